/* Static condensation: eliminates the interior of each block, and lets KLU factor the Schur complement on the border,
 * which is the interfaces, the boundaries and the vessels. A block that is neither separable nor small enough to invert
 * stays in the border whole. A duct with a pulsing flow is one interior, across all its blocks. */
#include "blocks/solve/condensation.h"

#include "base/vector.h"
#include "blocks/solve/dense_interior.h"
#include "blocks/solve/diagonalized_interior.h"
#include "blocks/solve/pulsing_interior.h"
#include "linear/packed.h"

/* A dense inverse of n unknowns takes n^3 work and n^2 memory. That pays longer against collocation, whose lines fill a
 * sparse LU in as well, than against a stencil. */
enum { LARGEST_DENSE_COLLOCATED = 1800, LARGEST_DENSE_STENCIL = 180 };

/* The nodes on an axis of a separable block. Its eigenbasis takes their cube, and a solve that many per unknown. */
enum { LONGEST_SEPARABLE = 200 };

/* What Newton's method may assume of the relative error of a solve: some hundred roundings of a float, or a few of a
 * bfloat16 if an interior is coarse. */
static const double ROUNDING = 1e-5;
static const double COARSE_ROUNDING = 0.01;

/* Each step of iterative refinement leaves a quarter of the error at most, unless the flow reverses. */
enum { REFINEMENTS = 8 };

/* What an indexed multiply-add is taken to cost, against one in a dense kernel. */
enum { SPARSE_PENALTY = 8 };

/* An allowance, in solves, for the work of a factorization that is not counted, such as assembly and packing. */
static const double ASSEMBLY_COST = 10;

/* A packed entry is a float, and shares one int with seven others. */
static const double PACKED_ENTRY_BYTES = 4.5;

/* The owner of an unknown that no block eliminates. */
enum { NO_OWNER = -1 };

typedef enum { KEPT, SEPARABLE, DENSE, PULSING } block_kind;

typedef struct {
    bh_linear base;
    const bh_model *model;
    bh_interior **interiors;
    int interior_count;
    bh_ducts ducts;                   /* those that are one interior each */
    block_kind *kinds;                /* per block */
    bh_segment_basis *bases[BH_AXES]; /* per segment, built when first needed */
    int axes[BH_AXES], dimensions;    /* the active ones */
    int *owners;                      /* per unknown: the block that eliminates it */
    bool *assembled;                  /* rows that no separable block stands for */
    int *border, border_count;        /* the unknowns that are neither eliminated nor Dirichlet */
    int *border_places;               /* per unknown: its index among those */
    bh_sparse rows;                   /* the assembled rows of the Jacobian */
    bh_sparse reduced;                /* the Schur complement, by columns */
    bh_klu *klu;
    bh_packed *packed[BH_SLOTS];       /* NULL where KLU solves */
    bh_arena *packed_arenas[BH_SLOTS]; /* NULL until the slot is opened */
    double *schur;                     /* scratch for one interior's part; NULL until the interiors exist */
    double *side, *defect;             /* scratch of the refinement */
    double *border_values;             /* scratch of a solve */
} blocks_solver;

/* Whether the block is a plane with constant coefficients, whose axes have real eigenbases. Builds those on the way. */
static bh_status test_separable(blocks_solver *s, const bh_part *part, bool *separable, bh_error *error)
{
    const bh_block *block = part->block;
    *separable = false;
    if (s->dimensions != 2 || !block->lumped || part->variables || part->partner || part->stream.mean ||
        s->model->vessels[BH_PERFUSING].vessel)
        return BIOHEAT_OK;
    for (int d = 0; d < 2; d++) {
        int axis = s->axes[d];
        if (block->shape[axis] <= 2 || block->shape[axis] > LONGEST_SEPARABLE)
            return BIOHEAT_OK;
        bh_segment_basis *basis = &s->bases[axis][block->index[axis]];
        if (!basis->from_ends)
            BH_TRY(bh_segment_basis_create(s->base.arena, block->segments[axis], basis, error));
        if (!basis->eigen.real)
            return BIOHEAT_OK;
    }
    *separable = true;
    return BIOHEAT_OK;
}

static bool is_small(const bh_part *part)
{
    bool collocated = false;
    for (int axis = 0; axis < BH_AXES; axis++)
        collocated |= part->block->segments[axis]->scheme->collocates;
    int unknowns = part->block->count * (part->partner ? 2 : 1);
    return unknowns <= (collocated ? LARGEST_DENSE_COLLOCATED : LARGEST_DENSE_STENCIL);
}

static bh_status classify(blocks_solver *s, int index, bh_error *error)
{
    const bh_part *part = &s->model->parts[index];
    bool separable;
    s->kinds[index] = PULSING;
    if (bh_lies_in_duct(&s->ducts, part->block))
        return BIOHEAT_OK;
    BH_TRY(test_separable(s, part, &separable, error));
    if (separable)
        s->kinds[index] = SEPARABLE;
    else
        s->kinds[index] = is_small(part) ? DENSE : KEPT;
    return BIOHEAT_OK;
}

/* A dense block also eliminates the nodes of its outer faces, which no other block shares. */
static bool eliminates_node(const blocks_solver *s, const bh_block *block, block_kind kind, const int at[BH_AXES])
{
    for (int d = 0; d < s->dimensions; d++) {
        int axis = s->axes[d];
        bool on_face = at[axis] == 0 || at[axis] == block->shape[axis] - 1;
        if (on_face && !(kind == DENSE && bh_block_touches(s->model->grid, block, (bh_face){axis, at[axis] > 0})))
            return false;
    }
    return kind != KEPT;
}

static bool is_border(const blocks_solver *s, int unknown)
{
    return s->owners[unknown] == NO_OWNER && !s->model->dirichlet.mask[unknown];
}

static void assign_owners(blocks_solver *s)
{
    const bh_model *model = s->model;
    for (int unknown = 0; unknown < model->core; unknown++) {
        s->owners[unknown] = NO_OWNER;
        s->assembled[unknown] = true;
    }
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        const bh_block *block = part->block;
        int index = (int)(block - model->grid->blocks);
        BH_EACH_INDEX (i, block->shape) {
            int unknown = part->unknowns[i.flat];
            bool inner = !model->dirichlet.mask[unknown] && eliminates_node(s, block, s->kinds[index], i.at);
            s->owners[unknown] = inner ? index : NO_OWNER;
            s->assembled[unknown] = !(inner && s->kinds[index] == SEPARABLE);
        }
    }
    for (const bh_layering *duct = s->ducts.items; duct < s->ducts.items + s->ducts.count; duct++)
        BH_EACH_INDEX (i, duct->shape)
            if (!bh_is_on_wall(duct, i.at)) {
                s->owners[bh_layering_node(duct, i.at)] = (int)(bh_layer_part(duct, 0, 0) - model->parts);
                s->assembled[bh_layering_node(duct, i.at)] = bh_is_duct_corner(duct, i.at);
            }
    for (int unknown = 0; unknown < model->core; unknown++)
        if (is_border(s, unknown)) {
            s->border_places[unknown] = s->border_count;
            s->border[s->border_count++] = unknown;
        }
}

/* The three arrays are scratch, with one entry per unknown. */
static bh_status create_dense(blocks_solver *s, int index, int *inner, int *border, int *places, bh_error *error)
{
    const bh_model *model = s->model;
    const bh_part *part = &model->parts[index];
    const bh_part *phases[] = {part, part->partner};
    int inner_count = 0, border_count = 0;
    for (int phase = 0; phase < (part->partner ? 2 : 1); phase++)
        for (int node = 0; node < part->block->count; node++) {
            int unknown = phases[phase]->unknowns[node];
            if (phase > 0 && unknown == part->unknowns[node])
                continue; /* both phases share it */
            if (s->owners[unknown] == index)
                inner[inner_count++] = unknown;
            else
                border[border_count++] = unknown;
        }
    for (const bh_vessel_line *line = model->vessels; line < model->vessels + BH_LENGTH(model->vessels); line++)
        if (line->vessel)
            for (int station = 0; station < model->grid->shape[line->vessel->axis]; station++)
                border[border_count++] = line->first + station;
    if (inner_count == 0)
        return BIOHEAT_OK;

    /* The Jacobian holds only the mean of a pulsing flow, which is a larger error than coarse rounding. */
    bool coarse = part->stream.cosine && !model->schedule.settling;
    if (coarse)
        s->base.rounding = COARSE_ROUNDING;
    return bh_dense_interior(s->base.arena, &s->rows, inner, inner_count, border, border_count, places, coarse,
                             &s->interiors[s->interior_count++], error);
}

static bh_status create_separable(blocks_solver *s, int index, bh_error *error)
{
    const bh_part *part = &s->model->parts[index];
    const bh_segment_basis *bases[2];
    for (int d = 0; d < 2; d++)
        bases[d] = &s->bases[s->axes[d]][part->block->index[s->axes[d]]];
    return bh_diagonalized_interior(s->base.arena, part, s->model->dirichlet.mask, s->axes, bases,
                                    &s->interiors[s->interior_count++], error);
}

/* Needs the pattern of the rows, so it waits for the first factorization. */
static bh_status create_interiors(blocks_solver *s, bh_error *error)
{
    const bh_model *model = s->model;
    bh_arena *arena = s->base.arena;
    int *inner = BH_NEW(arena, int, model->core);
    int *border = BH_NEW(arena, int, model->core);
    int *places = BH_NEW(arena, int, model->core);
    BH_TRY(bh_arena_status(arena, error));
    for (int unknown = 0; unknown < model->core; unknown++)
        places[unknown] = -1;
    for (int index = 0; index < model->grid->block_count; index++) {
        if (s->kinds[index] == DENSE)
            BH_TRY(create_dense(s, index, inner, border, places, error));
        if (s->kinds[index] == SEPARABLE)
            BH_TRY(create_separable(s, index, error));
    }
    for (int i = 0; i < s->ducts.count; i++)
        BH_TRY(bh_pulsing_interior(arena, &s->ducts.items[i], &s->interiors[s->interior_count++], error));
    int largest = 0;
    for (int i = 0; i < s->interior_count; i++)
        largest = bh_max(largest, s->interiors[i]->row_count * s->interiors[i]->column_count);
    s->schur = BH_NEW(arena, double, largest);
    return bh_arena_status(arena, error);
}

/* A slot takes memory only once it is used. */
static bh_status open_slot(blocks_solver *s, int slot, bh_error *error)
{
    bh_arena *arena = s->base.arena;
    if (!s->packed_arenas[slot]) {
        for (int i = 0; i < s->interior_count; i++)
            if (s->interiors[i]->open_slot)
                s->interiors[i]->open_slot(s->interiors[i], arena, slot);
        s->packed_arenas[slot] = bh_arena_within(arena);
    }
    return bh_arena_status(arena, error);
}

/* Adds the part that this interior has just written to `schur`, without the Dirichlet rows and columns. */
static void add_interior(blocks_solver *s, const bh_interior *interior)
{
    const bool *dirichlet = s->model->dirichlet.mask;
    for (int i = 0; i < interior->row_count; i++) {
        if (dirichlet[interior->rows[i]])
            continue;
        for (int j = 0; j < interior->column_count; j++)
            if (!dirichlet[interior->columns[j]])
                bh_sparse_add(&s->reduced, s->border_places[interior->rows[i]], s->border_places[interior->columns[j]],
                              s->schur[i * interior->column_count + j]);
    }
}

/* D, and then -C inverse(A) B of each interior, which is factored on the way. */
static bh_status form_schur_complement(blocks_solver *s, int slot, double shift, bh_error *error)
{
    bh_sparse_begin(&s->reduced);
    for (int i = 0; i < s->border_count; i++)
        for (int k = s->rows.starts[s->border[i]]; k < s->rows.starts[s->border[i] + 1]; k++)
            if (is_border(s, s->rows.indices[k]))
                bh_sparse_add(&s->reduced, i, s->border_places[s->rows.indices[k]], s->rows.values[k]);
    for (int i = 0; i < s->interior_count; i++) {
        bh_interior *interior = s->interiors[i];
        BH_TRY(interior->factor(interior, slot, shift, &s->rows, s->schur, error));
        add_interior(s, interior);
    }
    return bh_sparse_end(&s->reduced, error);
}

/* Work is counted in multiply-adds, of two operations each. */
static void estimate_cost(blocks_solver *s, int slot)
{
    double entries = bh_klu_entries(s->klu, slot);
    double factor_work = SPARSE_PENALTY * bh_klu_work(s->klu, slot) / 2;
    double solve_work = SPARSE_PENALTY * entries;
    s->base.slot_bytes = BH_KLU_ENTRY_BYTES * entries;
    if (s->packed[slot]) {
        solve_work = bh_packed_entries(s->packed[slot]);
        s->base.slot_bytes = PACKED_ENTRY_BYTES * solve_work;
    }
    for (int i = 0; i < s->interior_count; i++) {
        factor_work += s->interiors[i]->factor_work;
        solve_work += s->interiors[i]->solve_work;
        s->base.slot_bytes += s->interiors[i]->slot_bytes;
    }
    s->base.cost = ASSEMBLY_COST + factor_work / solve_work;
}

static bh_status factor(bh_linear *base, int slot, double shift, bh_error *error)
{
    blocks_solver *s = (blocks_solver *)base;
    BH_TRY(bh_assemble(base->system, shift, s->assembled, &s->rows, error));
    if (!s->schur)
        BH_TRY(create_interiors(s, error));
    BH_TRY(open_slot(s, slot, error));
    BH_TRY(form_schur_complement(s, slot, shift, error));
    BH_TRY(bh_klu_factor(s->klu, slot, &s->reduced, error));
    bh_arena_release(s->packed_arenas[slot]);
    BH_TRY(bh_pack_factors(s->packed_arenas[slot], s->klu, slot, &s->reduced, &s->packed[slot], error));
    estimate_cost(s, slot);
    if (s->packed[slot])
        klu_free_numeric(&s->klu->numeric[slot], &s->klu->common);
    return BIOHEAT_OK;
}

static void solve_once(blocks_solver *s, const bh_moment *moment, double *b)
{
    int slot = moment->slot;
    for (int i = 0; i < s->interior_count; i++)
        s->interiors[i]->forward(s->interiors[i], moment, b);
    for (int i = 0; i < s->border_count; i++)
        s->border_values[i] = b[s->border[i]];
    if (s->packed[slot])
        bh_packed_solve(s->packed[slot], s->border_values);
    else
        bh_klu_solve(s->klu, slot, s->border_values);
    for (int i = 0; i < s->border_count; i++)
        b[s->border[i]] = s->border_values[i];
    for (int i = s->interior_count - 1; i >= 0; i--)
        s->interiors[i]->backward(s->interiors[i], moment, b);
}

/* The interior of a pulsing duct is approximate. Newton's method, which gives a time, makes up for that; any other
 * caller gets iterative refinement. */
static void solve(bh_linear *base, int slot, double *b, bh_linear_goal *goal)
{
    blocks_solver *s = (blocks_solver *)base;
    bh_moment moment = {slot, goal->shift, goal->t};
    int n = s->model->core, refinements = s->ducts.count > 0 && !goal->t ? REFINEMENTS : 0;
    bh_copy(refinements > 0 ? n : 0, b, s->side);
    solve_once(s, &moment, b);
    for (int i = 0; i < refinements; i++) {
        base->system->ops->jacobian_apply(base->system, goal->shift, b, s->defect);
        bh_combine(n, 1, s->side, -1, s->defect, s->defect);
        bh_clear_dirichlet(base->system, s->defect);
        solve_once(s, &moment, s->defect);
        bh_combine(n, 1, b, 1, s->defect, b);
    }
}

bh_status bh_condensation_solver(bh_arena *arena, bh_system *system, bh_model *model, bh_linear **solver,
                                 bh_error *error)
{
    const bh_grid *grid = model->grid;
    blocks_solver *s = BH_NEW(arena, blocks_solver, 1);
    BH_TRY(bh_arena_status(arena, error));
    *s = (blocks_solver){
        .base = {.factor = factor, .solve = solve, .arena = arena, .system = system, .rounding = ROUNDING},
        .model = model,
        .interiors = BH_NEW(arena, bh_interior *, grid->block_count),
        .kinds = BH_NEW(arena, block_kind, grid->block_count),
        .owners = BH_NEW(arena, int, model->core),
        .assembled = BH_NEW(arena, bool, model->core),
        .border = BH_NEW(arena, int, model->core),
        .border_places = BH_NEW(arena, int, model->core),
        .klu = bh_klu_create(arena, BH_AMD),
        .border_values = BH_NEW(arena, double, model->core)};
    for (int axis = 0; axis < BH_AXES; axis++) {
        s->bases[axis] = BH_NEW(arena, bh_segment_basis, grid->axes[axis].segment_count);
        if (grid->axes[axis].active)
            s->axes[s->dimensions++] = axis;
    }
    BH_TRY(bh_arena_status(arena, error));
    if (s->dimensions == 2)
        BH_TRY(bh_find_ducts(arena, model, bh_suits_pulsing_interior, &s->ducts, error));
    s->base.follows_shift = s->ducts.count > 0;
    for (int index = 0; index < grid->block_count; index++) {
        BH_TRY(classify(s, index, error));
        s->base.follows_shift &= s->kinds[index] == SEPARABLE || s->kinds[index] == PULSING;
    }
    s->side = BH_NEW(arena, double, s->ducts.count > 0 ? model->core : 0);
    s->defect = BH_NEW(arena, double, s->ducts.count > 0 ? model->core : 0);
    BH_TRY(bh_arena_status(arena, error));
    s->klu->common.btf = false; /* packed factors have no block triangular form */
    assign_owners(s);
    bh_sparse_init(&s->rows, arena, model->core, true);
    bh_sparse_init(&s->reduced, arena, s->border_count, false);
    *solver = &s->base;
    return BIOHEAT_OK;
}
