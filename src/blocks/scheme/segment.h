/* One segment of an axis, and the one-dimensional operators that a scheme builds on it. Write the heat equation as
 * f - div(k grad u) = 0, where f holds storage, perfusion and sources. Its row i then reads
 *
 *     volumes[i] (mass f + k stiffness u + k end_flux u)[i] = heat that enters at node i from outside the segment.
 *
 * The term in end_flux and the right side are zero except at the two ends. Neighboring segments share their end node
 * and add their rows, so that the heat between them cancels. */
#ifndef BH_SEGMENT_H
#define BH_SEGMENT_H

#include "blocks/scheme/matrix.h"

typedef struct bh_scheme bh_scheme;

typedef struct {
    const bh_scheme *scheme;
    double low, high;
    int power;    /* areas grow as x^power: 0 plane, 1 cylinder, 2 sphere */
    double decay; /* sqrt(perfusion / k) in 1/m, for a scheme that is fitted to it */
    int count;    /* of the nodes, both ends included */
    double *nodes;
    double *volumes;    /* the weight of each row */
    double *quadrature; /* integrates nodal values over the segment, area included */
    double areas[2];    /* of the two ends */

    bh_matrix mass;         /* its rows sum to one */
    bh_matrix stiffness;    /* -div grad, without the flux through the ends */
    bh_matrix end_flux;     /* two rows: area x outward derivative / volume */
    bh_matrix advection[2]; /* mass d/dx, for a flow forwards and backwards; not along a radius */

    /* With varying k, the stiffness is  divergence diag(to_points k) gradient. The last two take nodal values to values
     * and slopes at the scheme's flux points; `divergence` takes those back to the nodes, and holds the minus sign. */
    bh_matrix to_points, gradient, divergence;
} bh_segment;

struct bh_scheme {
    int min_intervals, max_intervals;
    int order;       /* of convergence; 0 if spectral */
    bool collocates; /* end rows may drop the equation and state the flux alone, which makes them algebraic */
    bool fitted;     /* built for one decay rate, so only for steady runs with constant properties */

    /* Fills in the nodes, in rising order. */
    void (*place_nodes)(bh_segment *segment);

    /* Fills in volumes, areas and operators, with rows that are not yet divided by their volumes. If it leaves out the
     * stiffness, that becomes the product of divergence and gradient. */
    bh_status (*build)(bh_arena *arena, bh_segment *segment, bh_error *error);

    /* Gives the weights of the nodes from *first on for the value at x, and returns how many there are. */
    int (*interpolate)(const bh_segment *segment, double x, int *first, double *weights);
};

/* Completes a segment whose scheme, ends, power, decay and count are set. The arena owns its arrays. */
bh_status bh_segment_build(bh_arena *arena, bh_segment *segment, bh_error *error);

/* Builds the single node that stands for an axis which the grid lacks. The arena owns its arrays. */
bh_status bh_segment_build_point(bh_arena *arena, bh_segment *segment, bh_error *error);

/* The distance between nodes, if they are evenly spaced. */
double bh_segment_spacing(const bh_segment *segment);

/* The area at x: 1, 2 pi x or 4 pi x^2. */
double bh_segment_area(const bh_segment *segment, double x);

/* The integral of the area from a to b; 1 on an axis that the grid lacks. */
double bh_segment_volume(const bh_segment *segment, double a, double b);

/* The area, but never zero, for a scheme whose row at r = 0 must keep some weight. */
double bh_segment_row_area(const bh_segment *segment, double x);

/* Row `node` of d/dx, as `interpolate` gives its weights. On even nodes the stencil has the scheme's order, and leans
 * upstream by one node; a collocating scheme gives its whole row for either direction of the flow. */
int bh_segment_upwind(const bh_segment *segment, int node, bool backwards, int *first, double *weights);

#endif
