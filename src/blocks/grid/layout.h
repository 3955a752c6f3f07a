/* Where an axis is cut into segments, and how many intervals each gets. */
#ifndef BH_LAYOUT_H
#define BH_LAYOUT_H

#include "scenario/scenario.h"

/* The edges of an active axis, once the bounds of regions, sources and boundaries have become edges too, and the
 * intervals of each segment between them. Both lists live in the arena. Refuses a count that the scheme cannot take. */
bh_status bh_axis_layout(bh_arena *arena, const bh_scenario *scenario, int axis, bh_numbers *edges,
                         bh_numbers *intervals, bh_error *error);

#endif
