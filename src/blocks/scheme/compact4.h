/* Compact differences of fourth order. */
#ifndef BH_COMPACT4_H
#define BH_COMPACT4_H

#include "blocks/scheme/segment.h"

/* Its nodes are evenly spaced, and each row of its mass matrix has three entries. */
extern const bh_scheme bh_scheme_compact4;

#endif
