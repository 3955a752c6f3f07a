/* The part of a block in which a nodal quantity reaches a level, resolved inside the cells. */
#ifndef BH_LESION_H
#define BH_LESION_H

#include "blocks/grid/grid.h"

typedef struct {
    double volume;
    double depth; /* of its farthest point from the scenario's dose.surface; 0 if it is empty */
} bh_lesion;

bh_status bh_measure_lesion(const bh_grid *grid, const bh_block *block, const double *values, double level,
                            bh_lesion *lesion, bh_error *error);

#endif
