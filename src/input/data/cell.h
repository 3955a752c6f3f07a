/* What one cell of a file of data holds. */
#ifndef BH_DATA_CELL_H
#define BH_DATA_CELL_H

#include <stdbool.h>

typedef enum {
    BH_CELL_EMPTY, /* also NaN, #DIV/0!, OPEN and other words for no reading */
    BH_CELL_TEXT,
    BH_CELL_NUMBER,
    BH_CELL_QUANTITY, /* a number with a word after it, as in "30 s" */
    BH_CELL_STAMP,
    BH_CELL_KINDS
} bh_cell_kind;

/* A number as it reads with either decimal mark, where the other mark, a blank or an apostrophe groups thousands. */
typedef struct {
    double with_point, with_comma; /* NaN where it cannot be read so */
    bool has_groups;               /* in a way that leaves no doubt, as in 1,234.5 */
    const char *unit;              /* the rest of the cell */
} bh_numeral;

/* Returns whether the cell is a number, with or without a unit. */
bool bh_numeral_parse(const char *cell, bh_numeral *numeral);

bh_cell_kind bh_cell_kind_of(const char *cell);

static inline bool bh_is_reading(bh_cell_kind kind)
{
    return kind >= BH_CELL_NUMBER;
}

#endif
