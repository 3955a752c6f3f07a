/* Chooses the columns of a file of data, by what their headings say, or as the user has said. */
#ifndef BH_DATA_CHOOSE_H
#define BH_DATA_CHOOSE_H

#include "input/data/sheet.h"

/* What a column is to hold. */
typedef struct {
    const bh_quantity *quantity;
    const char *name; /* of the variable, the probe or the key; may be empty */
} bh_sought;

/* How well a heading matches a name. */
typedef enum { BH_NO_MATCH, BH_HAS_WORD, BH_HAS_MEAN, BH_OTHER_CASE, BH_SAME_NAME, BH_SAME_HEADING } bh_match;

/* How likely a column is to hold a quantity, whatever its name. */
typedef enum { BH_NEVER, BH_UNLIKELY, BH_POSSIBLE, BH_LIKELY } bh_prospect;

/* The column with this heading, name, title or number from 1. `hint` is the name of the hint that gave it. */
bh_status bh_find_column(const bh_sheet *sheet, const char *hint, const char *given, int *column);

bh_status bh_choose_abscissa(const bh_sheet *sheet, bh_sought sought, int *column);

/* Where a file repeats its abscissa before each column of values, the one that goes with this column. */
int bh_abscissa_for(const bh_sheet *sheet, int abscissa, int column);

bh_match bh_column_match(const bh_sheet *sheet, int abscissa, int column, bh_sought sought);
bh_prospect bh_column_prospect(const bh_sheet *sheet, int abscissa, int column, const bh_quantity *quantity);

/* The column that the hints name, or else the only one that matches best, or else the only likely one. */
bh_status bh_choose_values(const bh_sheet *sheet, int abscissa, bh_sought sought, int *column);

#endif
