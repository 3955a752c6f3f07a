/* A file of data as a grid of cells under named columns, whatever logger or program wrote it. */
#ifndef BH_SHEET_H
#define BH_SHEET_H

#include "base/warnings.h"
#include "formula/units.h"
#include "input/data/cell.h"

/* What the user says of a file, as typed; NULL where nothing was said. docs/data.md explains each. */
typedef struct {
    const char *abscissa, *column, *units, *start, *dates, *decimal, *missing, *rise, *skip;
} bh_hints;

/* Its texts are empty where the file has none. */
typedef struct {
    const char *heading, *name, *unit; /* "time (min)", "time" and "min" */
    const char *title;                 /* from another line of the header, where digitizers name their data sets */
    bh_cell_kind kind;                 /* of most of the cells that are filled */
} bh_column;

enum { BH_MOST_STATED_UNITS = 8 };

/* The caller sets the first six members. All else lives in the arena of `units`. */
typedef struct {
    const char *path;
    bh_hints hints;
    const char *option; /* what a message puts before the name of a hint: "--" or "the key " */
    bh_units *units;
    bh_warnings *warnings;
    bh_error *error;

    bh_arena *arena;
    int rows, width;
    bh_column *columns;
    const char **cells; /* row by row, in the order of the file */
    int *lines;         /* per row, in the file */
    char separator;
    char mark;               /* of decimals; 0 if every number with a mark reads both ways, as 1,234 does */
    bool has_comment_header; /* so that the names may be mere prose */
    const char *stated_units[BH_MOST_STATED_UNITS]; /* in lines above the table, such as "Length unit: mm" */
    int stated_count;
} bh_sheet;

static inline const char *bh_sheet_cell(const bh_sheet *sheet, int row, int column)
{
    return sheet->cells[(size_t)row * sheet->width + column];
}

/* Yields BIOHEAT_BAD_INPUT, with a message in the manner of printf after the path, and the line unless that is 0. */
#define bh_sheet_fail(sheet, line, ...)                                                                                \
    (bh_describe((sheet)->error, __VA_ARGS__), bh_sheet_blame(sheet, line), BIOHEAT_BAD_INPUT)
void bh_sheet_blame(const bh_sheet *sheet, int line);

#endif
