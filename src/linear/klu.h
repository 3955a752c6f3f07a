/* Sparse LU of the whole condensed Jacobian, by KLU. It needs the entries alone, and is the reference for the others.
 */
#ifndef BH_KLU_H
#define BH_KLU_H

#include "linear/solver.h"

/* A solver in the arena. With several ranks it factors each rank's own rows, so those must not be coupled. */
bh_status bh_klu_solver(bh_arena *arena, bh_system *system, bh_linear **solver, bh_error *error);

/* The same for a single factorization, without the entries that its shift makes negligible. */
bh_status bh_pruning_solver(bh_arena *arena, bh_system *system, bh_linear **solver, bh_error *error);

#endif
