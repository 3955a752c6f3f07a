/* Chebyshev collocation, whose error falls faster than any power of the degree if the solution is smooth. */
#ifndef BH_CHEBYSHEV_H
#define BH_CHEBYSHEV_H

#include "blocks/scheme/segment.h"

/* The highest degree of one segment. Its operators are dense, so that their cost grows with the square of this. */
enum { BH_MAX_DEGREE = 512 };

/* Its intervals are the degree of the polynomial, and its mass matrix is the identity. */
extern const bh_scheme bh_scheme_chebyshev;

#endif
