/* The model as a DAE, assembled from its terms. system/system.h says what each of these functions is for. */
#ifndef BH_ASSEMBLY_H
#define BH_ASSEMBLY_H

#include "blocks/model/model.h"
#include "system/diagnostics.h"

/* Builds a model in the arena, and puts it in its first interval. The grid and the warnings must last as long. */
bh_status bh_model_create(bh_arena *arena, const bh_grid *grid, bh_warnings *warnings, bh_model *model,
                          bh_error *error);

/* Sets the schedule, the Dirichlet conditions and the structure for the interval. */
bh_status bh_model_begin_interval(bh_model *model, const bh_interval *interval, bh_error *error);

/* F, into an array of model->size entries. */
bh_status bh_model_residual(bh_model *model, const bh_state *state, double *residual, bh_error *error);

/* Adds the heat balance of the state to `power`. */
bh_status bh_model_power(bh_model *model, const bh_state *state, bh_power *power, bh_error *error);

/* Fixes the state at which the functions below take the Jacobian. */
bh_status bh_model_linearize(bh_model *model, const bh_state *state, bh_error *error);

/* Static condensation of damage and lagged conduction, in place: before and after the solve for the core. */
void bh_model_condense(bh_model *model, double shift, double *b);
void bh_model_expand(bh_model *model, double shift, double *x);

/* The condensed Jacobian, applied to a vector or entry by entry. */
void bh_model_apply(bh_model *model, double shift, const double *x, double *out);
void bh_model_entries(bh_model *model, double shift, bh_sink *sink);

#endif
