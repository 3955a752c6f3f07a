/* What is reported along a flow. */
#ifndef BH_PROFILES_H
#define BH_PROFILES_H

#include "blocks/grid/grid.h"
#include "system/diagnostics.h"

/* From the final temperatures of tissue and of the blood in its pores, which may be the same array, on this grid. The
 * arrays of the profiles live in the arena. */
bh_status bh_find_flow_profiles(bh_arena *arena, const bh_grid *grid, const double *tissue, const double *blood,
                                bh_flow_profiles *profiles, bh_error *error);

#endif
