/* Units and times that a heading or a preamble gives in running text. */
#ifndef BH_DATA_PROSE_H
#define BH_DATA_PROSE_H

#include "input/data/sheet.h"
#include "input/data/spelling.h"

/* Whether a heading states a unit of the quantity, as "minutes since start" does. If so, sets `found`. */
bool bh_heading_states_unit(const bh_sheet *sheet, const char *heading, const bh_quantity *quantity,
                            bh_column_unit *found);

/* Whether the preamble does, in a clause such as "time in minutes", and names no other. If so, sets `found`. */
bool bh_preamble_states_unit(const bh_sheet *sheet, const bh_quantity *quantity, bh_column_unit *found);

/* For a column that is read in SI or Celsius: warns if its name or the preamble mentions another unit for it. */
void bh_warn_of_unused_unit(const bh_sheet *sheet, int column, const bh_quantity *quantity);

/* The seconds in a heading such as "T (K) @ t=600" or "T at 1 min"; NaN if it gives no time. */
double bh_time_in_heading(const bh_sheet *sheet, const char *heading);

#endif
