/* A term adds one piece of physics to the rows of the model. assembly.c lists the terms. */
#ifndef BH_TERM_H
#define BH_TERM_H

#include "blocks/model/model.h"
#include "system/diagnostics.h"

/* `residual`, `power` and `entries` are needed; the other hooks may be NULL. */
typedef struct {
    /* Sets up its data in the model's arena. */
    bh_status (*create)(bh_model *model, bh_error *error);

    /* Follows a switch: adds its Dirichlet conditions, and raises the flags of the model's structure that it must. */
    bh_status (*begin_interval)(bh_model *model, bh_error *error);

    /* Adds its share of F. */
    bh_status (*residual)(bh_model *model, const bh_state *state, double *residual, bh_error *error);

    /* Tallies its heat, and adds its share of at least the Dirichlet rows: what those lack crosses the boundary. */
    bh_status (*power)(bh_model *model, const bh_state *state, double *rows, bh_power *power, bh_error *error);

    /* Keeps what its Jacobian needs of this state. */
    bh_status (*linearize)(bh_model *model, const bh_state *state, bh_error *error);

    /* Its share of the condensed Jacobian: entry by entry, and as out += J x. Without `apply`, the entries serve. */
    void (*entries)(bh_model *model, double shift, bh_sink *sink);
    void (*apply)(bh_model *model, double shift, const double *x, double *out);

    /* Clears the mask at each core row to which it adds a rate y'. */
    void (*mark_differential)(const bh_model *model, bool *algebraic);
} bh_term;

/* out += (the entries) x, in all rows. */
void bh_multiply_entries(bh_model *model, void (*entries)(bh_model *, double, bh_sink *), double shift, const double *x,
                         double *out);

#endif
