/* One sweep of block Gauss-Seidel. Fast diagonalization solves the layered Jacobian. Another, with the flow, corrects
 * the inside of each duct. Then KLU solves the true rows of the remainder: the unknowns of vessels, blood and any other
 * flow, and the algebraic nodes that the layers eliminate. */
#include "blocks/solve/preconditioner.h"

#include "base/vector.h"
#include "blocks/solve/ducts.h"
#include "blocks/solve/fast_diagonalization.h"

#include <math.h>
#include <string.h>

/* Flow outside ducts goes into the remainder, where it is exact, unless it has more nodes than this, which makes the
 * sparse LU dear. Any flow that fills this share of the volume is close enough to its mean over each layer. */
enum { LARGEST_FLOW_REMAINDER = 30000 };
static const double LARGEST_FLOW_SHARE = 0.7;

/* Rows that keep every bit while the shift grows by this factor are taken to hold no mass. */
static const double TELLING_SHIFT_RATIO = 1e3;

/* The operations allowed for assembling one entry of the remainder, and for one unknown in the layered solve. They
 * only weigh a new factorization against more iterations. */
static const double ASSEMBLY_WORK = 20;
static const double LAYERED_WORK = 20;

typedef struct {
    bh_diagonalization diagonalization;
    int *unknowns;  /* per node of its box; -1 where the node is not its own */
    double *values; /* scratch, likewise */
} duct_solver;

typedef struct {
    bh_preconditioner base;
    bh_arena *arena;
    bh_system *system;
    bh_model *model;
    bh_diagonalization diagonalization; /* all zero until the first factorization */
    double shift;
    bh_ducts ducts;
    duct_solver *duct_solvers;
    bool *in_duct;       /* per unknown */
    bh_sparse duct_rows; /* of the Jacobian */
    double *duct_sides;  /* per unknown: the right side of those rows */

    bool *in_remainder; /* per unknown */
    int *remainder, remainder_count;
    int *places;                   /* per unknown: its index in the remainder */
    int *silenced, silenced_count; /* nodes whose rows the layers lack */
    bh_sparse rows;                /* those of the Jacobian that belong to the remainder */
    bh_sparse reduced;             /* their columns that do so too */
    bh_klu *klu;
    double *remainder_values;           /* scratch */
    double *masked;                     /* scratch: the right side without the silenced nodes */
    double remainder_shift, *last_rows; /* when it was last assembled */
    bool remainder_is_final;            /* it holds only flux rows, which no shift changes */
} layered_preconditioner;

/* The bands have one velocity for the whole cross-section. Only two-dimensional grids have other profiles, and KLU is
 * cheap there. */
static bool has_plug_flow(const bh_layering *duct)
{
    for (const bh_part *part = duct->model->parts; part < duct->model->parts + duct->model->grid->block_count; part++)
        if (bh_box_holds(&duct->box, part->block) && part->block->region->flow.profile != BH_PLUG)
            return false;
    return true;
}

static bool flow_is_small(const bh_model *model, const bh_ducts *ducts)
{
    int count = 0;
    double flowing = 0, volume = 0;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        if (part->stream.axis >= 0) {
            count += bh_lies_in_duct(ducts, part->block) ? 0 : part->block->count;
            flowing += part->block->volume;
        }
        volume += part->block->volume;
    }
    return count <= LARGEST_FLOW_REMAINDER && flowing < LARGEST_FLOW_SHARE * volume;
}

/* A duct's own nodes are those whose value its modes give: all but its walls and the lateral algebraic ones. */
static bh_status create_duct(layered_preconditioner *s, const bh_layering *duct, duct_solver *solver, bh_error *error)
{
    BH_TRY(bh_diagonalization_create(s->arena, duct, &solver->diagonalization, error));
    solver->unknowns = BH_NEW(s->arena, int, bh_size(duct->shape));
    solver->values = BH_NEW(s->arena, double, bh_size(duct->shape));
    BH_TRY(bh_arena_status(s->arena, error));
    BH_EACH_INDEX (i, duct->shape) {
        int unknown = bh_layering_node(duct, i.at);
        bool is_own = !s->model->dirichlet.mask[unknown] && !bh_is_on_wall(duct, i.at);
        for (int axis = 0; axis < BH_AXES; axis++)
            is_own &= axis == duct->depth || !duct->algebraic[axis][i.at[axis]];
        solver->unknowns[i.flat] = is_own ? unknown : -1;
        s->in_duct[unknown] |= is_own;
    }
    return BIOHEAT_OK;
}

/* Marks the parts that the layers do not describe: porous ones, and those whose flow they leave out. */
static void mark_parts(layered_preconditioner *s)
{
    const bh_model *model = s->model;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        bool flow_left_out = part->stream.axis >= 0 && !s->diagonalization.layering.with_flow;
        if (part->partner || flow_left_out)
            for (int i = 0; i < part->block->count; i++)
                s->in_remainder[part->unknowns[i]] = !s->in_duct[part->unknowns[i]];
    }
}

/* Marks the nodes that the layered solve gets wrong, and lists those at which its right side must be zero. */
static void mark_nodes(layered_preconditioner *s)
{
    const bh_model *model = s->model;
    const bh_layering *layering = &s->diagonalization.layering;
    int depth = layering->depth;
    BH_EACH_INDEX (i, model->grid->shape) {
        int algebraic_axes = 0;
        bool algebraic_laterally = false;
        for (int axis = 0; axis < BH_AXES; axis++)
            if (layering->algebraic[axis][i.at[axis]]) {
                algebraic_axes++;
                algebraic_laterally |= axis != depth;
            }
        int station = i.at[depth];
        bool on_face = station == 0 || station == model->grid->shape[depth] - 1;
        bool on_dirichlet_face = on_face && layering->faces[depth][station > 0].dirichlet;
        s->in_remainder[i.flat] |= on_dirichlet_face || algebraic_laterally;
        if (!model->dirichlet.mask[i.flat] && (on_dirichlet_face || algebraic_axes > 1))
            s->silenced[s->silenced_count++] = i.flat;
    }
}

static void choose_remainder(layered_preconditioner *s)
{
    const bh_model *model = s->model;
    mark_parts(s);
    mark_nodes(s);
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
    if (!s->last_rows)
        s->last_rows = BH_NEW(s->arena, double, entries);
    if (!s->last_rows)
        return bh_no_memory(error);
    s->remainder_is_final = s->shift > TELLING_SHIFT_RATIO * s->remainder_shift &&
                            memcmp(s->last_rows, s->rows.values, entries * sizeof(double)) == 0;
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
    double factor_work = ASSEMBLY_WORK * entries + bh_klu_work(s->klu, 0);
    double apply_work = LAYERED_WORK * s->rows.size + bh_klu_entries(s->klu, 0);
    s->base.cost = 1 + factor_work / apply_work;
    return BIOHEAT_OK;
}

/* The residual of one row of the Jacobian. */
static double defect(const bh_sparse *rows, int row, double side, const double *x)
{
    for (int k = rows->starts[row]; k < rows->starts[row + 1]; k++)
        side -= rows->values[k] * x[rows->indices[k]];
    return side;
}

static void correct_duct(const layered_preconditioner *s, duct_solver *duct, double *x)
{
    int count = bh_size(duct->diagonalization.layering.shape);
    for (int i = 0; i < count; i++) {
        int row = duct->unknowns[i];
        duct->values[i] = row < 0 ? 0 : defect(&s->duct_rows, row, s->duct_sides[row], x);
    }
    bh_diagonalization_solve(&duct->diagonalization, duct->values, duct->values);
    for (int i = 0; i < count; i++)
        if (duct->unknowns[i] >= 0)
            x[duct->unknowns[i]] += duct->values[i];
}

/* The right sides of the ducts and the remainder are saved first, since x may be b. */
static void apply(bh_preconditioner *base, const double *b, double *x)
{
    layered_preconditioner *s = (layered_preconditioner *)base;
    const bh_model *model = s->model;
    for (int i = 0; i < s->remainder_count; i++)
        s->remainder_values[i] = b[s->remainder[i]];
    if (s->ducts.count > 0)
        bh_copy(model->grid->count, b, s->duct_sides);
    if (s->silenced_count > 0)
        bh_copy(model->grid->count, b, s->masked);
    for (int i = 0; i < s->silenced_count; i++)
        s->masked[s->silenced[i]] = 0;
    bh_diagonalization_solve(&s->diagonalization, s->silenced_count > 0 ? s->masked : b, x);
    bh_fill(model->core - model->grid->count, 0, x + model->grid->count);
    bh_clear_dirichlet(s->system, x);
    for (int i = 0; i < s->ducts.count; i++)
        correct_duct(s, &s->duct_solvers[i], x);
    for (int i = 0; i < s->remainder_count; i++)
        x[s->remainder[i]] = 0;
    for (int i = 0; i < s->remainder_count; i++)
        s->remainder_values[i] = defect(&s->rows, s->remainder[i], s->remainder_values[i], x);
    bh_klu_solve(s->klu, 0, s->remainder_values);
    for (int i = 0; i < s->remainder_count; i++)
        x[s->remainder[i]] = s->remainder_values[i];
}

/* The modes depend on the coefficients, so they are found at the first factorization, when those are known. */
static bh_status divide(layered_preconditioner *s, bh_error *error)
{
    const bh_model *model = s->model;
    bh_layering whole;
    BH_TRY(bh_find_ducts(s->arena, model, has_plug_flow, &s->ducts, error));
    bool with_flow = !flow_is_small(model, &s->ducts);
    s->ducts.count = with_flow ? 0 : s->ducts.count;
    s->duct_solvers = BH_NEW(s->arena, duct_solver, s->ducts.count);
    s->duct_sides = BH_NEW(s->arena, double, s->ducts.count > 0 ? model->grid->count : 0);
    BH_TRY(bh_layering_create(s->arena, model, bh_whole_box(model->grid), -1, with_flow, &whole, error));
    for (int i = 0; i < s->ducts.count; i++)
        BH_TRY(create_duct(s, &s->ducts.items[i], &s->duct_solvers[i], error));
    BH_TRY(bh_diagonalization_create(s->arena, &whole, &s->diagonalization, error));
    choose_remainder(s);
    bh_sparse_init(&s->duct_rows, s->arena, model->core, true);
    bh_sparse_init(&s->rows, s->arena, model->core, true);
    bh_sparse_init(&s->reduced, s->arena, s->remainder_count, false);
    return BIOHEAT_OK;
}

static bh_status factor(bh_preconditioner *base, double shift, bh_error *error)
{
    layered_preconditioner *s = (layered_preconditioner *)base;
    if (!s->diagonalization.layering.model)
        BH_TRY(divide(s, error));
    s->shift = shift;
    bh_diagonalization_factor(&s->diagonalization, shift);
    for (int i = 0; i < s->ducts.count; i++)
        bh_diagonalization_factor(&s->duct_solvers[i].diagonalization, shift);
    if (s->ducts.count > 0)
        BH_TRY(bh_assemble(s->system, shift, s->in_duct, &s->duct_rows, error));
    return factor_remainder(s, error);
}

bh_status bh_layered_preconditioner(bh_arena *arena, bh_system *system, bh_model *model,
                                    bh_preconditioner **preconditioner, bh_error *error)
{
    int n = model->core;
    layered_preconditioner *s = BH_NEW(arena, layered_preconditioner, 1);
    BH_TRY(bh_arena_status(arena, error));
    *s = (layered_preconditioner){.base = {.factor = factor, .apply = apply, .cost = 1},
                                  .arena = arena,
                                  .system = system,
                                  .model = model,
                                  .in_duct = BH_NEW(arena, bool, n),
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
