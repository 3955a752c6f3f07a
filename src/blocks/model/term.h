/* A term adds one piece of physics to the rows of the model. model.c lists them; a hook may be NULL. */
#ifndef BH_TERM_H
#define BH_TERM_H

#include "blocks/model/part.h"

typedef struct {
    bh_status (*create)(bh_model *model, bh_error *error);
    bh_status (*enter)(bh_model *model, bh_error *error); /* after a switch */
    bh_status (*residual)(bh_model *model, const bh_state *state, double *residual, bh_error *error);

    /* Tallies its heat, and adds its share of at least the fixed rows: what they lack comes through the boundary. */
    bh_status (*power)(bh_model *model, const bh_state *state, double *rows, bh_power *power, bh_error *error);

    bh_status (*linearize)(bh_model *model, const bh_state *state, bh_error *error);
    void (*entries)(bh_model *model, double shift, bh_sink *sink);
    void (*apply)(bh_model *model, double shift, const double *x, double *out); /* NULL: through the entries */
} bh_term;

extern const bh_term bh_term_tissue, bh_term_exchange, bh_term_surface, bh_term_vessel;

static inline bool bh_wants_row(const bh_sink *sink, int row)
{
    return (!sink->only || sink->only[row]) && !(sink->skipped && sink->skipped[row]);
}

/* out += (the entries) x, in all rows. */
void bh_multiply_entries(bh_model *model, void (*entries)(bh_model *, double, bh_sink *), double shift, const double *x,
                         double *out);

void bh_gain(bh_power *power, bh_heat_kind kind, double watts);

/* Whether a source or boundary acts in the current interval. */
bool bh_is_active(const bh_model *model, const bh_range *box, const bh_window *window);

/* What a value depends on, with the axis of a march counted as time. */
unsigned bh_variables_of(const bh_model *model, const bh_value *value);

/* Evaluates a value of `owner`, and fails if it is not finite or is below `least`. */
bh_status bh_evaluate(const bh_model *model, const bh_node *owner, const bh_value *value, const bh_point *point,
                      double least, double *result, bh_error *error);

void bh_fix(bh_model *model, int unknown, const bh_node *owner, const bh_value *value, const bh_point *point);

/* One face of a part that lies on the boundary or in a plane source. */
typedef struct bh_patch {
    bh_part *part;
    bh_face face;
    bool outer;
    int shape[BH_AXES], count; /* of the face */
    int *nodes;                /* in the block */
    double *areas;             /* weight of each node's row; 0 where the row does not take the flux */
    int first_boundary;        /* from here on in the scenario's list, the conditions that cover it add up */
    const bh_boundary *temperature;
    double *slopes; /* -d(flux in)/du at each node, for the Newton operator */
    bool conducts;  /* some condition in force has a slope */
    unsigned long signature;
} bh_patch;

/* The block's index of a node of the face. */
void bh_patch_index(const bh_patch *patch, int node, int at[BH_AXES]);

/* Whether the two phases of a porous block share one temperature on this face of it. */
bool bh_face_is_shared(const bh_model *model, const bh_block *block, bh_face face);

/* boundaries.c */
bool bh_boundary_covers(const bh_model *model, const bh_boundary *boundary, const bh_block *block, bh_face face);
bh_status bh_patch_select(bh_model *model, bh_patch *patch, bh_error *error);
void bh_fix_boundaries(bh_model *model);
bh_status bh_march_inlet(bh_model *model, double *y, bh_error *error);

/* Adds perfusion x (what the arterial temperature is above that of `blood`) x scale, where a vessel sets it. */
void bh_add_vessel_supply(const bh_model *model, const bh_part *part, const double *y, double scale, double *sum);

#endif
