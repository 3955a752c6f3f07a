/* Settings that the studies apply to a copy of a scenario, in the form that bh_vary takes. */
#ifndef BH_SETTINGS_H
#define BH_SETTINGS_H

#include "scenario/scenario.h"

/* The setting grid.AXIS={...} for these edges and intervals, in the arena; NULL if memory ran out. */
const char *bh_axis_setting(bh_arena *arena, const char *axis, bh_scheme_id scheme, const bh_numbers *edges,
                            const bh_numbers *intervals);

#endif
