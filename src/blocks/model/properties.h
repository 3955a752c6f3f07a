/* The coefficients of a part from its material, and their slopes for the Jacobian. */
#ifndef BH_PROPERTIES_H
#define BH_PROPERTIES_H

#include "blocks/model/model.h"

/* Allocates the coefficients in the model's arena, and evaluates those that depend on position at most. The part's
 * stream must exist. */
bh_status bh_properties_create(bh_model *model, bh_part *part, bh_error *error);

/* Evaluates the coefficients at the state, if they depend on it. */
bh_status bh_properties_update(const bh_model *model, bh_part *part, const bh_state *state, bh_error *error);

/* Fills in the part's tangent at the state. */
bh_status bh_properties_linearize(const bh_model *model, bh_part *part, const bh_state *state, bh_error *error);

/* Whether the node's capacity is above zero, in any state. In a march that is so only where blood flows. */
bool bh_has_capacity(const bh_model *model, const bh_part *part, int node);

/* Sets the three coefficients k to the change of conductivity along one axis that a change of u causes, which it keeps
 * in work->potential. Returns false if there is none. */
bool bh_conductivity_change(bh_workspace *work, const bh_part *part, int axis, const double *change, bh_coefficient *k);

/* The factor of the mass at a node in the condensed Jacobian. */
double bh_mass_factor(const bh_part *part, double shift, int node);

#endif
