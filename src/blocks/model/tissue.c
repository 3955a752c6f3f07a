/* The equation of each part, as part.h states it. The residual and the product with the Jacobian build their rows in
 * the same steps:
 *
 * 1. the pointwise terms, which are storage, perfusion and sources;
 * 2. the mass applied to those, and conduction and flow;
 * 3. the end fluxes of the axes that do not collocate, which belong to the equation;
 * 4. the removal of the equation from the end rows that do not keep it;
 * 5. the end fluxes of the collocated axes, which are all that those rows then hold. */
#include "blocks/model/tissue.h"

#include "base/parallel.h"
#include "base/vector.h"
#include "blocks/model/conduction.h"
#include "blocks/model/damage.h"
#include "blocks/model/entries.h"
#include "blocks/model/flow.h"
#include "blocks/model/lag.h"
#include "blocks/model/properties.h"
#include "blocks/model/reversal.h"
#include "blocks/model/sources.h"
#include "blocks/model/vessel.h"

#include <math.h>

/* With nodal properties, heating is taken to be at most this many times as fast between the nodes as at them. More is
 * safer, but loosens the bound. */
static const double CREST_FACTOR = 2;

/* A collocated end row drops the equation, unless
 * - blood ever leaves through it: matching the flux alone there lets modes grow;
 * - nothing conducts along the axis, so that there is no flux to state; or
 * - the flux lags: a jump in it then sends a front, whose heat the end node must take up. */
static void choose_end_rows(bh_part *part)
{
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_value *k = &part->material->conductivity[axis];
        const bh_porous *porous = &part->material->porous;
        bool conducts = (part->phase != BH_BLOOD_PHASE && (k->variables || k->constant > 0)) ||
                        (part->phase != BH_TISSUE_PHASE && porous->blood_conductivity + porous->dispersion > 0);
        int outlet = part->block->region->flow.mean_velocity > 0 ? 1 : 0;
        for (int side = 0; side < 2; side++)
            part->keeps_end[axis][side] = !part->block->segments[axis]->scheme->collocates || !conducts ||
                                          part->lags_end_flux ||
                                          (part->stream.axis == axis && (side == outlet || part->stream.reversal));
    }
}

static bh_status create(bh_model *model, bh_error *error)
{
    for (bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        BH_TRY(bh_stream_create(model, part, error));
        BH_TRY(bh_properties_create(model, part, error));
        choose_end_rows(part);
    }
    return BIOHEAT_OK;
}

static bh_status begin_interval(bh_model *model, bh_error *error)
{
    (void)error;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        model->structure.varying |= bh_follows_state(part);
        model->structure.averaged |= part->stream.cosine && !model->schedule.settling;
    }
    return BIOHEAT_OK;
}

typedef struct {
    const bh_properties *properties;
    double arterial;
    const double *u, *rate;
    double *sum;
} balance;

/* sum = capacity u' + perfusion (u - arterial) - heat. The items are nodes. */
BH_KERNEL static double local_balance(const void *context, int begin, int end)
{
    const balance b = *(const balance *)context;
    const bh_properties p = *b.properties;
    if (p.capacity.nodal) {
        for (int i = begin; i < end; i++)
            b.sum[i] = p.capacity.nodal[i] * b.rate[i] + p.perfusion.nodal[i] * (b.u[i] - b.arterial) - p.heat.nodal[i];
        return 0;
    }
#pragma omp simd
    for (int i = begin; i < end; i++)
        b.sum[i] = p.capacity.constant * b.rate[i] + p.perfusion.constant * (b.u[i] - b.arterial) - p.heat.constant;
    return 0;
}

/* The time at which a pulsing flow is taken, or NULL for its mean. */
static const double *pulse_time(const bh_model *model, const bh_state *state)
{
    return model->schedule.settling || state->averaged ? NULL : &state->t;
}

/* Given u in work.values, puts the pointwise terms in work.sum, and points *potential to u + gradient_lag u'. */
static bh_status begin_rows(bh_model *model, const bh_part *part, const bh_state *state, const double **potential,
                            bh_error *error)
{
    double *u = model->work.values, *rate = model->work.potential, *sum = model->work.sum;
    double arterial = model->scenario->blood.temperature - model->reference;
    bh_gather(part, state->rate, rate);
    bh_parallel(local_balance, &(balance){&part->properties, arterial, u, rate, sum}, part->block->count, 1);
    bh_add_vessel_supply(model, part, state->y, -1, sum);
    *potential = part->gradient_lag > 0 ? rate : u;
    if (part->gradient_lag > 0)
        bh_combine(part->block->count, 1, u, part->gradient_lag, rate, rate);
    return bh_add_sources(model, part, state->t, -1, sum, error);
}

/* Adds the part's rows of the core, for the u in work.values. Where the unknown g stands for conduction or for the end
 * fluxes, those get no conductivity. */
static bh_status add_rows(bh_model *model, const bh_part *part, const bh_state *state, const double **potential,
                          double *rows, bh_error *error)
{
    const bh_coefficient *k = part->properties.conductivity;
    const bh_coefficient none[BH_AXES] = {0};
    const double *u = model->work.values;
    bool relaxes = part->first_lag >= 0;
    BH_TRY(begin_rows(model, part, state, potential, error));
    bh_conduct(&model->work, part, relaxes ? none : k, 1, *potential, &model->work.sum);
    double *sum = model->work.sum;
    if (relaxes)
        bh_combine(part->block->count, 1, sum, 1, state->y + part->first_lag, sum);
    if (part->stream.axis >= 0)
        bh_advect(&model->work, part, pulse_time(model, state), true, u, sum);
    const bh_coefficient *end_k = relaxes && part->lags_end_flux ? none : k;
    const double *end_u = part->lags_end_flux ? *potential : u;
    bh_add_end_fluxes(&model->work, part, end_k, 1, end_u, sum, false);
    bh_drop_end_rows(part, sum);
    bh_add_end_fluxes(&model->work, part, end_k, 1, end_u, sum, true);
    bh_scatter(part, 1, sum, rows);
    return BIOHEAT_OK;
}

static bh_status residual(bh_model *model, const bh_state *state, double *rows, bh_error *error)
{
    for (bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        const double *potential;
        bh_gather(part, state->y, model->work.values);
        BH_TRY(bh_properties_update(model, part, state, error));
        BH_TRY(bh_reversal_update(model, part, state->t, error));
        BH_TRY(add_rows(model, part, state, &potential, rows, error));
        if (part->first_lag >= 0)
            bh_lag_rows(&model->work, part, state, potential, rows);
        if (part->first_damage >= 0)
            bh_damage_rows(model, part, state, rows);
    }
    return BIOHEAT_OK;
}

/* Books the integrals of capacity u, perfusion (arterial - u) and metabolic heat. Where the capacity depends on the
 * temperature, capacity u is not the heat content, so the rate capacity u' is booked instead. */
static void tally_volume(bh_model *model, const bh_part *part, const bh_state *state, bh_power *power)
{
    const bh_block *block = part->block;
    const bh_properties *p = &part->properties;
    const double *u = model->work.values, *q = block->quadrature;
    double arterial = model->scenario->blood.temperature - model->reference;
    double content = 0, perfusion = 0, heat = 0;
    if (p->capacity.nodal) {
        bool changing = bh_capacity_variables(part->material) & BH_OF_TEMPERATURE;
        for (int i = 0; i < block->count; i++) {
            content += q[i] * p->capacity.nodal[i] * (changing ? state->rate[part->unknowns[i]] : u[i]);
            perfusion += q[i] * p->perfusion.nodal[i] * (arterial - u[i]);
            heat += q[i] * p->heat.nodal[i];
        }
        if (changing)
            power->storing += content;
        else
            power->content += content;
    } else {
        double integral = bh_dot(block->count, q, u);
        power->content += p->capacity.constant * integral;
        perfusion = p->perfusion.constant * (arterial * block->volume - integral);
        heat = p->heat.constant * block->volume;
    }
    if (model->vessels[BH_PERFUSING].vessel) {
        bh_fill(block->count, 0, model->work.sum);
        bh_add_vessel_supply(model, part, state->y, 1, model->work.sum);
        perfusion += bh_dot(block->count, q, model->work.sum);
    }
    bh_gain(power, BH_FROM_PERFUSION, perfusion);
    bh_gain(power, BH_FROM_METABOLISM, heat);
}

/* Without any loss, a point warms at the rate (sources + metabolic heat) / capacity. */
static void bound_heating(const bh_part *part, double strongest_source, bh_power *power)
{
    const bh_properties *p = &part->properties;
    int count = p->capacity.nodal ? part->block->count : 1;
    double crest = p->capacity.nodal ? CREST_FACTOR : 1;
    for (int i = 0; i < count; i++) {
        double heat = strongest_source + bh_coefficient_at(&p->heat, i);
        power->steepest = fmax(power->steepest, crest * heat / bh_coefficient_at(&p->capacity, i));
    }
}

/* Leaves the unlagged end fluxes in work.sum. Conduction and they cancel in total, unless only conduction lags; the
 * difference is then booked as heat that the flux law creates. */
static void tally_conduction(bh_model *model, const bh_part *part, const bh_state *state, bh_power *power)
{
    const bh_coefficient *k = part->properties.conductivity;
    int n = part->block->count;
    double *sum = model->work.sum, *rate = model->work.potential;
    bh_fill(n, 0, sum);
    bh_add_end_fluxes(&model->work, part, k, 1, model->work.values, sum, false);
    bh_add_end_fluxes(&model->work, part, k, 1, model->work.values, sum, true);
    if (part->first_lag >= 0) {
        bh_gain(power, BH_FROM_FLUX_LAW,
                -bh_dot(n, part->block->volumes, sum) - bh_dot(n, part->block->volumes, state->y + part->first_lag));
    } else if (part->gradient_lag > 0) {
        bh_gather(part, state->rate, rate);
        bh_fill(n, 0, model->work.spare);
        bh_conduct(&model->work, part, k, part->gradient_lag, rate, &model->work.spare);
        bh_gain(power, BH_FROM_FLUX_LAW, -bh_dot(n, part->block->volumes, model->work.spare));
    }
}

static bh_status tally(bh_model *model, const bh_state *state, double *rows, bh_power *power, bh_error *error)
{
    for (bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        const double *potential;
        bh_gather(part, state->y, model->work.values);
        BH_TRY(bh_properties_update(model, part, state, error));
        BH_TRY(bh_reversal_update(model, part, state->t, error));
        double strongest = 0;
        BH_TRY(bh_tally_sources(model, part, state->t, power, &strongest, error));
        bound_heating(part, strongest, power);
        power->warmest_inflow = fmax(power->warmest_inflow, bh_warmest_inflow(model, part));
        tally_volume(model, part, state, power);
        if (part->stream.axis >= 0)
            bh_gain(power, BH_FROM_FLOW, bh_advected_power(part, pulse_time(model, state), model->work.values));

        bool fluxes_suffice = part->reactions == BH_FLUX_REACTIONS;
        bool lags_inside_only = part->flux_lag + part->gradient_lag > 0 && !part->lags_end_flux;
        if (lags_inside_only || fluxes_suffice)
            tally_conduction(model, part, state, power);
        if (fluxes_suffice)
            bh_scatter(part, 1, model->work.sum, rows);
        else if (part->reactions == BH_FULL_REACTIONS)
            BH_TRY(add_rows(model, part, state, &potential, rows, error));
    }
    return BIOHEAT_OK;
}

static bh_status linearize(bh_model *model, const bh_state *state, bh_error *error)
{
    for (bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        BH_TRY(bh_properties_linearize(model, part, state, error));
    return BIOHEAT_OK;
}

/* The end fluxes of J x: those of x, and those of the state under the change of k that x causes. */
static void apply_end_fluxes(bh_model *model, const bh_part *part, const bh_lag_factors *lag, bool collocated)
{
    const bh_tangent *tangent = &part->tangent;
    double *x = model->work.values, *sum = model->work.sum;
    bh_coefficient k[BH_AXES];
    bh_add_end_fluxes(&model->work, part, tangent->properties.conductivity, lag->end, x, sum, collocated);
    for (int axis = 0; axis < BH_AXES; axis++)
        if (bh_conductivity_change(&model->work, part, axis, x, k))
            bh_add_end_fluxes(&model->work, part, k, lag->slope_end,
                              part->lags_end_flux ? tangent->potential : tangent->temperature, sum, collocated);
}

/* out += J x for one part, without forming J. It is the operator whose entries entries.c gives. */
static void apply_part(bh_model *model, const bh_part *part, double shift, const double *global, double *out)
{
    const bh_tangent *tangent = &part->tangent;
    bh_lag_factors lag = bh_lag_factors_at(part, shift);
    double *x = model->work.values;
    bh_coefficient k[BH_AXES];
    bh_gather(part, global, x);
    if (tangent->properties.capacity.nodal)
        for (int i = 0; i < part->block->count; i++)
            model->work.sum[i] = bh_mass_factor(part, shift, i) * x[i];
    else
        bh_scale(part->block->count, bh_mass_factor(part, shift, 0), x, model->work.sum);
    bh_conduct(&model->work, part, tangent->properties.conductivity, lag.inside, x, &model->work.sum);
    double *sum = model->work.sum;
    for (int axis = 0; axis < BH_AXES; axis++)
        if (bh_conductivity_change(&model->work, part, axis, x, k))
            bh_conduct_varying(&model->work, part, k, lag.slope_inside, tangent->potential, sum);
    if (part->stream.axis >= 0)
        bh_advect(&model->work, part, NULL, false, x, sum);
    apply_end_fluxes(model, part, &lag, false);
    bh_drop_end_rows(part, sum);
    apply_end_fluxes(model, part, &lag, true);
    bh_scatter(part, 1, sum, out);
}

static void apply(bh_model *model, double shift, const double *x, double *out)
{
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        apply_part(model, part, shift, x, out);
}

static void entries(bh_model *model, double shift, bh_sink *sink)
{
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        bh_part_entries(part, shift, sink);
}

/* A row has a rate if it holds the equation, and its row of the mass meets a capacity. */
static bool is_differential(const bh_model *model, const bh_part *part, const bh_index *index)
{
    if (!bh_keeps_row(part, index->at))
        return false;
    if (bh_has_capacity(model, part, index->flat))
        return true;
    bh_stencil mass;
    bh_mass_row(part->block, -1, index->at, &mass);
    for (int c = 0; c < mass.count; c++)
        if (mass.weights[c] != 0 && bh_has_capacity(model, part, mass.nodes[c]))
            return true;
    return false;
}

static void mark_differential(const bh_model *model, bool *algebraic)
{
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        BH_EACH_INDEX (i, part->block->shape)
            if (is_differential(model, part, &i))
                algebraic[part->unknowns[i.flat]] = false;
}

const bh_term bh_term_tissue = {
    .create = create,
    .begin_interval = begin_interval,
    .residual = residual,
    .power = tally,
    .linearize = linearize,
    .entries = entries,
    .apply = apply,
    .mark_differential = mark_differential,
};
