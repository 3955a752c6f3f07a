/* Finds the unit of a column, wherever the file states it. */
#ifndef BH_DATA_COLUMN_UNIT_H
#define BH_DATA_COLUMN_UNIT_H

#include "input/data/sheet.h"

typedef struct {
    const char *text; /* empty if there is no unit, and the numbers are in SI or Celsius */
    bh_unit unit;
    int basis; /* 0 for the quantity's own unit; otherwise its place, from 1, among the others that need no factor */
} bh_column_unit;

/* Whether the text is a unit of the quantity, in any letter case that leaves no doubt. If so, sets `found`. */
bool bh_unit_fits(bh_units *units, const char *text, const bh_quantity *quantity, bh_column_unit *found);

/* Whether the column's own header, or the column beside it, gives a unit of the quantity. If so, sets `found`. */
bool bh_column_has_unit(const bh_sheet *sheet, int column, const bh_quantity *quantity, bh_column_unit *found);

/* Whether its header has a unit of some other quantity. */
bool bh_column_is_foreign(const bh_sheet *sheet, int column, const bh_quantity *quantity);

/* The unit in which to read the column. `told`, unless it is NULL, takes the place of the file's. */
bh_status bh_column_find_unit(const bh_sheet *sheet, int column, const char *told, const bh_quantity *quantity,
                              bh_column_unit *found);

#endif
