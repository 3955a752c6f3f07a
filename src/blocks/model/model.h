/* The discrete heat balance, F(t, y, y') = 0, as integrators and linear solvers see it.
 *
 * y holds temperatures above `reference`: one per grid node, then those of porous blood and of vessels. These are the
 * core. Damage and lagged conduction follow; each belongs to one node of one block, so Newton's method eliminates
 * them and the linear solvers see the core alone. In a march, t is the distance from the inlet. */
#ifndef BH_MODEL_H
#define BH_MODEL_H

#include "blocks/grid/grid.h"

typedef struct bh_part bh_part;

typedef struct {
    double t;
    const double *y, *rate;
} bh_state;

/* Receives matrix entries; repeated ones add up. Their order does not depend on their values. */
typedef struct bh_sink {
    void (*add)(struct bh_sink *sink, int row, int column, double value);
    const bool *only;    /* the rows wanted; NULL for all */
    const bool *skipped; /* set by the model */
} bh_sink;

/* Where heat comes from. */
typedef enum {
    BH_FROM_SOURCES,
    BH_FROM_METABOLISM,
    BH_FROM_PERFUSION,
    BH_FROM_BOUNDARIES,
    BH_FROM_FLOW,
    BH_FROM_FLUX_LAW, /* matching k dT/dn in place of the lagged flux creates heat */
    BH_HEAT_KINDS
} bh_heat_kind;

typedef struct {
    double gains[BH_HEAT_KINDS]; /* W */
    double gross;                /* sum of the magnitudes of all contributions */
    double content;              /* heat held where the capacity does not depend on temperature */
    double storing;              /* rate of storage elsewhere */
    double steepest;             /* K/s: above its drivers, the hottest point cannot warm faster; may be infinite */
} bh_power;

typedef struct {
    int unknown;
    const bh_value *value;
    const bh_node *owner;
    double x[BH_AXES];
} bh_fixed_node;

typedef struct {
    const bh_vessel *vessel; /* NULL if there is none */
    int first;               /* its unknowns follow the nodes of its axis */
    struct bh_vessel_work *work;
} bh_vessel_line;

enum { BH_SCRATCH_ARRAYS = 7 };

typedef struct {
    bh_arena *arena;
    const bh_scenario *scenario;
    const bh_grid *grid;
    bh_warnings *warnings;
    double reference;
    int core, controlled, size; /* unknowns below `controlled` count in error tests */

    bh_part *parts; /* one per block, in their order, then the blood phases */
    int part_count;
    int *blood_unknowns;       /* per grid node; NULL without a two-temperature material */
    bh_vessel_line vessels[2]; /* by coupling */
    struct bh_patch *patches;
    int patch_count;
    bh_fixed_node *fixed_nodes;
    int fixed_count;
    bool *fixed; /* per core unknown: its row prescribes its value */

    bool settling;  /* seeking the steady start: no sources, no windows, no pulse, no damage */
    bool mean_flow; /* no pulse */
    double side;    /* a time between the two switches around the current interval */
    double reach;   /* from there to either switch */
    int version;    /* changes whenever a switch changes the Newton operator */
    bool varying;   /* the Newton operator depends on t or y */
    bool averaged;  /* it holds the mean of a pulsing flow */

    double *scratch[BH_SCRATCH_ARRAYS]; /* each holds any block */
    double *rows;                       /* one per core unknown */
} bh_model;

bh_status bh_model_create(bh_arena *arena, const bh_grid *grid, bh_warnings *warnings, bh_model *model,
                          bh_error *error);

/* The end of the run, in time or distance; 0 if it is steady. */
double bh_model_span(const bh_model *model);

/* The first switch of a source, boundary or table after t, or the end of the run. */
double bh_model_next_switch(const bh_model *model, double t);

/* Whether anything may jump there, and not only change its slope. */
bool bh_model_jumps_next(const bh_model *model, double t);

/* The longest step from a state that passes over no wave and no peak of a property, and the setting that limits it. */
typedef struct {
    double longest;
    const bh_node *owner;
} bh_pace;
bh_pace bh_model_pace(const bh_model *model, const bh_state *state);

/* Sets sources and boundaries to what they are between two successive switches. */
bh_status bh_model_enter(bh_model *model, double from, double to, bh_error *error);

/* The given start, before any boundary acts on it; for a steady problem, a first guess. */
bh_status bh_model_start(bh_model *model, double *y, bh_error *error);

/* Fails with BIOHEAT_SOLVER_FAILED where a property or a formula has no physical value. */
bh_status bh_model_residual(bh_model *model, const bh_state *state, double *residual, bh_error *error);

bh_status bh_model_power(bh_model *model, const bh_state *state, bh_power *power, bh_error *error);

/* The source, boundary, material or start whose shape the nodes miss most, and by what share. */
typedef struct {
    double share;
    const bh_node *owner;
} bh_misfit;
bh_misfit bh_input_misfit(const bh_model *model);

/* Whether anything ties the temperature to a given value, as a steady state requires. */
bool bh_model_is_anchored(const bh_model *model);

/* Fixes the state at which the functions below take the Newton operator, J = dF/dy + shift dF/dy'. */
bh_status bh_model_linearize(bh_model *model, const bh_state *state, bh_error *error);

/* To solve J x = b in place: condense b, solve for its core, and expand. */
void bh_model_condense(bh_model *model, double shift, double *b);
void bh_model_expand(bh_model *model, double shift, double *x);

/* The condensed operator, applied to a vector or entry by entry. */
void bh_model_apply(bh_model *model, double shift, const double *x, double *out);
void bh_model_entries(bh_model *model, double shift, bh_sink *sink);

/* In a march, the coordinate at distance t from the inlet, and the reverse. */
double bh_model_coordinate(const bh_model *model, double t);
double bh_model_distance(const bh_model *model, double coordinate);

/* That coordinate, kept inside the current interval, so that rounding does not choose the side of a jump. */
double bh_model_station(const bh_model *model, double t);

/* "r = 0.003 m, z = 0.01 m, t = 2 s", for messages. */
bh_place bh_model_where(const bh_model *model, const double x[BH_AXES], double t);

#endif
