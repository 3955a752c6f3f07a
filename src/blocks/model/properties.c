/* The coefficients of a part, evaluated from its material node by node, and their slopes for the Jacobian by forward
 * differences. Coefficients that depend on position at most are evaluated once. */
#include "blocks/model/properties.h"

#include "base/vector.h"
#include "blocks/model/damage.h"
#include "physics/evaluate.h"

#include <math.h>

/* The share of its neighbor's flow that a node at a wall gets. A larger one makes the mass better conditioned, but adds
 * more flow that is not there. */
static const double WALL_FLOW_SHARE = 1e-3;

/* s = log(1 + damage) is capped, since exp overflows a little above 709. */
static const double LARGEST_LOG_DAMAGE = 600;

/* The step of the forward differences, in kelvins and in s. It trades their truncation error against rounding. */
static const double DIFFERENCE_STEP = 1e-6;

/* The coefficients at one point. */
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

/* Volume averaging: weighs the material's own values by 1 - porosity, and adds porosity x those of the blood, and the
 * dispersion. A single phase gets only its own share. */
static void mix_phases(const bh_model *model, const bh_part *part, sample *s)
{
    const bh_porous *porous = &part->material->porous;
    const bh_blood *blood = &model->scenario->blood;
    double tissue_share = part->phase == BH_BLOOD_PHASE ? 0 : 1 - porous->porosity;
    double has_blood = part->phase == BH_TISSUE_PHASE ? 0 : 1;
    s->capacity = tissue_share * s->capacity + has_blood * porous->porosity * blood->density * blood->specific_heat;
    s->perfusion *= tissue_share;
    s->heat *= tissue_share;
    for (int axis = 0; axis < BH_AXES; axis++)
        if (model->grid->axes[axis].active)
            s->conductivity[axis] = tissue_share * s->conductivity[axis] +
                                    has_blood * (porous->porosity * porous->blood_conductivity + porous->dispersion);
}

/* Evaluates the material at the point, and refuses values that are not physical. */
static bh_status sample_at(const bh_model *model, const bh_part *part, const bh_point *point, sample *s,
                           bh_error *error)
{
    const bh_material *material = part->material;
    double density = bh_value_at(&material->density, point);
    double specific_heat = bh_value_at(&material->specific_heat, point);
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

/* rho c |v|, the capacity in a march. Blood rests at a wall, and a consistent mass with an empty column makes no ODE.
 * So for the integrators that need one, the wall gets a little of the flow beside it. */
static double carried_at(const bh_model *model, const bh_part *part, int node)
{
    const double *mean = part->stream.mean;
    bh_integrator_id integrator = model->scenario->solver.integrator;
    bool needs_ode = integrator == BH_CVODE || integrator == BH_ARKODE;
    if (mean[node] != 0 || !needs_ode || part->block->lumped)
        return fabs(mean[node]);
    return WALL_FLOW_SHARE * fabs(mean[node > 0 ? node - 1 : 1]);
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

/* Gives arrays to the coefficients that may differ from node to node. */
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

/* The point of a node, with the temperature and the damage exp(s) - 1 that it has in the state. */
static bh_point point_in_state(const bh_model *model, const bh_part *part, const bh_state *state, const bh_index *i)
{
    bh_point point = bh_part_point(model, part, i->at, state->t);
    point.temperature += state->y[part->unknowns[i->flat]];
    if (part->first_damage >= 0)
        point.damage = expm1(fmax(0, fmin(state->y[part->first_damage + i->flat], LARGEST_LOG_DAMAGE)));
    return point;
}

bh_status bh_properties_create(bh_model *model, bh_part *part, bh_error *error)
{
    const bh_material *material = part->material;
    bh_value all = {.variables = bh_material_variables(material) | bh_conductivity_variables(material)};
    part->variables = part->phase == BH_BLOOD_PHASE ? 0 : bh_variables_of(model->scenario, &all);
    bool follows_state = bh_follows_state(part);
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
    if (bh_follows_state(part))
        BH_EACH_INDEX (i, part->block->shape) {
            bh_point point = point_in_state(model, part, state, &i);
            sample s;
            BH_TRY(sample_at(model, part, &point, &s, error));
            store(model, part, &s, i.flat, &part->properties);
        }
    return BIOHEAT_OK;
}

/* The change of capacity u' + perfusion (u - arterial) - heat between two samples, with u' = rate and u - arterial =
 * excess held constant. */
static double change_between(const sample *from, const sample *to, double rate, double excess)
{
    return (to->capacity - from->capacity) * rate + (to->perfusion - from->perfusion) * excess -
           (to->heat - from->heat);
}

/* The arterial temperature of a node in Celsius: that of a perfusing vessel at its station, or else the blood's. */
static double arterial_at(const bh_model *model, const bh_part *part, const bh_state *state, const bh_index *i)
{
    const bh_vessel_line *line = &model->vessels[BH_PERFUSING];
    if (!line->vessel)
        return model->scenario->blood.temperature;
    return model->reference +
           state->y[line->first + part->block->origin[line->vessel->axis] + i->at[line->vessel->axis]];
}

/* Each node is sampled as it is, a little warmer, and a little more damaged. The slope of k in damage is left out. */
bh_status bh_properties_linearize(const bh_model *model, bh_part *part, const bh_state *state, bh_error *error)
{
    bh_tangent *tangent = &part->tangent;
    if (!bh_follows_state(part))
        return BIOHEAT_OK;
    BH_EACH_INDEX (i, part->block->shape) {
        bh_point point = point_in_state(model, part, state, &i), warmer = point, worse = point;
        double u = state->y[part->unknowns[i.flat]];
        double rate = model->scenario->march_axis < 0 ? state->rate[part->unknowns[i.flat]] : 0;
        double excess = point.temperature - arterial_at(model, part, state, &i);
        sample here, there;
        warmer.temperature += DIFFERENCE_STEP;
        worse.damage += DIFFERENCE_STEP * (1 + point.damage);
        BH_TRY(sample_at(model, part, &point, &here, error));
        if (part->first_damage >= 0) {
            BH_TRY(sample_at(model, part, &worse, &there, error));
            tangent->heat_by_damage[i.flat] = change_between(&here, &there, rate, excess) / DIFFERENCE_STEP;
        }
        BH_TRY(sample_at(model, part, &warmer, &there, error));
        for (int axis = 0; axis < BH_AXES; axis++)
            if (tangent->conductivity_slope[axis].nodal)
                tangent->conductivity_slope[axis].nodal[i.flat] =
                    (there.conductivity[axis] - here.conductivity[axis]) / DIFFERENCE_STEP;
        if (tangent->temperature) {
            tangent->temperature[i.flat] = u;
            tangent->potential[i.flat] = u + part->gradient_lag * rate;
        }
        here.perfusion += change_between(&here, &there, rate, excess) / DIFFERENCE_STEP;
        store(model, part, &here, i.flat, &tangent->properties);
    }
    if (part->first_damage >= 0)
        bh_damage_linearize(model, part, state);
    return BIOHEAT_OK;
}

/* shift capacity + perfusion, and from static condensation heat_by_damage damage_by_heat / (shift + damage_rate). */
double bh_mass_factor(const bh_part *part, double shift, int node)
{
    const bh_tangent *tangent = &part->tangent;
    double factor = shift * bh_coefficient_at(&tangent->properties.capacity, node) +
                    bh_coefficient_at(&tangent->properties.perfusion, node);
    if (part->first_damage >= 0)
        factor += tangent->heat_by_damage[node] * tangent->damage_by_heat[node] / (shift + tangent->damage_rate[node]);
    return factor;
}

/* dk = (dk/du) du. */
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
