/* The eigenbasis of one lateral axis of a layered box. */
#ifndef BH_LATERAL_H
#define BH_LATERAL_H

#include "blocks/solve/layering.h"

/* The algebraic nodes are eliminated, so there may be fewer modes than nodes. */
typedef struct {
    bh_matrix to_modes;   /* of a right side; one row per mode */
    bh_matrix from_modes; /* of a solution; one row per node */
    double *values;       /* the eigenvalues, per unit of conductivity */
    double *constrained;  /* the inverse of the stiffness among the algebraic nodes, which from_modes leaves out */
} bh_lateral;

/* For an axis other than the depth. The arena owns the result. */
bh_status bh_lateral_create(bh_arena *arena, const bh_layering *layering, int axis, bh_lateral *lateral,
                            bh_error *error);

#endif
