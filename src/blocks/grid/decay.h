/* Fits the boundary-element scheme to the tissue that it serves. */
#ifndef BH_DECAY_H
#define BH_DECAY_H

#include "blocks/grid/geometry.h"

/* Sets the decay rate of each segment whose scheme is fitted, or says why that scheme cannot serve. The blocks must
 * have their regions, and the operators of the segments must be built afterwards. */
bh_status bh_fit_decay_rates(bh_grid *grid, bh_error *error);

#endif
