/* The preconditioner solves the layered operator by fast diagonalization, and then lets KLU correct the remainder: the
 * unknowns of vessels, blood and flow, and the algebraic nodes that the layers eliminate. */
#include "blocks/solve/preconditioner.h"

#include "base/vector.h"
#include "blocks/solve/fast_diagonalization.h"

#include <math.h>
#include <string.h>

enum { LARGEST_FLOW_REMAINDER = 30000 };

typedef struct {
    bh_preconditioner base;
    bh_arena *arena;
    bh_system *system;
    bh_model *model;
    bh_diagonalization layers;
    double shift;

    bool *in_remainder;
    int *remainder, *places, remainder_count;
    int *silenced, silenced_count; /* nodes whose rows the layers lack */
    bh_sparse rows, reduced;
    bh_klu *klu;
    double *remainder_values, *masked;
    double remainder_shift, *last_rows; /* when it was last factored */
    bool remainder_is_final;            /* it holds only flux rows, which no shift changes */
} layered_preconditioner;

/* A flow that fills most of the domain is close to its mean over each layer. */
static bool flow_is_small(const bh_model *model)
{
    int count = 0;
    double flowing = 0, volume = 0;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        count += part->stream.axis >= 0 ? part->block->count : 0;
        flowing += part->stream.axis >= 0 ? part->block->volume : 0;
        volume += part->block->volume;
    }
    return count <= LARGEST_FLOW_REMAINDER && flowing < 0.7 * volume;
}

static void choose_remainder(layered_preconditioner *s)
{
    const bh_model *model = s->model;
    const bh_diagonalization *layers = &s->layers;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        for (int i = 0; i < part->block->count && (part->partner || (part->stream.axis >= 0 && !layers->with_flow));
             i++)
            s->in_remainder[part->unknowns[i]] = true;
    BH_EACH_INDEX (i, model->grid->shape) {
        int algebraic = 0, station = i.at[layers->depth];
        for (int axis = 0; axis < BH_AXES; axis++)
            algebraic += layers->algebraic[axis][i.at[axis]];
        bool held = (station == 0 || station == layers->shape[layers->depth] - 1) &&
                    layers->faces[layers->depth][station > 0].fixed;
        s->in_remainder[i.flat] |= held || algebraic > layers->algebraic[layers->depth][station];
        if (!model->dirichlet.mask[i.flat] && (held || algebraic > 1))
            s->silenced[s->silenced_count++] = i.flat;
    }
    bool marches = model->scenario->march_axis >= 0; /* still tissue beside a stream is far from any layers */
    for (int unknown = 0; unknown < model->core; unknown++) {
        s->in_remainder[unknown] =
            !model->dirichlet.mask[unknown] && (s->in_remainder[unknown] || unknown >= model->grid->count || marches);
        s->places[unknown] = s->remainder_count;
        if (s->in_remainder[unknown])
            s->remainder[s->remainder_count++] = unknown;
    }
}

static bh_status factor_remainder(layered_preconditioner *s, bh_error *error)
{
    if (s->remainder_count == 0 || (s->remainder_is_final && !s->model->structure.varying))
        return BIOHEAT_OK;
    BH_TRY(bh_assemble(s->system, s->shift, s->in_remainder, &s->rows, error));
    int entries = s->rows.starts[s->rows.size];
    if (!s->last_rows && !(s->last_rows = BH_NEW(s->arena, double, entries)))
        return bh_no_memory(error);
    s->remainder_is_final =
        s->shift > 1e3 * s->remainder_shift && memcmp(s->last_rows, s->rows.values, entries * sizeof(double)) == 0;
    bh_copy(entries, s->rows.values, s->last_rows);
    s->remainder_shift = s->shift;
    if (s->remainder_is_final) {
        s->base.cost = 1;
        return BIOHEAT_OK;
    }
    bh_sparse_begin(&s->reduced);
    for (int i = 0; i < s->remainder_count; i++)
        for (int k = s->rows.starts[s->remainder[i]]; k < s->rows.starts[s->remainder[i] + 1]; k++)
            if (s->in_remainder[s->rows.indices[k]])
                bh_sparse_add(&s->reduced, i, s->places[s->rows.indices[k]], s->rows.values[k]);
    BH_TRY(bh_sparse_end(&s->reduced, error));
    BH_TRY(bh_klu_factor(s->klu, 0, &s->reduced, error));
    s->base.cost = 1 + (20. * s->rows.starts[s->rows.size] + bh_klu_work(s->klu, 0)) /
                           (20. * s->rows.size + bh_klu_entries(s->klu, 0));
    return BIOHEAT_OK;
}

/* b is zero at the fixed unknowns, and so is x. They may be one array. */
static void apply(bh_preconditioner *base, const double *b, double *x)
{
    layered_preconditioner *s = (layered_preconditioner *)base;
    const bh_model *model = s->model;
    for (int i = 0; i < s->remainder_count; i++)
        s->remainder_values[i] = b[s->remainder[i]];
    if (s->silenced_count > 0)
        bh_copy(model->grid->count, b, s->masked);
    for (int i = 0; i < s->silenced_count; i++)
        s->masked[s->silenced[i]] = 0;
    bh_diagonalization_solve(&s->layers, s->silenced_count > 0 ? s->masked : b, x);
    bh_fill(model->core - model->grid->count, 0, x + model->grid->count);
    bh_clear_dirichlet(s->system, x);
    for (int i = 0; i < s->remainder_count; i++)
        x[s->remainder[i]] = 0;
    for (int i = 0; i < s->remainder_count; i++) {
        int row = s->remainder[i];
        for (int k = s->rows.starts[row]; k < s->rows.starts[row + 1]; k++)
            s->remainder_values[i] -= s->rows.values[k] * x[s->rows.indices[k]];
    }
    bh_klu_solve(s->klu, 0, s->remainder_values);
    for (int i = 0; i < s->remainder_count; i++)
        x[s->remainder[i]] = s->remainder_values[i];
}

/* The modes depend on the coefficients, so they are found at the first factorization, when those are known. */
static bh_status factor(bh_preconditioner *base, double shift, bh_error *error)
{
    layered_preconditioner *s = (layered_preconditioner *)base;
    if (!s->layers.model) {
        BH_TRY(bh_diagonalization_create(s->arena, s->model, !flow_is_small(s->model), &s->layers, error));
        choose_remainder(s);
        bh_sparse_init(&s->rows, s->arena, s->model->core, true);
        bh_sparse_init(&s->reduced, s->arena, s->remainder_count, false);
    }
    s->shift = shift;
    bh_diagonalization_factor(&s->layers, shift);
    return factor_remainder(s, error);
}

bh_status bh_layered_preconditioner(bh_arena *arena, bh_system *system, bh_model *model,
                                    bh_preconditioner **preconditioner, bh_error *error)
{
    int n = model->core;
    layered_preconditioner *s = BH_NEW(arena, layered_preconditioner, 1);
    BH_TRY(bh_arena_status(arena, error));
    *s = (layered_preconditioner){{factor, apply, .cost = 1},
                                  arena,
                                  system,
                                  model,
                                  .in_remainder = BH_NEW(arena, bool, n),
                                  .remainder = BH_NEW(arena, int, n),
                                  .places = BH_NEW(arena, int, n),
                                  .silenced = BH_NEW(arena, int, n),
                                  .klu = bh_klu_create(arena, BH_AMD),
                                  .remainder_values = BH_NEW(arena, double, n),
                                  .masked = BH_NEW(arena, double, n)};
    *preconditioner = &s->base;
    return bh_arena_status(arena, error);
}
