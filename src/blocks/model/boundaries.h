/* Which boundary conditions hold on a face, and the temperatures that they prescribe. */
#ifndef BH_BOUNDARIES_H
#define BH_BOUNDARIES_H

#include "blocks/model/model.h"

/* Whether the condition is given on this face of the block, at any time. */
bool bh_boundary_covers(const bh_model *model, const bh_boundary *boundary, const bh_block *block, bh_face face);

/* Whether the two phases of a porous block share one temperature on this face of it. */
bool bh_face_is_shared(const bh_model *model, const bh_block *block, bh_face face);

/* Finds the conditions that hold on the patch in the current interval, and notes in the model's structure what they do
 * to the Jacobian. Refuses an inlet that needs a temperature and has none. */
bh_status bh_patch_select(bh_model *model, bh_patch *patch, bh_error *error);

/* Adds the Dirichlet conditions of all patches, and gives reversing flows their inflow, once each has been selected. */
void bh_prescribe_boundaries(bh_model *model);

/* Sets the entries of y at which blood enters a march. */
bh_status bh_march_inlet(bh_model *model, double *y, bh_error *error);

#endif
