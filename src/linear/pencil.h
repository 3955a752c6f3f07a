/* A system, linearized, as the matrix pencil  mass y' + stiffness y = 0. */
#ifndef BH_PENCIL_H
#define BH_PENCIL_H

#include "linear/solver.h"

typedef struct {
    bh_sparse mass, stiffness; /* by rows, over all unknowns */
    int algebraic_count;
} bh_pencil;

/* A pulsing flow counts with its mean. The pencil must stay in place until the arena is released. */
bh_status bh_pencil_create(bh_arena *arena, bh_system *system, const bh_state *state, bh_pencil *pencil,
                           bh_error *error);

#endif
