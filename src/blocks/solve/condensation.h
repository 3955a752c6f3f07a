/* The direct solver on blocks, by static condensation of their interiors. */
#ifndef BH_CONDENSATION_H
#define BH_CONDENSATION_H

#include "blocks/model/model.h"
#include "linear/solver.h"

/* A solver in the arena, for the model behind this system. */
bh_status bh_condensation_solver(bh_arena *arena, bh_system *system, bh_model *model, bh_linear **solver,
                                 bh_error *error);

#endif
