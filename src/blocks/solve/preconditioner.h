/* The preconditioner for GMRES on blocks. For layered tissue it is the exact inverse. */
#ifndef BH_PRECONDITIONER_H
#define BH_PRECONDITIONER_H

#include "blocks/model/model.h"
#include "linear/solver.h"

/* A preconditioner in the arena, for the model behind this system. */
bh_status bh_layered_preconditioner(bh_arena *arena, bh_system *system, bh_model *model,
                                    bh_preconditioner **preconditioner, bh_error *error);

#endif
