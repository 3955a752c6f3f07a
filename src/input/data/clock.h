/* The times of the rows, from numbers, clock times, dates or seconds since an epoch. */
#ifndef BH_DATA_CLOCK_H
#define BH_DATA_CLOCK_H

#include "input/data/numbers.h"
#include "input/data/stamp.h"

/* Reads a column as seconds since the start of the run. `told` is a unit, "mm:ss", "hh:mm" or NULL. */
bh_status bh_take_times(const bh_sheet *sheet, int column, const char *told, bh_taken *taken);

/* The first stamp of a column; all zeros if it has none. */
bh_stamp bh_first_stamp(const bh_sheet *sheet, int column);

#endif
