/* A scheme turns one segment of an axis into one-dimensional operators. Row i of  f - div(k grad u) = 0  reads
 *
 *     volume[i] (mass f + k stiffness u + k end_flux u)[i] = heat that enters through that end, if i is one.
 *
 * Neighboring segments share their end node and add their rows. */
#ifndef BH_SCHEME_H
#define BH_SCHEME_H

#include "blocks/scheme/matrix.h"
#include "scenario/scenario.h"

typedef struct bh_scheme bh_scheme;

typedef struct {
    const bh_scheme *scheme;
    double low, high;
    int power;    /* areas grow as x^power: 0 plane, 1 cylinder, 2 sphere */
    double decay; /* sqrt(w / k), for a scheme that is fitted to it */
    int count;
    double *nodes;
    double *volumes;    /* the weight of each row */
    double *quadrature; /* integrates nodal values over the segment, area included */
    double areas[2];    /* of the two ends */

    bh_matrix mass;         /* rows sum to one */
    bh_matrix stiffness;    /* -div grad, without the flux through the ends */
    bh_matrix end_flux;     /* two rows: area x outward derivative / volume */
    bh_matrix advection[2]; /* mass d/dx, for a flow forwards and backwards; not along a radius */

    /* With varying k: stiffness = divergence diag(to_points k) gradient. */
    bh_matrix to_points, gradient, divergence;
} bh_segment;

struct bh_scheme {
    int min_intervals, max_intervals;
    int order;       /* 0 if spectral */
    bool collocates; /* end rows may drop the equation and state the flux alone, which makes them algebraic */
    bool fitted;     /* built for one decay rate, so only for steady runs with constant properties */
    void (*place_nodes)(bh_segment *segment);

    /* Fills in volumes, areas and operators; rows are not yet divided by their volumes. */
    bh_status (*build)(bh_arena *arena, bh_segment *segment, bh_error *error);

    /* Weights of the nodes from *first on that give the value at x; returns how many. */
    int (*interpolate)(const bh_segment *segment, double x, int *first, double *weights);
};

enum { BH_MAX_DEGREE = 512 };

extern const bh_scheme bh_scheme_chebyshev, bh_scheme_compact4, bh_scheme_central2, bh_scheme_fem1, bh_scheme_bem;

const bh_scheme *bh_scheme_of(bh_scheme_id id);

/* Completes a segment whose scheme, ends, power, decay and count are set. */
bh_status bh_segment_build(bh_arena *arena, bh_segment *segment, bh_error *error);

/* The single node that stands for an axis which the grid lacks. */
bh_status bh_segment_build_point(bh_arena *arena, bh_segment *segment, bh_error *error);

/* 1, 2 pi r or 4 pi r^2 */
double bh_segment_area(const bh_segment *segment, double x);

/* Its integral from a to b; 1 on an axis that the grid lacks. */
double bh_segment_volume(const bh_segment *segment, double a, double b);

/* The area, but never zero, for a scheme whose row at r = 0 must keep some weight. */
double bh_segment_row_area(const bh_segment *segment, double x);

/* Row `node` of d/dx, leaning against a flow in the given direction; returns as `interpolate` does. */
int bh_segment_upwind(const bh_segment *segment, int node, bool backwards, int *first, double *weights);

/* Exact conduction through a shell of perfused tissue from a to b, per unit of k and of 2 pi: the heat entering at an
 * end is  conductance (u - u at the other end) + volume (decay^2 u - source / k). */
typedef struct {
    double conductance, volumes[2];
} bh_shell;
bh_shell bh_bem_shell(double a, double b, double decay);

#endif
