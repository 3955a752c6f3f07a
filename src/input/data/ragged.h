/* Rows with fewer fields than the table has columns. */
#ifndef BH_DATA_RAGGED_H
#define BH_DATA_RAGGED_H

#include "input/data/fields.h"
#include "input/data/sheet.h"

/* The caller sets the first four members. */
typedef struct {
    const bh_sheet *sheet; /* with the rows so far */
    bh_cutter model;       /* between blanks, the latest row that is full, or at first the next */
    int *columns;          /* has room for one per field */
    int reach;             /* the columns up to the last one of readings */

    int fewest; /* fields in the rows so far */
    bool has_warned_of_short, has_warned_of_unplaced;
} bh_ragged;

typedef struct {
    int line;     /* from 1 */
    bool is_last; /* of the rows */
    bool is_open; /* the file ends on it, without a line end */
} bh_row_place;

/* Between blanks, only its place on the line shows the column of a field. Gives each field of `row` the one field of
 * `full` that it stands under, in `columns`. Returns false unless they line up so. Both were cut by bh_cut_copy. */
bool bh_align_fields(const bh_cutter *row, const bh_cutter *full, int *columns);

/* Sets `columns` for the next row, whose text was cut into `row`. Returns false, with a warning, if it is to be left
 * out. */
bool bh_place_fields(bh_ragged *r, const char *text, const bh_cutter *row, bh_row_place place);

#endif
