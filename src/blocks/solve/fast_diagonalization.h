/* Solves with the Jacobian of a box of blocks as if it were layered, which is exact for layered tissue. */
#ifndef BH_FAST_DIAGONALIZATION_H
#define BH_FAST_DIAGONALIZATION_H

#include "blocks/solve/bands.h"
#include "blocks/solve/lateral.h"

typedef struct {
    bh_layering layering;
    bh_lateral laterals[BH_AXES]; /* that of the depth is unused */
    bh_bands bands;
    int shape[BH_AXES]; /* the modes on the lateral axes, and the nodes along the depth */
    double *factors;    /* [slab][band entry][mode] */
    double *work[2];    /* scratch, per node of the box */
} bh_diagonalization;

/* Finds the lateral modes. The arena owns the arrays. */
bh_status bh_diagonalization_create(bh_arena *arena, const bh_layering *layering, bh_diagonalization *diagonalization,
                                    bh_error *error);

/* Factors the banded system of every pair of modes, at this shift and the model's last linearization. */
void bh_diagonalization_factor(bh_diagonalization *diagonalization, double shift);

/* Solves on the nodes of the box. b must be zero at Dirichlet nodes, and at nodes that are algebraic on two axes. x,
 * which may be b, is right but for nodes that are algebraic on a lateral axis. */
void bh_diagonalization_solve(bh_diagonalization *diagonalization, const double *b, double *x);

#endif
