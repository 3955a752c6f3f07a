/* Numeric CSV files as spreadsheets, loggers and digitizers write them. */
#ifndef BH_SHEET_H
#define BH_SHEET_H

#include "formula/units.h"

typedef struct {
    const char *path;
    int rows, columns;
    const char **headings, **names, **units; /* per column: "time (min)", "time" and "min"; empty if there is none */
    const char **titles;                     /* from the line above the header, where digitizers name their data sets */
    double *cells;                           /* row by row, sorted by the first column; NaN for an empty cell */
    int *lines;                              /* per row, in the file */
} bh_sheet;

/* Reads a file with two or more columns and at least one row. The sheet lives in the arena, and keeps `path` without
 * copying it. */
bh_status bh_sheet_read(bh_arena *arena, const char *path, bh_sheet *sheet, bh_error *error);

/* The same from decoded text, which is cut up in place and must last as long as the sheet. */
bh_status bh_sheet_parse(bh_arena *arena, const char *path, char *text, bh_sheet *sheet, bh_error *error);

/* The column, other than the first, with this heading or name, or -1. An exact match wins over one in another letter
 * case. */
int bh_sheet_find(const bh_sheet *sheet, const char *name);

/* One column in SI or Celsius, in the arena of `units`. `unit`, if not NULL, takes the place of the header's. A unit
 * that only ends the column's name is found here, and entered in the sheet. */
bh_status bh_sheet_column(bh_sheet *sheet, int column, const char *unit, const bh_quantity *quantity, bh_units *units,
                          double **values, bh_error *error);

#endif
