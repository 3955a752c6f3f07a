/* The largest value and the integral over a box. Enclosures say where to look, so a narrow feature is found even if no
 * sample has hit it yet. */
#ifndef BH_FORMULA_SUBDIVIDE_H
#define BH_FORMULA_SUBDIVIDE_H

#include "formula/value.h"

/* The variable, of those in the set, along which halving the box helps most; -1 if none of them varies. `whole` is the
 * box that the search began with. */
int bh_best_cut(const bh_enclosure *is, const bh_box *whole, const bh_box *box, unsigned variables);

/* The two halves of the box along a variable. */
void bh_halve(const bh_box *box, int variable, bh_box halves[2]);

typedef struct {
    double size; /* |value - level| at the point */
    bh_point point;
} bh_strongest;

/* A point at which the value departs from the level by at least about half as much as it does anywhere in the box. */
bh_status bh_find_strongest(const bh_value *value, const bh_box *box, double level, bh_strongest *strongest,
                            bh_error *error);

typedef struct {
    const bh_value *value;
    double level;     /* the integrand is value - level, */
    int radial_power; /* times x[0] to this power */
    const bh_box *boxes;
    const double *weights; /* by which the integral over each box is multiplied */
    int box_count;
} bh_integrand;

/* The integral over the variables that have a range in the boxes, and the integral of its magnitude. */
bh_status bh_integrate_value(const bh_integrand *integrand, double *integral, double *magnitude, bh_error *error);

#endif
