/* Boundary elements for steady, perfused tissue along the radius of a cylinder. */
#ifndef BH_BEM_H
#define BH_BEM_H

#include "blocks/scheme/segment.h"

/* It needs the segment's `decay`, and builds neither advection nor the operators for a varying k. */
extern const bh_scheme bh_scheme_bem;

/* Exact conduction through a shell of perfused tissue, per unit of k and of 2 pi. The heat that enters at a face is
 *
 *     conductance (u - u at the other face) + volume (decay^2 u - source / k). */
typedef struct {
    double conductance;
    double volumes[2]; /* of the inner and the outer face */
} bh_shell;

/* The shell between the radii 0 <= a < b, where decay = sqrt(perfusion / k) may be zero. */
bh_shell bh_bem_shell(double a, double b, double decay);

#endif
