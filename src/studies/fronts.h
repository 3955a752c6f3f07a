/* The next Chebyshev grid for a solution with fronts. */
#ifndef BH_STUDIES_FRONTS_H
#define BH_STUDIES_FRONTS_H

#include "scenario/scenario.h"
#include "system/space.h"

/* Finds the cheapest segments on which the spacing in each interval of the axis is finer by its entry of `factors`,
 * which may be below 1. The edges of the axis stay. The lists are in the arena, which is marked if memory ran out. */
void bh_fit_segments(bh_arena *arena, const bh_space_axis *axis, const double *factors, int highest, bh_numbers *edges,
                     bh_numbers *intervals);

#endif
