/* The numbers of one column, without the marks that loggers write for a dropout. */
#ifndef BH_DATA_NUMBERS_H
#define BH_DATA_NUMBERS_H

#include "input/data/column_unit.h"

/* A column as it was taken. */
typedef struct {
    int column;
    bh_column_unit unit;
    double *values;     /* per row of the sheet; NaN where there is no reading */
    const char *origin; /* from which a clock or a rise is counted, in words; otherwise NULL */
} bh_taken;

/* The number in a cell, whatever its unit; NaN if there is none. */
double bh_sheet_number(const bh_sheet *sheet, int row, int column);

/* Reads a column in its own unit. `told` is as for bh_column_find_unit. */
bh_status bh_take_numbers(const bh_sheet *sheet, int column, const char *told, const bh_quantity *quantity,
                          bh_taken *taken);

/* Turns the marks among such numbers into NaN, with a warning. */
bh_status bh_drop_marks(const bh_sheet *sheet, const bh_quantity *quantity, bh_taken *taken);

/* Turns such numbers into SI or Celsius. */
void bh_convert_taken(const bh_sheet *sheet, const bh_quantity *quantity, bh_taken *taken);

#endif
