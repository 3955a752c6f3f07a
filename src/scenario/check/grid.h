/* The checks of the axes of the grid. */
#ifndef BH_CHECK_GRID_H
#define BH_CHECK_GRID_H

#include "scenario/reader.h"

/* Checks the edges and intervals of each axis, and fills in the defaults that follow from the axes: their schemes, and
 * the surface from which burn depth counts. */
bh_status bh_check_grid(bh_reader *reader);

#endif
