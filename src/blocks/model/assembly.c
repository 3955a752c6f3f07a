/* Sums the terms into the residual F, the Jacobian J = dF/dy + shift dF/dy' and the heat balance, and then lets the
 * Dirichlet conditions replace their rows. With the core c and the local unknowns l, static condensation gives
 *
 *     (Jcc - Jcl Jll^-1 Jlc) xc = bc - Jcl Jll^-1 bl,    xl = Jll^-1 (bl - Jlc xc).
 *
 * Jll is diagonal, so this is cheap. */
#include "blocks/model/assembly.h"

#include "base/vector.h"
#include "blocks/model/damage.h"
#include "blocks/model/exchange.h"
#include "blocks/model/lag.h"
#include "blocks/model/numbering.h"
#include "blocks/model/sources.h"
#include "blocks/model/surface.h"
#include "blocks/model/tissue.h"
#include "blocks/model/vessel.h"
#include "physics/evaluate.h"

#include <math.h>

static const bh_term *const terms[] = {&bh_term_tissue, &bh_term_exchange, &bh_term_surface, &bh_term_vessel};

/* Sizes the local arrays for the largest block, and the Dirichlet list for every node of every face. */
static bh_status allocate_work(bh_model *model, bh_error *error)
{
    size_t largest = 0;
    size_t on_faces = BH_LENGTH(model->vessels); /* each vessel has an inlet */
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        const bh_block *block = part->block;
        for (int axis = 0; axis < BH_AXES; axis++) {
            size_t lines = block->count / block->shape[axis];
            int points = bh_conductivity_variables(part->material) ? block->segments[axis]->gradient.rows : 0;
            largest = (size_t)fmax((double)largest, (double)lines * bh_max(points, block->shape[axis]));
            on_faces += block->shape[axis] > 1 ? 2 * lines : 0;
        }
    }
    bh_workspace *work = &model->work;
    double **locals[] = {&work->values,   &work->potential, &work->sum,     &work->spare,
                         &work->inner[0], &work->inner[1],  &work->inner[2]};
    for (int i = 0; i < BH_LENGTH(locals); i++)
        *locals[i] = BH_NEW(model->arena, double, largest);
    model->work.rows = BH_NEW(model->arena, double, model->core);
    model->algebraic = BH_NEW(model->arena, bool, model->core);
    model->dirichlet = bh_dirichlet_create(model->arena, model->core, on_faces);
    return bh_arena_status(model->arena, error);
}

bh_status bh_model_create(bh_arena *arena, const bh_grid *grid, bh_warnings *warnings, bh_model *model, bh_error *error)
{
    const bh_scenario *scenario = grid->scenario;
    *model = (bh_model){.arena = arena,
                        .scenario = scenario,
                        .grid = grid,
                        .warnings = warnings,
                        .reference = bh_reference_temperature(scenario)};
    model->schedule.scenario = scenario;
    BH_TRY(bh_number_unknowns(model, error));
    BH_TRY(allocate_work(model, error));
    BH_TRY(bh_lookahead_create(arena, scenario, &model->lookahead, error));
    for (int i = 0; i < BH_LENGTH(terms); i++)
        if (terms[i]->create)
            BH_TRY(terms[i]->create(model, error));
    BH_TRY(bh_heatings_create(model, error));
    return bh_model_begin_interval(model, &(bh_interval){0, bh_next_switch(&model->schedule, 0)}, error);
}

/* Whether anything ties the temperature to a given value. The inlet of a perfusing vessel does not count: without
 * perfusion it holds nothing but the vessel. */
static bool is_anchored(const bh_model *model)
{
    int perfusing_inlets = model->vessels[BH_PERFUSING].vessel ? 1 : 0;
    bool anchored = model->dirichlet.count > perfusing_inlets;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        anchored |= part->stream.reversal || part->material->perfusion.variables ||
                    part->material->perfusion.constant > 0 ||
                    (part->material->metabolic_heat.variables & BH_OF_TEMPERATURE);
    for (int i = 0; i < model->patch_count; i++)
        anchored |= model->patches[i].conducts;
    return anchored;
}

/* A row is algebraic unless some term puts a rate into it, and a Dirichlet condition replaces its row in any case. */
static void declare_algebraic_rows(bh_model *model)
{
    for (int row = 0; row < model->core; row++)
        model->algebraic[row] = true;
    for (int i = 0; i < BH_LENGTH(terms); i++)
        if (terms[i]->mark_differential)
            terms[i]->mark_differential(model, model->algebraic);
    model->has_constraints = false;
    for (int row = 0; row < model->core; row++) {
        model->has_constraints |= model->algebraic[row] && !model->dirichlet.mask[row];
        model->algebraic[row] |= model->dirichlet.mask[row];
    }
    model->structure.algebraic = model->algebraic;
}

/* The mass holds the capacities, and with a gradient lag the conductivity too. Of the algebraic rows, the Dirichlet
 * ones never change. */
static bool mass_varies(const bh_model *model)
{
    bool varies = model->has_constraints;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        varies |= bh_capacity_variables(part->material) ||
                  (part->gradient_lag > 0 && bh_conductivity_variables(part->material));
    return varies && model->structure.varying;
}

static bh_reactions reactions_of(const bh_dirichlet *dirichlet, const bh_part *part)
{
    bh_reactions reactions = BH_NO_REACTIONS;
    bool collocates = true;
    if (dirichlet->count == 0)
        return reactions;
    for (int axis = 0; axis < BH_AXES; axis++)
        collocates &= part->block->shape[axis] == 1 || part->block->segments[axis]->scheme->collocates;
    BH_EACH_INDEX (i, part->block->shape)
        if (dirichlet->mask[part->unknowns[i.flat]] && reactions != BH_FULL_REACTIONS)
            reactions = collocates && !bh_keeps_row(part, i.at) ? BH_FLUX_REACTIONS : BH_FULL_REACTIONS;
    return reactions;
}

bh_status bh_model_begin_interval(bh_model *model, const bh_interval *interval, bh_error *error)
{
    bh_structure *structure = &model->structure;
    bh_dirichlet *dirichlet = &model->dirichlet;
    int version = structure->version;
    model->schedule.midpoint = (interval->from + interval->to) / 2;
    model->schedule.half_width = (interval->to - interval->from) / 2;
    model->schedule.settling = interval->settling;
    bh_dirichlet_clear(dirichlet);
    structure->varying = structure->averaged = false;
    for (int i = 0; i < BH_LENGTH(terms); i++)
        if (terms[i]->begin_interval)
            BH_TRY(terms[i]->begin_interval(model, error));
    for (bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        part->reactions = reactions_of(dirichlet, part);
    if (!structure->algebraic || structure->version != version)
        declare_algebraic_rows(model);
    structure->dirichlet = dirichlet->unknowns;
    structure->dirichlet_count = dirichlet->count;
    structure->mass_varies = mass_varies(model);
    structure->anchored = is_anchored(model);
    return BIOHEAT_OK;
}

bh_status bh_model_residual(bh_model *model, const bh_state *state, double *residual, bh_error *error)
{
    bh_fill(model->core, 0, residual);
    for (int i = 0; i < BH_LENGTH(terms); i++)
        BH_TRY(terms[i]->residual(model, state, residual, error));
    return bh_dirichlet_rows(&model->dirichlet, &model->schedule, model->reference, state, residual, error);
}

/* The heat through a Dirichlet node is its reaction: the residual of the row that the condition replaced. */
bh_status bh_model_power(bh_model *model, const bh_state *state, bh_power *power, bh_error *error)
{
    bh_fill(model->core, 0, model->work.rows);
    for (int i = 0; i < BH_LENGTH(terms); i++)
        BH_TRY(terms[i]->power(model, state, model->work.rows, power, error));
    for (int i = 0; i < model->dirichlet.count; i++) {
        bh_gain(power, BH_FROM_BOUNDARIES, model->work.rows[model->dirichlet.unknowns[i]]);
        model->work.rows[model->dirichlet.unknowns[i]] = 0; /* a node may be listed more than once */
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

/* Dirichlet rows hold no local unknowns, so their entries of b are put aside and restored. */
void bh_model_condense(bh_model *model, double shift, double *b)
{
    if (model->size == model->core)
        return;
    for (int i = 0; i < model->dirichlet.count; i++)
        model->work.rows[model->dirichlet.unknowns[i]] = b[model->dirichlet.unknowns[i]];
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        if (part->first_lag >= 0)
            bh_lag_condense(&model->work, part, shift, b);
        if (part->first_damage >= 0)
            bh_damage_condense(&model->work, part, shift, b);
    }
    for (int i = 0; i < model->dirichlet.count; i++)
        b[model->dirichlet.unknowns[i]] = model->work.rows[model->dirichlet.unknowns[i]];
}

void bh_model_expand(bh_model *model, double shift, double *x)
{
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        if (part->first_lag >= 0)
            bh_lag_expand(&model->work, part, shift, x);
        if (part->first_damage >= 0)
            bh_damage_expand(part, shift, x);
    }
}

void bh_model_apply(bh_model *model, double shift, const double *x, double *out)
{
    bh_fill(model->core, 0, out);
    for (int i = 0; i < BH_LENGTH(terms); i++)
        if (terms[i]->apply)
            terms[i]->apply(model, shift, x, out);
        else
            bh_multiply_entries(model, terms[i]->entries, shift, x, out);
    for (int i = 0; i < model->dirichlet.count; i++)
        out[model->dirichlet.unknowns[i]] = x[model->dirichlet.unknowns[i]];
}

void bh_model_entries(bh_model *model, double shift, bh_sink *sink)
{
    sink->skipped = model->dirichlet.mask;
    for (int i = 0; i < BH_LENGTH(terms); i++)
        terms[i]->entries(model, shift, sink);
    for (int row = 0; row < model->core; row++)
        if (model->dirichlet.mask[row] && (!sink->only || sink->only[row]))
            sink->add(sink, row, row, 1);
}
