/* The Jacobian of the whole domain as if it were layered along one axis, the depth. Diagonalizing the other
 * axes leaves one banded system along the depth per pair of modes. For layered tissue this is the operator itself. */
#ifndef BH_FAST_DIAGONALIZATION_H
#define BH_FAST_DIAGONALIZATION_H

#include "blocks/model/model.h"

/* One axis across the depth. Its algebraic nodes are eliminated, so there may be fewer modes than nodes. */
typedef struct {
    bh_matrix to_modes, from_modes;
    double *values;
} bh_lateral;

/* A face of the domain as one condition: fixed, or with a mean heat transfer coefficient. */
typedef struct {
    bool fixed;
    double transfer;
} bh_mean_face;

typedef struct {
    bh_model *model;
    int depth;
    bool with_flow; /* mean flow along the depth counts */
    bh_mean_face faces[BH_AXES][2];
    bool *algebraic[BH_AXES]; /* per node of each axis; the fixed ones too */
    bh_lateral laterals[BH_AXES];
    int shape[BH_AXES]; /* of the modes */

    /* Row i of the systems spans the columns first[i] .. end[i] - 1 and is stored from offsets[i] on. */
    int *first, *end;
    size_t *offsets;
    double *bands[BH_AXES]; /* [depth]: for mode zero; the others: per unit of that axis's eigenvalue */
    double *factors;        /* [slab][band entry][mode] */
    double *work[2];
} bh_diagonalization;

/* The model must be linearized. */
bh_status bh_diagonalization_create(bh_arena *arena, bh_model *model, bool with_flow, bh_diagonalization *layers,
                                    bh_error *error);
void bh_diagonalization_factor(bh_diagonalization *layers, double shift);

/* On the nodes of the grid. b must be zero at fixed nodes, and at nodes that are algebraic on two axes. x is right but
 * for nodes that are algebraic on a lateral axis. */
void bh_diagonalization_solve(bh_diagonalization *layers, const double *b, double *x);

/* lateral.c */
bh_mean_face bh_mean_face_of(const bh_model *model, bh_face face);
bool bh_layer_keeps_end(const bh_diagonalization *layers, int axis, int segment, int side);
bh_status bh_lateral_create(bh_arena *arena, bh_diagonalization *layers, int axis, bh_error *error);
double bh_block_mean(const bh_part *part, const bh_coefficient *coefficient);

#endif
