/* Values of a nodal field between the nodes, at the order of each scheme. */
#ifndef BH_SAMPLE_H
#define BH_SAMPLE_H

#include "blocks/grid/grid.h"

/* Interpolation along one axis. */
typedef struct {
    int first, count; /* in the node numbers of the axis */
    double weights[BH_MAX_DEGREE + 1];
} bh_weights;

void bh_axis_weights(const bh_axis *axis, double x, bh_weights *weights);

double bh_sample_point(const bh_grid *grid, const double *field, const double x[BH_AXES]);

/* A point that is sampled again and again, as a sum over nodes. */
typedef struct {
    int count, *nodes;
    double *weights;
} bh_functional;

bh_status bh_functional_at(bh_arena *arena, const bh_grid *grid, const double x[BH_AXES], bh_functional *functional,
                           bh_error *error);
double bh_functional_of(const bh_functional *functional, const double *field);

/* All combinations of the coordinates on each axis, the first axis fastest. */
typedef struct {
    int shape[BH_AXES];
    const double *coordinates[BH_AXES];
} bh_lattice;

bh_status bh_sample_lattice(const bh_grid *grid, const double *field, const bh_lattice *lattice, double *values,
                            bh_error *error);

/* `count` evenly spaced coordinates from low to high, or NULL. */
double *bh_spread(bh_arena *arena, double low, double high, int count);

#endif
