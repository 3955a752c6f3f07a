/* Where within a Chebyshev tile its tail comes from. */
#ifndef BH_OBSERVE_ROUGHNESS_H
#define BH_OBSERVE_ROUGHNESS_H

#include "system/space.h"

/* Spreads the tile's tail along the axis over its intervals, so that the roughest gets all of it, and raises each entry
 * of `roughness` to its share. That array has one entry per interval of the whole axis. `u` is the field. */
void bh_locate_tail(const bh_space *space, const bh_tile *tile, int axis, const double *u, double tail,
                    double *roughness);

#endif
