#include "blocks/model/term.h"

#include "base/vector.h"
#include "formula/units.h"

#include <math.h>

static const bh_term *const terms[] = {&bh_term_tissue, &bh_term_exchange, &bh_term_surface, &bh_term_vessel};

static bh_status allocate_work(bh_model *model, bh_error *error)
{
    size_t largest = 0, fixable = 2;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        const bh_block *block = part->block;
        for (int axis = 0; axis < BH_AXES; axis++) {
            size_t lines = block->count / block->shape[axis];
            int points = bh_conductivity_variables(part->material) ? block->segments[axis]->gradient.rows : 0;
            largest = (size_t)fmax((double)largest, (double)lines * bh_max(points, block->shape[axis]));
            fixable += block->shape[axis] > 1 ? 2 * lines : 0;
        }
    }
    for (int i = 0; i < BH_SCRATCH_ARRAYS; i++)
        model->scratch[i] = BH_NEW(model->arena, double, largest);
    model->rows = BH_NEW(model->arena, double, model->core);
    model->fixed = BH_NEW(model->arena, bool, model->core);
    model->fixed_nodes = BH_NEW(model->arena, bh_fixed_node, fixable);
    return bh_arena_status(model->arena, error);
}

static void number_unknowns(bh_model *model)
{
    const bh_scenario *scenario = model->scenario;
    for (const bh_vessel *vessel = scenario->vessels.items; vessel < scenario->vessels.items + scenario->vessels.count;
         vessel++) {
        model->vessels[vessel->coupling] = (bh_vessel_line){vessel, model->size};
        model->size += model->grid->shape[vessel->axis];
    }
    model->core = model->size;
    for (bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        bool damaged = part->phase != BH_BLOOD_PHASE && (bh_material_variables(part->material) & BH_OF_DAMAGE);
        part->first_damage = damaged ? model->size : -1;
        model->size += damaged ? part->block->count : 0;
    }
    model->controlled = model->size;
    for (bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        bh_lag_create(model, part);
}

bh_status bh_model_create(bh_arena *arena, const bh_grid *grid, bh_warnings *warnings, bh_model *model, bh_error *error)
{
    const bh_scenario *scenario = grid->scenario;
    const bh_start *start = &scenario->initial.temperature;
    *model = (bh_model){arena, scenario, grid, warnings, scenario->blood.node ? scenario->blood.temperature : 37};
    if (scenario->initial.node && !start->steady && start->value.kind == BH_CONSTANT)
        model->reference = start->value.constant;
    BH_TRY(bh_parts_create(model, error));
    number_unknowns(model);
    BH_TRY(allocate_work(model, error));
    for (int i = 0; i < BH_LENGTH(terms); i++)
        if (terms[i]->create)
            BH_TRY(terms[i]->create(model, error));
    return bh_model_enter(model, 0, bh_model_next_switch(model, 0), error);
}

void bh_fix(bh_model *model, int unknown, const bh_node *owner, const bh_value *value, const bh_point *point)
{
    model->fixed[unknown] = true;
    model->fixed_nodes[model->fixed_count++] =
        (bh_fixed_node){unknown, value, owner, {point->x[0], point->x[1], point->x[2]}};
}

bh_status bh_model_enter(bh_model *model, double from, double to, bh_error *error)
{
    model->side = (from + to) / 2;
    model->reach = (to - from) / 2;
    for (int i = 0; i < model->fixed_count; i++)
        model->fixed[model->fixed_nodes[i].unknown] = false;
    model->fixed_count = 0;
    model->varying = model->averaged = false;
    for (int i = 0; i < BH_LENGTH(terms); i++)
        if (terms[i]->enter)
            BH_TRY(terms[i]->enter(model, error));
    for (bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        part->touches_fixed = false;
        for (int i = 0; i < part->block->count && model->fixed_count > 0 && !part->touches_fixed; i++)
            part->touches_fixed = model->fixed[part->unknowns[i]];
    }
    return BIOHEAT_OK;
}

bh_status bh_model_residual(bh_model *model, const bh_state *state, double *residual, bh_error *error)
{
    bh_fill(model->core, 0, residual);
    for (int i = 0; i < BH_LENGTH(terms); i++)
        BH_TRY(terms[i]->residual(model, state, residual, error));
    const bh_value *last = NULL;
    double value = 0;
    for (const bh_fixed_node *node = model->fixed_nodes; node < model->fixed_nodes + model->fixed_count; node++) {
        if (node->value != last || (node->value->variables & BH_OF_POSITION)) {
            bh_point point = {{node->x[0], node->x[1], node->x[2]}, state->t, .side = model->side};
            if (model->scenario->march_axis >= 0)
                point.x[model->scenario->march_axis] = bh_model_station(model, state->t);
            BH_TRY(bh_evaluate(model, node->owner, node->value, &point, -BH_ZERO_CELSIUS, &value, error));
            last = node->value;
        }
        residual[node->unknown] = state->y[node->unknown] - (value - model->reference);
    }
    return BIOHEAT_OK;
}

void bh_gain(bh_power *power, bh_heat_kind kind, double watts)
{
    power->gains[kind] += watts;
    power->gross += fabs(watts);
}

bh_status bh_model_power(bh_model *model, const bh_state *state, bh_power *power, bh_error *error)
{
    *power = (bh_power){0};
    bh_fill(model->core, 0, model->rows);
    for (int i = 0; i < BH_LENGTH(terms); i++)
        BH_TRY(terms[i]->power(model, state, model->rows, power, error));
    for (const bh_fixed_node *node = model->fixed_nodes; node < model->fixed_nodes + model->fixed_count; node++) {
        bh_gain(power, BH_FROM_BOUNDARIES, model->rows[node->unknown]);
        model->rows[node->unknown] = 0; /* a node may be listed more than once */
    }
    return BIOHEAT_OK;
}

bh_status bh_model_linearize(bh_model *model, const bh_state *state, bh_error *error)
{
    for (int i = 0; i < BH_LENGTH(terms); i++)
        if (terms[i]->linearize)
            BH_TRY(terms[i]->linearize(model, state, error));
    return BIOHEAT_OK;
}

void bh_model_condense(bh_model *model, double shift, double *b)
{
    if (model->size == model->core)
        return;
    for (int i = 0; i < model->fixed_count; i++)
        model->rows[model->fixed_nodes[i].unknown] = b[model->fixed_nodes[i].unknown];
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        if (part->first_lag >= 0)
            bh_lag_condense(model, part, shift, b);
        if (part->first_damage >= 0)
            bh_damage_condense(model, part, shift, b);
    }
    for (int i = 0; i < model->fixed_count; i++)
        b[model->fixed_nodes[i].unknown] = model->rows[model->fixed_nodes[i].unknown];
}

void bh_model_expand(bh_model *model, double shift, double *x)
{
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        if (part->first_lag >= 0)
            bh_lag_expand(model, part, shift, x);
        if (part->first_damage >= 0)
            bh_damage_expand(part, shift, x);
    }
}

typedef struct {
    bh_sink sink;
    const double *x;
    double *out;
} multiplier;

static void multiply_entry(bh_sink *sink, int row, int column, double value)
{
    multiplier *m = (multiplier *)sink;
    m->out[row] += value * m->x[column];
}

void bh_multiply_entries(bh_model *model, void (*entries)(bh_model *, double, bh_sink *), double shift, const double *x,
                         double *out)
{
    multiplier m = {{multiply_entry}, x, out};
    entries(model, shift, &m.sink);
}

void bh_model_apply(bh_model *model, double shift, const double *x, double *out)
{
    bh_fill(model->core, 0, out);
    for (int i = 0; i < BH_LENGTH(terms); i++)
        if (terms[i]->apply)
            terms[i]->apply(model, shift, x, out);
        else
            bh_multiply_entries(model, terms[i]->entries, shift, x, out);
    for (int i = 0; i < model->fixed_count; i++)
        out[model->fixed_nodes[i].unknown] = x[model->fixed_nodes[i].unknown];
}

void bh_model_entries(bh_model *model, double shift, bh_sink *sink)
{
    sink->skipped = model->fixed;
    for (int i = 0; i < BH_LENGTH(terms); i++)
        terms[i]->entries(model, shift, sink);
    for (int row = 0; row < model->core; row++)
        if (model->fixed[row] && (!sink->only || sink->only[row]))
            sink->add(sink, row, row, 1);
}
