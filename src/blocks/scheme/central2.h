/* Central differences of second order, in the conservative form of finite volumes. */
#ifndef BH_CENTRAL2_H
#define BH_CENTRAL2_H

#include "blocks/scheme/segment.h"

/* Its nodes are evenly spaced, and its mass matrix is the identity. */
extern const bh_scheme bh_scheme_central2;

#endif
