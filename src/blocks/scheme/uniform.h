/* What the schemes on evenly spaced nodes share. Central differences, linear elements and compact differences all test
 * the equation with hat functions. They differ only in the polynomials that stand for u and for f between the nodes. */
#ifndef BH_UNIFORM_H
#define BH_UNIFORM_H

#include "base/limits.h"
#include "blocks/scheme/segment.h"

/* Spaces the nodes evenly from one end to the other. */
void bh_place_uniformly(bh_segment *segment);

/* The cell that holds x, or the nearest one. Cell i lies between the nodes i and i + 1. */
int bh_uniform_cell(const bh_segment *segment, double x);

/* A scheme's `interpolate`, by the polynomial through the `order` nodes nearest to x. */
int bh_interpolate_locally(const bh_segment *segment, double x, int *first, double *weights);

/* Builds all but mass and volumes in the arena, from the polynomials through the nodes around each cell. */
bh_status bh_build_hat_fluxes(bh_arena *arena, bh_segment *segment, bh_error *error);

/* The polynomial that stands for f in row i. Its value is the number of nodes that it passes through. */
typedef enum {
    BH_LINEAR_IN_CELL = 2,       /* through the two nodes of each cell */
    BH_QUADRATIC_AROUND_NODE = 3 /* through the three nodes nearest to node i */
} bh_mass_polynomial;

/* Builds the volumes, and in the arena  mass[i][j] = integral of area x hat i x Lagrange polynomial j. */
bh_status bh_build_hat_mass(bh_arena *arena, bh_segment *segment, bh_mass_polynomial polynomial, bh_error *error);

/* A scheme of this family is given by its order, 2 or 4, and by its `build`. Its rows span order / 2 + 1 nodes at an
 * end, which sets the fewest intervals. */
#define BH_HAT_SCHEME(ORDER, BUILD)                                                                                    \
    {                                                                                                                  \
        .min_intervals = (ORDER) / 2, .max_intervals = BH_MAX_NODES, .order = (ORDER),                                 \
        .place_nodes = bh_place_uniformly, .build = (BUILD), .interpolate = bh_interpolate_locally                     \
    }

#endif
