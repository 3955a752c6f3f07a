/* The checks of boundary conditions. */
#ifndef BH_CHECK_BOUNDARIES_H
#define BH_CHECK_BOUNDARIES_H

#include "scenario/reader.h"

/* Checks and completes the part of its face that each condition covers. Needs checked axes. */
bh_status bh_place_boundaries(bh_reader *reader);

/* Warns of each condition that a later one replaces everywhere and at all times. Needs placed boundaries. */
void bh_warn_of_hidden_boundaries(bh_reader *reader);

#endif
