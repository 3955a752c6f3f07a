/* The interior of a separable block, condensed by fast diagonalization. */
#ifndef BH_DIAGONALIZED_INTERIOR_H
#define BH_DIAGONALIZED_INTERIOR_H

#include "blocks/model/part.h"
#include "blocks/solve/interior.h"
#include "blocks/solve/segment_basis.h"

/* An interior in the arena, for a two-dimensional part with lumped masses, constant properties and no flow. `dirichlet`
 * marks those unknowns of the core. The bases belong to the two active axes; they must be real, and outlive it. */
bh_status bh_diagonalized_interior(bh_arena *arena, const bh_part *part, const bool *dirichlet, const int axes[2],
                                   const bh_segment_basis *const bases[2], bh_interior **interior, bh_error *error);

#endif
