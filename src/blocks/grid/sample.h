/* Values of a nodal field between the nodes, at the order of each scheme. */
#ifndef BH_SAMPLE_H
#define BH_SAMPLE_H

#include "blocks/grid/grid.h"
#include "system/space.h"

/* Interpolation along one axis. */
typedef struct {
    int first, count; /* in the node numbers of the axis */
    double weights[BH_MAX_DEGREE + 1];
} bh_weights;

void bh_axis_weights(const bh_axis *axis, double x, bh_weights *weights);

double bh_sample_point(const bh_grid *grid, const double *field, const double x[BH_AXES]);

bh_status bh_functional_at(bh_arena *arena, const bh_grid *grid, const double x[BH_AXES], bh_functional *functional,
                           bh_error *error);
bh_status bh_sample_lattice(const bh_grid *grid, const double *field, const bh_lattice *lattice, double *values,
                            bh_error *error);

#endif
