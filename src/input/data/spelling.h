/* Units as files of data spell them. */
#ifndef BH_DATA_SPELLING_H
#define BH_DATA_SPELLING_H

#include "formula/units.h"

typedef struct {
    const char *text; /* empty if there is no unit, and the numbers are in SI or Celsius */
    bh_unit unit;
    int basis; /* 0 for the quantity's own unit; otherwise its place, from 1, among the others that need no factor */
} bh_column_unit;

/* Whether the text is a unit of the quantity, in any letter case that leaves no doubt. If so, sets `found`. */
bool bh_unit_fits(bh_units *units, const char *text, const bh_quantity *quantity, bh_column_unit *found);

#endif
