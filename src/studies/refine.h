/* The grid of the next round of refinement. */
#ifndef BH_STUDIES_REFINE_H
#define BH_STUDIES_REFINE_H

#include "observe/result.h"

/* The setting for a finer version of one axis, in the arena; NULL if memory ran out. A segment whose tail is below
 * `quiet` stays as it is, and *neglected is raised to that tail. In the `first` round it gets a few nodes even so, as
 * its own may have missed something. */
const char *bh_refine_axis(bh_arena *arena, const bh_result *result, int slot, double quiet, bool first,
                           double *neglected);

#endif
