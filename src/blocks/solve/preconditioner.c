/* Matrix-free GMRES. The preconditioner solves the layered operator, and then lets KLU correct the remainder: the
 * unknowns of vessels, blood and flow, and the algebraic nodes that the layers eliminate. */
#include "base/vector.h"
#include "blocks/solve/fast_diagonalization.h"
#include "linear/linear.h"
#include "linear/nvector.h"

#include <math.h>
#include <string.h>
#include <sunlinsol/sunlinsol_spgmr.h>

enum { BASIS_VECTORS = 30, RESTARTS = 15, LARGEST_FLOW_REMAINDER = 30000 };

typedef struct {
    bh_linear base;
    bh_layers layers;
    bool exact; /* the preconditioner is the inverse, so there is nothing to iterate */
    double shift;

    bool *in_remainder;
    int *remainder, *places, remainder_count;
    int *silenced, silenced_count; /* nodes whose rows the layers lack */
    bh_sparse rows, reduced;
    bh_klu *klu;
    double *remainder_values, *masked;
    double remainder_shift, *last_rows; /* when it was last factored */
    bool remainder_is_final;            /* it holds only flux rows, which no shift changes */

    SUNLinearSolver gmres;
    N_Vector x, b, weights;
} krylov_solver;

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

static void choose_remainder(krylov_solver *s)
{
    const bh_model *model = s->base.model;
    const bh_layers *layers = &s->layers;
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
        if (!model->fixed[i.flat] && (held || algebraic > 1))
            s->silenced[s->silenced_count++] = i.flat;
    }
    bool marches = model->scenario->march_axis >= 0; /* still tissue beside a stream is far from any layers */
    for (int unknown = 0; unknown < model->core; unknown++) {
        s->in_remainder[unknown] =
            !model->fixed[unknown] && (s->in_remainder[unknown] || unknown >= model->grid->count || marches);
        s->places[unknown] = s->remainder_count;
        if (s->in_remainder[unknown])
            s->remainder[s->remainder_count++] = unknown;
    }
}

static bh_status factor_remainder(krylov_solver *s, bh_error *error)
{
    if (s->remainder_count == 0 || (s->remainder_is_final && !s->base.model->varying))
        return BIOHEAT_OK;
    BH_TRY(bh_assemble(s->base.model, s->shift, s->in_remainder, &s->rows, error));
    int entries = s->rows.starts[s->rows.size];
    if (!s->last_rows && !(s->last_rows = BH_NEW(s->base.arena, double, entries)))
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

static void clear_fixed(const bh_model *model, double *x)
{
    for (int i = 0; i < model->fixed_count; i++)
        x[model->fixed_nodes[i].unknown] = 0;
}

/* b is zero at the fixed unknowns, and so is x. They may be one array. */
static void precondition(krylov_solver *s, const double *b, double *x)
{
    const bh_model *model = s->base.model;
    for (int i = 0; i < s->remainder_count; i++)
        s->remainder_values[i] = b[s->remainder[i]];
    if (s->silenced_count > 0)
        bh_copy(model->grid->count, b, s->masked);
    for (int i = 0; i < s->silenced_count; i++)
        s->masked[s->silenced[i]] = 0;
    bh_layers_solve(&s->layers, s->silenced_count > 0 ? s->masked : b, x);
    bh_fill(model->core - model->grid->count, 0, x + model->grid->count);
    clear_fixed(model, x);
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

static int apply_operator(void *context, N_Vector x, N_Vector out)
{
    krylov_solver *s = context;
    bh_model_apply(s->base.model, s->shift, bh_data(x), bh_data(out));
    return 0;
}

static int apply_preconditioner(void *context, N_Vector b, N_Vector x, double tolerance, int side)
{
    (void)tolerance, (void)side;
    precondition(context, bh_data(b), bh_data(x));
    return 0;
}

static bh_status factor_at(krylov_solver *s, double shift, bh_error *error)
{
    s->shift = shift;
    bh_layers_factor(&s->layers, shift);
    return factor_remainder(s, error);
}

/* Tries the preconditioner on a vector with every scale in it, at a shift that gives every term its say. */
static bh_status test_exactness(krylov_solver *s, bh_error *error)
{
    bh_model *model = s->base.model;
    double *x = bh_data(s->x), *b = bh_data(s->b), *back = bh_data(s->weights);
    if (model->varying || model->scenario->analysis != BH_TRANSIENT)
        return BIOHEAT_OK;
    BH_TRY(factor_at(s, 1 / bh_model_span(model), error));
    for (int i = 0; i < model->core; i++)
        x[i] = 1 + fmod(0.6180339887 * i * (i % 101), 1);
    clear_fixed(model, x);
    bh_model_apply(model, s->shift, x, b);
    precondition(s, b, back);
    bh_combine(model->core, 1, back, -1, x, back);
    s->exact = bh_dot(model->core, back, back) < 1e-16 * model->core;
    return BIOHEAT_OK;
}

static bh_status factor(bh_linear *base, int slot, double shift, bh_error *error)
{
    (void)slot;
    krylov_solver *s = (krylov_solver *)base;
    if (!s->layers.model) {
        BH_TRY(bh_layers_create(base->arena, base->model, !flow_is_small(base->model), &s->layers, error));
        choose_remainder(s);
        bh_sparse_init(&s->rows, base->arena, base->model->core, true);
        bh_sparse_init(&s->reduced, base->arena, s->remainder_count, false);
        BH_TRY(test_exactness(s, error));
    }
    return factor_at(s, shift, error);
}

static void solve(bh_linear *base, int slot, double *b, bh_linear_goal *goal)
{
    (void)slot;
    krylov_solver *s = (krylov_solver *)base;
    int n = base->model->core;
    if (s->exact) {
        precondition(s, b, b);
        return;
    }
    double root = sqrt(base->model->size);
    bh_copy(n, b, bh_data(s->b));
    bh_copy(n, goal->weights, bh_data(s->weights));
    N_VConst(0, s->x);
    SUNLinSolSetZeroGuess(s->gmres, SUNTRUE);
    int outcome = SUNLinSolSolve(s->gmres, NULL, s->x, s->b, goal->wanted * root),
        iterations = SUNLinSolNumIters(s->gmres);
    goal->left =
        outcome == SUNLS_SUCCESS || outcome == SUNLS_RES_REDUCED ? SUNLinSolResNorm(s->gmres) / root : INFINITY;
    base->iterations += iterations;
    if (iterations == 0) /* small enough to pass, but the integrator's error estimate needs it */
        precondition(s, b, b);
    else
        bh_copy(n, bh_data(s->x), b);
}

static void free_gmres(void *gmres)
{
    SUNLinSolFree(gmres);
}

bh_status bh_krylov_solver(bh_arena *arena, bh_model *model, bh_linear **solver, bh_error *error)
{
    int n = model->core;
    krylov_solver *s = BH_NEW(arena, krylov_solver, 1);
    SUNContext context = bh_sundials_context(arena);
    BH_TRY(bh_arena_status(arena, error));
    *s = (krylov_solver){{factor, solve, arena, model, .rounding = 1e-7, .cost = 1, .slot_bytes = INFINITY},
                         .in_remainder = BH_NEW(arena, bool, n),
                         .remainder = BH_NEW(arena, int, n),
                         .places = BH_NEW(arena, int, n),
                         .silenced = BH_NEW(arena, int, n),
                         .klu = bh_klu_create(arena, BH_AMD),
                         .remainder_values = BH_NEW(arena, double, n),
                         .masked = BH_NEW(arena, double, n),
                         .x = bh_nvector(arena, context, n),
                         .b = bh_nvector(arena, context, n),
                         .weights = bh_nvector(arena, context, n)};
    BH_TRY(bh_arena_status(arena, error));
    s->gmres = bh_adopt(arena, SUNLinSol_SPGMR(s->x, SUN_PREC_LEFT, BASIS_VECTORS, context), free_gmres);
    BH_TRY(bh_arena_status(arena, error));
    SUNLinSolSetATimes(s->gmres, s, apply_operator);
    SUNLinSolSetPreconditioner(s->gmres, s, NULL, apply_preconditioner);
    SUNLinSolSetScalingVectors(s->gmres, s->weights, s->weights);
    SUNLinSol_SPGMRSetMaxRestarts(s->gmres, RESTARTS);
    if (SUNLinSolInitialize(s->gmres) != SUNLS_SUCCESS)
        return bh_no_memory(error);
    *solver = &s->base;
    return BIOHEAT_OK;
}
