/* The names and units in the header of a table. */
#ifndef BH_HEADING_H
#define BH_HEADING_H

#include "formula/units.h"

/* Splits "time (min)", "time [min]" or "time / min" in place; a cell that is only "(min)" leaves the name as it is. */
void bh_heading_split(char *cell, const char **name, const char **unit);

/* Whether a row that starts with this cell holds units alone, as loggers put them under the names. */
bool bh_heading_starts_units(const char *cell);

/* The unit of the quantity that ends a name such as "time_min" or "T in K"; empty if there is none. */
const char *bh_heading_suffix(bh_units *units, const char *name, const bh_quantity *quantity);

/* Whether a name ends in a short word that is a unit in lower case, as "TIME_MIN" does. */
bool bh_heading_hints_at_unit(bh_units *units, const char *name);

/* Whether its first word is "time". */
bool bh_heading_is_time(const char *name);

#endif
