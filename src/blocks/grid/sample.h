/* Values of a nodal field between the nodes, at the order of each scheme. */
#ifndef BH_SAMPLE_H
#define BH_SAMPLE_H

#include "blocks/grid/grid.h"
#include "system/space.h"

/* Interpolation along one axis: the value is the sum of weights[i] x u[first + i]. */
typedef struct {
    int first, count; /* in the node numbers of the axis */
    double weights[BH_MAX_DEGREE + 1];
} bh_weights;

/* The weights for the value at x, from the segment that holds it. */
void bh_axis_weights(const bh_axis *axis, double x, bh_weights *weights);

/* The value at x of a field with one entry per node of the grid. */
double bh_sample_point(const bh_grid *grid, const double *field, const double x[BH_AXES]);

/* That value as a linear functional of the field, whose arrays live in the arena. */
bh_status bh_functional_at(bh_arena *arena, const bh_grid *grid, const double x[BH_AXES], bh_functional *functional,
                           bh_error *error);

/* The values at all points of the lattice, into an array of the caller. Fails only if memory runs out. */
bh_status bh_sample_lattice(const bh_grid *grid, const double *field, const bh_lattice *lattice, double *values,
                            bh_error *error);

#endif
