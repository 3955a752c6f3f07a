/* Rows with fewer fields than the table has columns. */
#ifndef BH_DATA_RAGGED_H
#define BH_DATA_RAGGED_H

#include "input/data/fields.h"

/* The fields of a line, with the empty ones at its end, which the cutter does not count. */
int bh_fields_written(const char *line, char separator, int count);

/* Between blanks, only its place on the line shows the column of a field. Gives each field of `row` the one field of
 * `full` that it stands under, in `columns`. Returns false unless they line up so. Both were cut by bh_cut_copy. */
bool bh_align_fields(const bh_cutter *row, const bh_cutter *full, int *columns);

/* The digits after the decimal mark of a plain number; 0 for any other cell. */
int bh_decimals_written(const char *cell);

#endif
