/* The grid of the next round of refinement. */
#ifndef BH_STUDIES_REFINE_H
#define BH_STUDIES_REFINE_H

#include "observe/result.h"

/* What the next grid is to achieve, and then what it does. Tails are in K. */
typedef struct {
    double quiet; /* what has a smaller tail need not be refined */
    bool first;   /* what is quiet gets more nodes even so, as its own may have missed something */

    /* Along an axis with fronts, the spacing shrinks by `ratio` wherever it is not quiet. With a `goal` above 0 it is
     * instead fitted, finer here and coarser there, to give that tail everywhere. */
    double ratio, goal;
    bool tops_up; /* the step is too small to measure an error by */

    double neglected; /* the largest tail of what was not refined in full */
    double leap;      /* the most by which the spacing shrank along an axis with fronts; 0 without one */
} bh_refinement;

/* Whether every axis of the result is one with fronts, so that a plan can set the spacing freely. */
bool bh_follows_fronts(const bh_result *result);

/* The setting for the next version of one axis, in the arena; NULL if memory ran out. It raises plan->neglected and
 * plan->leap. */
const char *bh_refine_axis(bh_arena *arena, const bh_result *result, int slot, bh_refinement *plan);

#endif
