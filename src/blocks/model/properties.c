/* The coefficients of a part from its material, and their slopes. */
#include "blocks/model/properties.h"

#include "base/vector.h"
#include "blocks/model/damage.h"
#include "physics/evaluate.h"

#include <math.h>

typedef struct {
    double capacity, perfusion, heat, conductivity[BH_AXES];
} sample;

static bh_status reject(const bh_model *model, const bh_part *part, const char *key, double value,
                        const bh_point *point, bh_error *error)
{
    return bh_fail(error, BIOHEAT_SOLVER_FAILED,
                   "%s: it has the unphysical value %g at %s, where T = %.6g C; bound the formula with min or max, "
                   "or use a table",
                   bh_node_place(part->material->node, key).text, value, bh_where(model->scenario, point).text,
                   point->temperature);
}

/* Weighs the material's own values by the phase's share of the volume, and adds those of the blood in the pores. */
static void mix_phases(const bh_model *model, const bh_part *part, sample *s)
{
    const bh_porous *porous = &part->material->porous;
    const bh_blood *blood = &model->scenario->blood;
    double tissue_share = part->phase == BH_BLOOD_PHASE ? 0 : 1 - porous->porosity;
    double has_blood = part->phase != BH_TISSUE_PHASE;
    s->capacity = tissue_share * s->capacity + has_blood * porous->porosity * blood->density * blood->specific_heat;
    s->perfusion *= tissue_share;
    s->heat *= tissue_share;
    for (int axis = 0; axis < BH_AXES; axis++)
        if (model->grid->axes[axis].active)
            s->conductivity[axis] = tissue_share * s->conductivity[axis] +
                                    has_blood * (porous->porosity * porous->blood_conductivity + porous->dispersion);
}

static bh_status sample_at(const bh_model *model, const bh_part *part, const bh_point *point, sample *s,
                           bh_error *error)
{
    const bh_material *material = part->material;
    double density = bh_value_at(&material->density, point),
           specific_heat = bh_value_at(&material->specific_heat, point);
    *s = (sample){density * specific_heat, bh_perfusion_coefficient(model->scenario, material, point),
                  bh_value_at(&material->metabolic_heat, point)};
    if (!(density > 0 && isfinite(density)))
        return reject(model, part, "density", density, point, error);
    if (!(specific_heat > 0 && isfinite(specific_heat)))
        return reject(model, part, "specific_heat", specific_heat, point, error);
    if (!(s->perfusion >= 0 && isfinite(s->perfusion)))
        return reject(model, part, "perfusion", bh_value_at(&material->perfusion.value, point), point, error);
    if (!isfinite(s->heat))
        return reject(model, part, "metabolic_heat", s->heat, point, error);
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_value *k = &material->conductivity[axis];
        s->conductivity[axis] = model->grid->axes[axis].active ? bh_value_at(k, point) : 0;
        if (model->grid->axes[axis].active && k->variables &&
            !(s->conductivity[axis] > 0 && isfinite(s->conductivity[axis])))
            return reject(model, part, "conductivity", s->conductivity[axis], point, error);
    }
    mix_phases(model, part, s);
    return BIOHEAT_OK;
}

/* Blood rests at a wall, and a consistent mass with an empty column makes no ODE. So for the integrators that need one
 * the wall gets a thousandth of the flow beside it. */
static double carried_at(const bh_model *model, const bh_part *part, int node)
{
    const double *mean = part->stream.mean;
    bh_integrator_id integrator = model->scenario->solver.integrator;
    bool needs_ode = integrator == BH_CVODE || integrator == BH_ARKODE;
    if (mean[node] != 0 || !needs_ode || part->block->lumped)
        return fabs(mean[node]);
    return 1e-3 * fabs(mean[node > 0 ? node - 1 : 1]);
}

bool bh_has_capacity(const bh_model *model, const bh_part *part, int node)
{
    if (model->scenario->march_axis >= 0)
        return part->stream.mean && carried_at(model, part, node) != 0;
    if (part->phase == BH_BLOOD_PHASE)
        return part->material->porous.porosity > 0;
    return part->phase == BH_WHOLE || part->material->porous.porosity < 1;
}

/* In a march, what the flow carries takes the place of what the material stores. */
static void store(const bh_model *model, const bh_part *part, const sample *s, int node, bh_properties *properties)
{
    double capacity = s->capacity;
    if (model->scenario->march_axis >= 0)
        capacity = part->stream.mean ? carried_at(model, part, node) : 0;
    bh_coefficient *targets[] = {
        &properties->capacity,        &properties->perfusion,       &properties->heat,
        &properties->conductivity[0], &properties->conductivity[1], &properties->conductivity[2]};
    const double values[] = {capacity,           s->perfusion,       s->heat,
                             s->conductivity[0], s->conductivity[1], s->conductivity[2]};
    for (int i = 0; i < BH_LENGTH(targets); i++)
        *(targets[i]->nodal ? &targets[i]->nodal[node] : &targets[i]->constant) = values[i];
}

static void allocate_nodal(bh_model *model, const bh_part *part, bh_properties *properties)
{
    bool own = part->phase != BH_BLOOD_PHASE;
    if ((own && bh_material_variables(part->material)) || (model->scenario->march_axis >= 0 && part->stream.mean)) {
        properties->capacity.nodal = BH_NEW(model->arena, double, part->block->count);
        properties->perfusion.nodal = BH_NEW(model->arena, double, part->block->count);
        properties->heat.nodal = BH_NEW(model->arena, double, part->block->count);
    }
    for (int axis = 0; axis < BH_AXES; axis++)
        if (own && model->grid->axes[axis].active && part->material->conductivity[axis].variables)
            properties->conductivity[axis].nodal = BH_NEW(model->arena, double, part->block->count);
}

static void allocate_tangent(bh_model *model, bh_part *part)
{
    bh_tangent *tangent = &part->tangent;
    int n = part->block->count;
    allocate_nodal(model, part, &tangent->properties);
    if (bh_conductivity_variables(part->material) & BH_OF_TEMPERATURE) {
        tangent->temperature = BH_NEW(model->arena, double, n);
        tangent->potential = BH_NEW(model->arena, double, n);
        for (int axis = 0; axis < BH_AXES; axis++)
            if (tangent->properties.conductivity[axis].nodal)
                tangent->conductivity_slope[axis].nodal = BH_NEW(model->arena, double, n);
    }
    if (part->first_damage >= 0) {
        tangent->damage_rate = BH_NEW(model->arena, double, n);
        tangent->damage_by_heat = BH_NEW(model->arena, double, n);
        tangent->heat_by_damage = BH_NEW(model->arena, double, n);
    }
}

static bh_point point_in_state(const bh_model *model, const bh_part *part, const bh_state *state, const bh_index *i)
{
    bh_point point = bh_part_point(model, part, i->at, state->t);
    point.temperature += state->y[part->unknowns[i->flat]];
    if (part->first_damage >= 0)
        point.damage = expm1(fmax(0, fmin(state->y[part->first_damage + i->flat], 600)));
    return point;
}

bh_status bh_properties_create(bh_model *model, bh_part *part, bh_error *error)
{
    const bh_material *material = part->material;
    bh_value all = {.variables = bh_material_variables(material) | bh_conductivity_variables(material)};
    part->variables = part->phase == BH_BLOOD_PHASE ? 0 : bh_variables_of(model->scenario, &all);
    bool follows_state = part->variables & ~(unsigned)BH_OF_POSITION;
    allocate_nodal(model, part, &part->properties);
    if (follows_state)
        allocate_tangent(model, part);
    BH_TRY(bh_arena_status(model->arena, error));
    if (follows_state)
        return BIOHEAT_OK;
    BH_EACH_INDEX (i, part->block->shape) {
        bh_point point = bh_part_point(model, part, i.at, 0);
        sample s = {0};
        if (part->phase == BH_BLOOD_PHASE)
            mix_phases(model, part, &s);
        else if (sample_at(model, part, &point, &s, error) != BIOHEAT_OK)
            return BIOHEAT_BAD_INPUT;
        store(model, part, &s, i.flat, &part->properties);
        if (!part->variables && !part->properties.capacity.nodal)
            break;
    }
    part->tangent.properties = part->properties;
    return BIOHEAT_OK;
}

bh_status bh_properties_update(const bh_model *model, bh_part *part, const bh_state *state, bh_error *error)
{
    if (part->variables & ~(unsigned)BH_OF_POSITION)
        BH_EACH_INDEX (i, part->block->shape) {
            bh_point point = point_in_state(model, part, state, &i);
            sample s;
            BH_TRY(sample_at(model, part, &point, &s, error));
            store(model, part, &s, i.flat, &part->properties);
        }
    return BIOHEAT_OK;
}

/* The change of storage, perfusion and metabolism between two samples, at a fixed state. */
static double change_between(const sample *from, const sample *to, double rate, double excess)
{
    return (to->capacity - from->capacity) * rate + (to->perfusion - from->perfusion) * excess -
           (to->heat - from->heat);
}

static double arterial_at(const bh_model *model, const bh_part *part, const bh_state *state, const bh_index *i)
{
    const bh_vessel_line *line = &model->vessels[BH_PERFUSING];
    if (!line->vessel)
        return model->scenario->blood.temperature;
    return model->reference +
           state->y[line->first + part->block->origin[line->vessel->axis] + i->at[line->vessel->axis]];
}

bh_status bh_properties_linearize(const bh_model *model, bh_part *part, const bh_state *state, bh_error *error)
{
    const double nudge = 1e-6; /* K, and relative in damage */
    bh_tangent *tangent = &part->tangent;
    if (!(part->variables & ~(unsigned)BH_OF_POSITION))
        return BIOHEAT_OK;
    BH_EACH_INDEX (i, part->block->shape) {
        bh_point point = point_in_state(model, part, state, &i), warmer = point, worse = point;
        double u = state->y[part->unknowns[i.flat]];
        double rate = model->scenario->march_axis < 0 ? state->rate[part->unknowns[i.flat]] : 0;
        double excess = point.temperature - arterial_at(model, part, state, &i);
        sample here, there;
        warmer.temperature += nudge;
        worse.damage += nudge * (1 + point.damage);
        BH_TRY(sample_at(model, part, &point, &here, error));
        if (part->first_damage >= 0) {
            BH_TRY(sample_at(model, part, &worse, &there, error));
            tangent->heat_by_damage[i.flat] = change_between(&here, &there, rate, excess) / nudge;
        }
        BH_TRY(sample_at(model, part, &warmer, &there, error));
        for (int axis = 0; axis < BH_AXES; axis++)
            if (tangent->conductivity_slope[axis].nodal)
                tangent->conductivity_slope[axis].nodal[i.flat] =
                    (there.conductivity[axis] - here.conductivity[axis]) / nudge;
        if (tangent->temperature) {
            tangent->temperature[i.flat] = u;
            tangent->potential[i.flat] = u + part->gradient_lag * rate;
        }
        here.perfusion += change_between(&here, &there, rate, excess) / nudge;
        store(model, part, &here, i.flat, &tangent->properties);
    }
    if (part->first_damage >= 0)
        bh_damage_linearize(model, part, state);
    return BIOHEAT_OK;
}

double bh_mass_factor(const bh_part *part, double shift, int node)
{
    const bh_tangent *tangent = &part->tangent;
    double factor = shift * bh_coefficient_at(&tangent->properties.capacity, node) +
                    bh_coefficient_at(&tangent->properties.perfusion, node);
    if (part->first_damage >= 0)
        factor += tangent->heat_by_damage[node] * tangent->damage_by_heat[node] / (shift + tangent->damage_rate[node]);
    return factor;
}

bool bh_conductivity_change(bh_workspace *work, const bh_part *part, int axis, const double *change, bh_coefficient *k)
{
    const double *slope = part->tangent.conductivity_slope[axis].nodal;
    k[0] = k[1] = k[2] = (bh_coefficient){0};
    if (slope) {
        k[axis].nodal = work->potential;
        bh_multiply(part->block->count, slope, change, k[axis].nodal);
    }
    return slope != NULL;
}
