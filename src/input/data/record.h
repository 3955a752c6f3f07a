/* One curve of a file of data: what tables, comparisons and fits take from it. */
#ifndef BH_DATA_RECORD_H
#define BH_DATA_RECORD_H

#include "input/data/choose.h"
#include "input/data/numbers.h"

typedef struct {
    /* Set by the caller. */
    bh_sought abscissa, value;
    int abscissa_column, value_column;
    double start; /* roughly where a temperature starts, to tell it from a rise; NaN if that is not known */

    /* The rows that have both numbers, sorted by the abscissa, in SI or Celsius. */
    int count;
    double *x, *y;
    int *rows; /* in the sheet */
    bh_taken abscissae, values;
    bool is_rise; /* the values are kelvins above the start; a rise above a given temperature has had it added */
} bh_record;

/* Sets the two columns. */
bh_status bh_record_choose(const bh_sheet *sheet, bh_record *record);

/* Reads them. A record may come out empty. */
bh_status bh_record_read(const bh_sheet *sheet, bh_record *record);

/* The unit that a column was read in, also if the file gave none. */
const char *bh_taken_unit(const bh_taken *taken, const bh_quantity *quantity);

/* Says which columns and units were taken, in one line. The text is in the arena of the sheet, or NULL. */
const char *bh_record_describe(const bh_sheet *sheet, const bh_record *record);

#endif
