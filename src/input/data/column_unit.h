/* Finds the unit of a column, wherever the file states it. */
#ifndef BH_DATA_COLUMN_UNIT_H
#define BH_DATA_COLUMN_UNIT_H

#include "input/data/sheet.h"
#include "input/data/spelling.h"

/* Whether the column's own header, or the column beside it, gives a unit of the quantity. If so, sets `found`. */
bool bh_column_has_unit(const bh_sheet *sheet, int column, const bh_quantity *quantity, bh_column_unit *found);

/* The column of text that gives each row of this one its unit, as where a meter writes "37.0,C"; or -1. */
int bh_column_of_units(const bh_sheet *sheet, int column, const bh_quantity *quantity);

/* Whether its header has a unit of some other quantity. */
bool bh_column_is_foreign(const bh_sheet *sheet, int column, const bh_quantity *quantity);

/* The unit in which to read the column. `told`, unless it is NULL, takes the place of the file's. */
bh_status bh_column_find_unit(const bh_sheet *sheet, int column, const char *told, const bh_quantity *quantity,
                              bh_column_unit *found);

#endif
