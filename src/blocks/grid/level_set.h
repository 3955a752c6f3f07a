/* The part of a block in which a nodal quantity reaches a level, resolved inside the cells. */
#ifndef BH_LEVEL_SET_H
#define BH_LEVEL_SET_H

#include "blocks/grid/grid.h"
#include "system/space.h"

/* Sets the volume and the depth of the set, whose level and face the caller has chosen. `values` has one entry per node
 * of the block. Fails only if memory runs out. */
bh_status bh_block_level_set(const bh_grid *grid, const bh_block *block, const double *values, double level,
                             bh_extent *set, bh_error *error);

#endif
