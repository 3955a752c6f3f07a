/* Builds the grid of a scenario. geometry.h describes the result. */
#ifndef BH_GRID_H
#define BH_GRID_H

#include "blocks/grid/geometry.h"

/* Builds the grid in the arena; in a march, that of one cross-section. The scenario must last as long. Refuses a grid
 * that is too large, has a block without a region, or has a scheme that cannot serve. */
bh_status bh_grid_build(bh_arena *arena, const bh_scenario *scenario, bh_grid *grid, bh_error *error);

/* The same for the grid on which a march is reported: its cross-section at every station. Also refuses regions that
 * change along the march. */
bh_status bh_grid_build_stations(bh_arena *arena, const bh_scenario *scenario, bh_grid *grid, bh_error *error);

#endif
