/* Solves with the whole Jacobian of a system, by the method that was chosen for it. */
#ifndef BH_LINEAR_H
#define BH_LINEAR_H

#include "linear/solver.h"

/* A solver of this kind, which is not BH_AUTO, in the arena. It is not yet factored. */
bh_status bh_linear_create(bh_arena *arena, bh_system *system, bh_linear_id id, bh_linear **solver, bh_error *error);

/* The shift of the mass-only limit. At it, all that is left of a differential row is shift x its mass, while an
 * algebraic row is what it is at any shift. */
double bh_mass_only_shift(const bh_system *system);

/* A solver in the arena that is factored, in slot 0, in that limit. The system must be linearized. */
bh_status bh_mass_solver(bh_arena *arena, bh_system *system, bh_linear **solver, bh_error *error);

/* Solves J x = b in place, for all unknowns of the system. `shift` is the one at which the slot was factored. */
void bh_linear_solve(bh_linear *solver, int slot, double shift, double *b, bh_linear_goal *goal);

#endif
