/* Matrix-free GMRES on the condensed Jacobian, with the preconditioner that the system provides. */
#ifndef BH_GMRES_H
#define BH_GMRES_H

#include "linear/solver.h"

/* A solver in the arena. It keeps one factorization, whatever the slot. */
bh_status bh_gmres_solver(bh_arena *arena, bh_system *system, bh_linear **solver, bh_error *error);

#endif
