/* The part of a block in which a nodal quantity reaches a level, resolved inside the cells. */
#ifndef BH_LEVEL_SET_H
#define BH_LEVEL_SET_H

#include "blocks/grid/grid.h"
#include "system/space.h"

/* `values` has one entry per node of the block. Sets the volume and the depth of the set. */
bh_status bh_block_level_set(const bh_grid *grid, const bh_block *block, const double *values, bh_level_set *set,
                             bh_error *error);

#endif
