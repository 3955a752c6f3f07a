/* A system, linearized, as the matrix pencil  mass y' + stiffness y = 0. */
#ifndef BH_PENCIL_H
#define BH_PENCIL_H

#include "linear/solver.h"

typedef struct {
    bh_sparse mass, stiffness; /* by rows, over all unknowns */
    int algebraic_count;       /* the rows without mass */
} bh_pencil;

/* Linearizes the system at the state. A pulsing flow counts with its mean. The arena owns the matrices, and the pencil
 * must stay in place until it is released. */
bh_status bh_pencil_create(bh_arena *arena, bh_system *system, const bh_state *state, bh_pencil *pencil,
                           bh_error *error);

/* Whether this row has no mass. */
static inline bool bh_pencil_is_algebraic(const bh_pencil *pencil, int row)
{
    return pencil->mass.starts[row] == pencil->mass.starts[row + 1];
}

#endif
