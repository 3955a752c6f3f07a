/* A part is one temperature on one block: the block's material, or one phase of a porous one. Its equation is
 *
 *     capacity u' + perfusion (u - arterial) - heat - sources + flow du/dx - div(k grad u) = 0. */
#ifndef BH_PART_H
#define BH_PART_H

#include "blocks/grid/tensor.h"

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

/* What the Jacobian keeps from the state at which it was taken. */
typedef struct {
    bh_properties properties; /* `perfusion` is the slope in u of everything but conduction and flow */
    bh_coefficient conductivity_slope[BH_AXES];
    double *temperature, *potential; /* u, and u + gradient_lag u'; NULL unless k depends on u */
    double *damage_rate, *damage_by_heat, *heat_by_damage;
} bh_tangent;

typedef enum { BH_WHOLE, BH_TISSUE_PHASE, BH_BLOOD_PHASE } bh_phase;

typedef struct bh_part {
    const bh_block *block;
    const bh_material *material;
    bh_phase phase;
    const struct bh_part *partner; /* the other phase */
    int *unknowns;                 /* per node of the block */

    /* Whether an end row holds the equation as well as the flux. If not, it is algebraic. */
    bool keeps_end[BH_AXES][2];
    bool touches_dirichlet;

    bh_properties properties;
    unsigned variables; /* what they depend on */
    bh_tangent tangent;
    bh_stream stream;
    struct bh_load *loads;

    double flux_lag, gradient_lag;
    bool lags_end_flux;          /* the flux through its ends lags like that inside */
    int first_lag, first_damage; /* its own unknowns, or -1 */
} bh_part;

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
