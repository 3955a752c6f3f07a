/* A part is one temperature on one block: the block's material, or one phase of a porous one. Its equation is
 *
 *     capacity u' + perfusion (u - arterial) - heat - sources + flow du/dx - div(k grad u) = 0.
 *
 * Its rows are built in local arrays, which have one entry per node of the block, and are then weighted by the volumes
 * and added to the rows of the model. Parts share the unknowns of a common face. The end rows there hold the outward
 * flux of each side, so their sum says that the flux is continuous. */
#ifndef BH_PART_H
#define BH_PART_H

#include "blocks/grid/tensor.h"

/* A coefficient of the equation: one number for the whole part, or a local array. */
typedef struct {
    double constant;
    double *nodal; /* NULL if it is the constant */
} bh_coefficient;

/* Its value at a node of the block. */
static inline double bh_coefficient_at(const bh_coefficient *coefficient, int node)
{
    return coefficient->nodal ? coefficient->nodal[node] : coefficient->constant;
}

/* Whether it is the constant zero, so that its term can be left out. */
static inline bool bh_vanishes(const bh_coefficient *coefficient)
{
    return !coefficient->nodal && coefficient->constant == 0;
}

/* The coefficients of the equation. The first three are all nodal or all constant. */
typedef struct {
    bh_coefficient capacity;              /* rho c in J/(m^3 K); in a march, rho c |v| */
    bh_coefficient perfusion;             /* W/(m^3 K) */
    bh_coefficient heat;                  /* of metabolism, in W/m^3 */
    bh_coefficient conductivity[BH_AXES]; /* W/(m K); zero on an inactive axis */
} bh_properties;

/* The flow through a part: rho c x velocity = mean + cosine cos(omega t) + sine sin(omega t), per node. */
typedef struct {
    int axis;                     /* -1 without flow, and for a flow along a march */
    double omega;                 /* rad/s */
    double *mean;                 /* NULL without flow */
    double *cosine, *sine;        /* NULL without a pulse */
    const bh_matrix *advection;   /* mass d/dx, for the direction of the flow */
    struct bh_reversal *reversal; /* NULL unless the blood of the region runs backwards at some time; see reversal.h */
} bh_stream;

/* What the Jacobian keeps from the state at which it was taken. */
typedef struct {
    bh_properties properties; /* `perfusion` is the slope in u of everything but conduction and flow */
    bh_coefficient conductivity_slope[BH_AXES]; /* dk/du */
    double *temperature, *potential;            /* u, and u + gradient_lag u'; NULL unless k depends on u */

    /* The slopes that couple u to the damage s, whose equation is s' = r(u, s). NULL unless s is an unknown. */
    double *damage_rate;    /* -dr/ds */
    double *damage_by_heat; /* dr/du */
    double *heat_by_damage; /* the slope in s of the part's equation */
} bh_tangent;

/* A porous material with two temperatures makes two parts of its block. Any other makes one, which is whole. */
typedef enum { BH_WHOLE, BH_TISSUE_PHASE, BH_BLOOD_PHASE } bh_phase;

/* What the rows of a part hold that Dirichlet conditions replace: there are none, only fluxes, or the equation too. */
typedef enum { BH_NO_REACTIONS, BH_FLUX_REACTIONS, BH_FULL_REACTIONS } bh_reactions;

typedef struct bh_part {
    const bh_block *block;
    const bh_material *material;
    bh_phase phase;
    const struct bh_part *partner; /* the other phase; NULL for a whole part */
    int *unknowns;                 /* per node of the block, the index of its temperature in the state */

    /* Per axis and side: whether an end row holds the equation as well as the flux. If not, it is algebraic. */
    bool keeps_end[BH_AXES][2];
    bh_reactions reactions; /* in the current interval */

    bh_properties properties; /* at the state that was last evaluated */
    unsigned variables;       /* what they depend on, as BH_OF_... bits */
    bh_tangent tangent;
    bh_stream stream;
    struct bh_load *loads; /* the list of its volume and laser sources, which sources.c keeps */

    double flux_lag, gradient_lag; /* in seconds; lag.h gives their equation */
    bool lags_end_flux;            /* the flux through its ends lags like that inside */
    int first_lag, first_damage;   /* where these unknowns start in the state, one per node; -1 without them */
} bh_part;

/* Whether the properties depend on time, temperature or damage, and so must be evaluated for each state. */
static inline bool bh_follows_state(const bh_part *part)
{
    return (part->variables & ~(unsigned)BH_OF_POSITION) != 0;
}

/* Whether the row of the node with these indices holds the equation, and not only a flux. */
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

/* Copies the part's values out of a vector over all unknowns, into an array with one entry per node of its block. */
void bh_gather(const bh_part *part, const double *global, double *local);

/* global += scale x volume x local, which adds the part's rows to those of its neighbors. */
void bh_scatter(const bh_part *part, double scale, const double *local, double *global);

/* Zeroes the end rows that hold no equation, in a local array. */
void bh_drop_end_rows(const bh_part *part, double *local);

#endif
