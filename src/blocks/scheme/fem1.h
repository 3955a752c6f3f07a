/* Linear finite elements, of second order. */
#ifndef BH_FEM1_H
#define BH_FEM1_H

#include "blocks/scheme/segment.h"

/* Its nodes are evenly spaced, and its mass matrix is tridiagonal. */
extern const bh_scheme bh_scheme_fem1;

#endif
