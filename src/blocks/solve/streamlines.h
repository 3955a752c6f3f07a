/* The equations along a duct with collocated segments, one for each mode of its cross-section:
 *
 *     (1 + speed A + diffusivity K) u = f.
 *
 * A is d/dx, upwinded for the sign of the speed, and K is -d2/dx2, with the flux conditions between the segments.
 * Arrays hold [node][mode]. At a Dirichlet end, f and u are zero. */
#ifndef BH_STREAMLINES_H
#define BH_STREAMLINES_H

#include "blocks/solve/bands.h"

/* The modes are solved in groups that fill two vectors of AVX2, or one of AVX-512. */
enum { BH_GROUP_MODES = 16 };

typedef struct {
    const bh_layering *duct;
    int modes, groups;
    bh_bands bands;         /* the envelope, whose values are A for each way, and K */
    double *kept, *weights; /* per node: the weight of the equation in its row, and that of a flux across the duct */
    double **inner_slopes;  /* per segment: A at its inner nodes, as a dense matrix */
    double *pivots;         /* scratch */
    float *work;            /* scratch of a solve */
} bh_streamlines;

/* The inlet of the duct must be a Dirichlet face, unless the flow reverses. The arena owns the arrays. */
bh_status bh_streamlines_create(bh_arena *arena, const bh_layering *duct, int modes, bh_streamlines *lines,
                                bh_error *error);

/* The number of floats in one factorization. */
size_t bh_streamlines_size(const bh_streamlines *lines);

void bh_streamlines_factor(const bh_streamlines *lines, const double *speeds, const double *diffusivities,
                           float *factors);

/* In single precision. f and u are separate arrays, each with room for BH_GROUP_MODES finite entries past its end. */
void bh_streamlines_solve(const bh_streamlines *lines, const float *factors, const double *f, double *u);

/* slopes = A u. */
void bh_streamlines_differentiate(const bh_streamlines *lines, const double *speeds, const double *u, double *slopes);

#endif
