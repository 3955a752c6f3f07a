/* Damage as an unknown, s = log(1 + damage), for a part with a property that depends on it. */
#ifndef BH_DAMAGE_H
#define BH_DAMAGE_H

#include "blocks/model/model.h"

/* Writes the rows of s of the residual. */
void bh_damage_rows(const bh_model *model, const bh_part *part, const bh_state *state, double *residual);

/* Keeps the slopes of those rows in the part's tangent. */
void bh_damage_linearize(const bh_model *model, bh_part *part, const bh_state *state);

/* Static condensation of s, in place: before and after the solve for the core. */
void bh_damage_condense(bh_workspace *work, const bh_part *part, double shift, double *b);
void bh_damage_expand(const bh_part *part, double shift, double *x);

#endif
