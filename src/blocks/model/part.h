/* A part is one temperature on one block: the block's material, or one phase of a porous one. Its equation is
 *
 *     capacity u' + perfusion (u - arterial) - heat - sources + flow du/dx - div(k grad u) = 0. */
#ifndef BH_PART_H
#define BH_PART_H

#include "blocks/grid/tensor.h"
#include "blocks/model/model.h"

typedef struct {
    double constant;
    double *nodal; /* NULL if it is the constant */
} bh_coefficient;

static inline double bh_coefficient_at(const bh_coefficient *coefficient, int node)
{
    return coefficient->nodal ? coefficient->nodal[node] : coefficient->constant;
}

/* The first three are all nodal or all constant. */
typedef struct {
    bh_coefficient capacity, perfusion, heat, conductivity[BH_AXES];
} bh_properties;

/* rho c x velocity = mean + cosine cos(omega t) + sine sin(omega t), per node. */
typedef struct {
    int axis; /* -1 without flow */
    double omega, *mean, *cosine, *sine;
    const bh_matrix *advection;
} bh_stream;

/* What the Newton operator keeps from the state at which it was taken. */
typedef struct {
    bh_properties properties; /* `perfusion` is the slope in u of everything but conduction and flow */
    bh_coefficient conductivity_slope[BH_AXES];
    double *temperature, *potential; /* u, and u + gradient_lag u'; NULL unless k depends on u */
    double *damage_rate, *damage_by_heat, *heat_by_damage;
} bh_tangent;

typedef enum { BH_WHOLE, BH_TISSUE_PHASE, BH_BLOOD_PHASE } bh_phase;

struct bh_part {
    const bh_block *block;
    const bh_material *material;
    bh_phase phase;
    const bh_part *partner; /* the other phase */
    int *unknowns;          /* per node of the block */

    /* Whether an end row holds the equation as well as the flux. If not, it is algebraic. */
    bool keeps_end[BH_AXES][2];
    bool touches_fixed;

    bh_properties properties;
    unsigned variables; /* what they depend on */
    bh_tangent tangent;
    bh_stream stream;
    struct bh_load *loads;

    double flux_lag, gradient_lag;
    bool lags_end_flux;          /* the flux through its ends lags like that inside */
    int first_lag, first_damage; /* its own unknowns, or -1 */
};

static inline bool bh_keeps_row(const bh_part *part, const int at[BH_AXES])
{
    for (int axis = 0; axis < BH_AXES; axis++)
        if ((at[axis] == 0 && !part->keeps_end[axis][0]) ||
            (at[axis] == part->block->shape[axis] - 1 && !part->keeps_end[axis][1]))
            return false;
    return true;
}

/* Whether the flux through a face on this axis counts in that row. A collocated flux is a row of its own; any other
 * belongs to the equation. */
static inline bool bh_keeps_flux(const bh_part *part, int axis, const int at[BH_AXES])
{
    return part->block->segments[axis]->scheme->collocates || bh_keeps_row(part, at);
}

/* parts.c */
bh_status bh_parts_create(bh_model *model, bh_error *error);
bh_point bh_part_point(const bh_model *model, const bh_part *part, const int at[BH_AXES], double t);
void bh_gather(const bh_part *part, const double *global, double *local);
void bh_scatter(const bh_part *part, double scale, const double *local,
                double *global); /* adds scale x volume x local */
void bh_drop_end_rows(const bh_part *part, double *local);

/* properties.c */
bh_status bh_properties_create(bh_model *model, bh_part *part, bh_error *error);
bh_status bh_properties_update(const bh_model *model, bh_part *part, const bh_state *state, bh_error *error);
bh_status bh_properties_linearize(const bh_model *model, bh_part *part, const bh_state *state, bh_error *error);

/* The change of k along one axis for a change of u, in a scratch array; false if there is none. */
bool bh_conductivity_change(bh_model *model, const bh_part *part, int axis, const double *change, bh_coefficient *k);

/* The factor of the mass in the condensed Newton operator. */
double bh_mass_factor(const bh_part *part, double shift, int node);

/* The uses of the model's scratch arrays; the last three belong to conduction.c and flow.c. */
enum { BH_VALUES, BH_POTENTIAL, BH_SUM, BH_SPARE, BH_CONDUCTION_SCRATCH };

/* conduction.c, on local arrays */

/* *sum = mass *sum + scale (-div k grad u), without the end fluxes. *sum trades places with a scratch array. */
void bh_conduct(bh_model *model, const bh_part *part, const bh_coefficient *k, double scale, const double *u,
                double **sum);

/* sum += scale (-div k grad u), along the axes on which k is nodal. */
void bh_conduct_varying(bh_model *model, const bh_part *part, const bh_coefficient *k, double scale, const double *u,
                        double *sum);

/* Adds scale k du/dn on the faces of the collocated axes, or of the others. */
void bh_add_end_fluxes(bh_model *model, const bh_part *part, const bh_coefficient *k, double scale, const double *u,
                       double *sum, bool collocated);

/* flow.c */
bh_status bh_stream_create(bh_model *model, bh_part *part, bh_error *error);
double bh_womersley_number(const bh_scenario *scenario, const bh_region *region);
double bh_mean_velocity(const bh_scenario *scenario, const bh_region *region, double across);
void bh_advect(bh_model *model, const bh_part *part, const double *t, const double *u, double *sum); /* t NULL: mean */
double bh_advected_power(const bh_part *part, const double *t, const double *u);

/* Velocity over its mean is profile[0] + profile[1] cos(omega t) + profile[2] sin(omega t), for unit pulsation, at
 * s = 0 (middle) to 1 (wall) of a tube or a plane channel with Womersley number alpha. */
void bh_womersley_profile(bool tube, double alpha, double s, double profile[3]);

/* sources.c */
bh_status bh_loads_create(bh_model *model, bh_part *part, bh_error *error);
bh_status bh_add_sources(const bh_model *model, const bh_part *part, double t, double scale, double *sum,
                         bh_error *error);
bh_status bh_tally_sources(const bh_model *model, const bh_part *part, double t, bh_power *power, double *strongest,
                           bh_error *error);

/* The share of a beam along the axis that reaches the block. */
double bh_transmitted(const bh_model *model, const bh_block *block, int axis);

/* lag.c: flux_lag g' + g = -div k grad (u + gradient_lag u'), with g in the place of conduction. */
typedef struct {
    double inside, end;             /* of conduction in the condensed Newton operator */
    double slope_inside, slope_end; /* of its change with k */
} bh_lag_factors;
void bh_lag_create(bh_model *model, bh_part *part);
bh_lag_factors bh_lag_factors_at(const bh_part *part, double shift);
void bh_lag_rows(bh_model *model, const bh_part *part, const bh_state *state, const double *potential,
                 double *residual);
void bh_lag_condense(bh_model *model, const bh_part *part, double shift, double *b);
void bh_lag_expand(bh_model *model, const bh_part *part, double shift, double *x);

/* damage.c: s = log(1 + damage) is an unknown where a property depends on damage. */
double bh_log_damage_rate(const bh_arrhenius *arrhenius, double celsius);
void bh_damage_rows(const bh_model *model, const bh_part *part, const bh_state *state, double *residual);
void bh_damage_linearize(const bh_model *model, bh_part *part, const bh_state *state);
void bh_damage_condense(bh_model *model, const bh_part *part, double shift, double *b);
void bh_damage_expand(const bh_part *part, double shift, double *x);

/* entries.c */
void bh_part_entries(const bh_part *part, double shift, bh_sink *sink);

#endif
