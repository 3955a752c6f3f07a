/* Eliminates the interior of each block, and lets KLU factor what remains: the interface and boundary system.
 * A block that is neither separable nor small enough to invert stays in that system whole. */
#include "blocks/solve/condensation.h"

#include "blocks/solve/interior.h"
#include "linear/packed.h"

enum { LARGEST_DENSE = 1800, LONGEST_SEPARABLE = 200 };

typedef enum { KEPT, SEPARABLE, DENSE } block_kind;

typedef struct {
    bh_linear base;
    const bh_model *model;
    bh_interior **interiors;
    int interior_count;
    block_kind *kinds;
    bh_segment_basis *bases[BH_AXES]; /* per segment, built when first needed */
    int axes[BH_AXES], dimensions;    /* the active ones */
    int *owners;                      /* per unknown: the block that eliminates it, or -1 */
    bool *assembled;                  /* rows that no separable block stands for */
    int *border, *border_places, border_count;
    bh_sparse rows, reduced;
    bh_klu *klu;
    bh_packed *packed[BH_SLOTS]; /* NULL where KLU solves */
    bh_arena *packed_arenas[BH_SLOTS];
    double *schur, *border_values;
} blocks_solver;

static bh_status classify(blocks_solver *s, int index, bh_error *error)
{
    const bh_model *model = s->model;
    const bh_part *part = &model->parts[index];
    const bh_block *block = part->block;
    bool separable = s->dimensions == 2 && block->lumped && !part->variables && !part->partner && !part->stream.mean &&
                     !model->vessels[BH_PERFUSING].vessel;
    for (int d = 0; d < 2 && separable; d++) {
        int axis = s->axes[d];
        bh_segment_basis *basis = &s->bases[axis][block->index[axis]];
        separable = block->shape[axis] > 2 && block->shape[axis] <= LONGEST_SEPARABLE;
        if (separable && !basis->from_ends)
            BH_TRY(bh_segment_basis_create(s->base.arena, block->segments[axis], basis, error));
        separable = separable && basis->eigen.real;
    }
    bool collocated = false;
    for (int axis = 0; axis < BH_AXES; axis++)
        collocated |= block->segments[axis]->scheme->collocates;
    int unknowns = block->count * (part->partner ? 2 : 1);
    s->kinds[index] = separable ? SEPARABLE : unknowns <= LARGEST_DENSE / (collocated ? 1 : 10) ? DENSE : KEPT;
    return BIOHEAT_OK;
}

/* A dense block also takes the nodes of its outer faces, which no other block shares. */
static void assign_owners(blocks_solver *s)
{
    const bh_model *model = s->model;
    for (int unknown = 0; unknown < model->core; unknown++) {
        s->owners[unknown] = -1;
        s->assembled[unknown] = true;
    }
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        const bh_block *block = part->block;
        int index = (int)(block - model->grid->blocks);
        BH_EACH_INDEX (i, block->shape) {
            int unknown = part->unknowns[i.flat];
            bool inner = s->kinds[index] != KEPT && !model->dirichlet.mask[unknown];
            for (int d = 0; d < s->dimensions; d++) {
                bh_face face = {s->axes[d], i.at[s->axes[d]] > 0};
                if (i.at[face.axis] == face.side * (block->shape[face.axis] - 1))
                    inner &= s->kinds[index] == DENSE && bh_block_touches(model->grid, block, face);
            }
            s->owners[unknown] = inner ? index : -1;
            s->assembled[unknown] = !(inner && s->kinds[index] == SEPARABLE);
        }
    }
    for (int unknown = 0; unknown < model->core; unknown++)
        if (s->owners[unknown] < 0 && !model->dirichlet.mask[unknown]) {
            s->border_places[unknown] = s->border_count;
            s->border[s->border_count++] = unknown;
        }
}

static bh_status create_dense(blocks_solver *s, int index, int *inner, int *border, int *places, bh_error *error)
{
    const bh_model *model = s->model;
    const bh_part *part = &model->parts[index];
    int inner_count = 0, border_count = 0;
    for (int i = 0; i < part->block->count * (part->partner ? 2 : 1); i++) {
        int node = i % part->block->count, unknown = i == node ? part->unknowns[node] : part->partner->unknowns[node];
        if (i == node || unknown != part->unknowns[node])
            *(s->owners[unknown] == index ? &inner[inner_count++] : &border[border_count++]) = unknown;
    }
    for (const bh_vessel_line *line = model->vessels; line < model->vessels + BH_LENGTH(model->vessels); line++)
        for (int station = 0; line->vessel && station < model->grid->shape[line->vessel->axis]; station++)
            border[border_count++] = line->first + station;
    if (inner_count == 0)
        return BIOHEAT_OK;
    /* The operator holds only the mean of a pulsing flow, which is a larger error than coarse rounding. */
    bool coarse = part->stream.cosine && !model->schedule.settling;
    s->base.rounding = coarse ? 0.01 : s->base.rounding;
    return bh_dense_interior(s->base.arena, &s->rows, inner, inner_count, border, border_count, places, coarse,
                             &s->interiors[s->interior_count++], error);
}

/* Needs the pattern of the rows, so it waits for the first factorization. */
static bh_status create_interiors(blocks_solver *s, bh_error *error)
{
    const bh_model *model = s->model;
    bh_arena *arena = s->base.arena;
    int *inner = BH_NEW(arena, int, model->core), *border = BH_NEW(arena, int, model->core);
    int *places = BH_NEW(arena, int, model->core), largest = 0;
    BH_TRY(bh_arena_status(arena, error));
    for (int unknown = 0; unknown < model->core; unknown++)
        places[unknown] = -1;
    for (int index = 0; index < model->grid->block_count; index++) {
        const int *at = model->grid->blocks[index].index, *axes = s->axes;
        if (s->kinds[index] == DENSE)
            BH_TRY(create_dense(s, index, inner, border, places, error));
        if (s->kinds[index] == SEPARABLE)
            BH_TRY(bh_diagonalized_interior(
                arena, &model->parts[index], model->dirichlet.mask, axes,
                (const bh_segment_basis *[]){&s->bases[axes[0]][at[axes[0]]], &s->bases[axes[1]][at[axes[1]]]},
                &s->interiors[s->interior_count++], error));
    }
    for (int i = 0; i < s->interior_count; i++)
        largest = bh_max(largest, s->interiors[i]->row_count * s->interiors[i]->column_count);
    s->schur = BH_NEW(arena, double, largest);
    return bh_arena_status(arena, error);
}

static bh_status reduce(blocks_solver *s, int slot, double shift, bh_error *error)
{
    const bool *fixed = s->model->dirichlet.mask;
    for (int i = 0; i < s->border_count; i++)
        for (int k = s->rows.starts[s->border[i]]; k < s->rows.starts[s->border[i] + 1]; k++)
            if (s->owners[s->rows.indices[k]] < 0 && !fixed[s->rows.indices[k]])
                bh_sparse_add(&s->reduced, i, s->border_places[s->rows.indices[k]], s->rows.values[k]);
    for (int n = 0; n < s->interior_count; n++) {
        bh_interior *interior = s->interiors[n];
        BH_TRY(interior->factor(interior, slot, shift, &s->rows, s->schur, error));
        for (int i = 0; i < interior->row_count; i++)
            for (int j = 0; j < interior->column_count && !fixed[interior->rows[i]]; j++)
                if (!fixed[interior->columns[j]])
                    bh_sparse_add(&s->reduced, s->border_places[interior->rows[i]],
                                  s->border_places[interior->columns[j]], s->schur[i * interior->column_count + j]);
    }
    return BIOHEAT_OK;
}

static void estimate_cost(blocks_solver *s, int slot)
{
    enum { SPARSE_PENALTY = 8 }; /* an indexed multiply-add against one in a dense kernel */
    double entries = bh_klu_entries(s->klu, slot);
    double factor_work = SPARSE_PENALTY * bh_klu_work(s->klu, slot) / 2, solve_work = SPARSE_PENALTY * entries;
    s->base.slot_bytes = 12 * entries;
    if (s->packed[slot]) {
        solve_work = bh_packed_entries(s->packed[slot]);
        s->base.slot_bytes = 4.5 * solve_work;
    }
    for (int i = 0; i < s->interior_count; i++) {
        factor_work += s->interiors[i]->factor_work;
        solve_work += s->interiors[i]->solve_work;
        s->base.slot_bytes += s->interiors[i]->slot_bytes;
    }
    s->base.cost = 10 + factor_work / solve_work;
}

static bh_status factor(bh_linear *base, int slot, double shift, bh_error *error)
{
    blocks_solver *s = (blocks_solver *)base;
    BH_TRY(bh_assemble(base->system, shift, s->assembled, &s->rows, error));
    if (!s->schur)
        BH_TRY(create_interiors(s, error));
    bh_sparse_begin(&s->reduced);
    BH_TRY(reduce(s, slot, shift, error));
    BH_TRY(bh_sparse_end(&s->reduced, error));
    BH_TRY(bh_klu_factor(s->klu, slot, &s->reduced, error));
    if (!s->packed_arenas[slot] && !(s->packed_arenas[slot] = bh_arena_within(base->arena)))
        return bh_no_memory(error);
    bh_arena_release(s->packed_arenas[slot]);
    BH_TRY(bh_pack_factors(s->packed_arenas[slot], s->klu, slot, &s->reduced, &s->packed[slot], error));
    estimate_cost(s, slot);
    if (s->packed[slot])
        klu_free_numeric(&s->klu->numeric[slot], &s->klu->common);
    return BIOHEAT_OK;
}

static void solve(bh_linear *base, int slot, double *b, bh_linear_goal *goal)
{
    (void)goal;
    blocks_solver *s = (blocks_solver *)base;
    for (int i = 0; i < s->interior_count; i++)
        s->interiors[i]->forward(s->interiors[i], slot, b);
    for (int i = 0; i < s->border_count; i++)
        s->border_values[i] = b[s->border[i]];
    if (s->packed[slot])
        bh_packed_solve(s->packed[slot], s->border_values);
    else
        bh_klu_solve(s->klu, slot, s->border_values);
    for (int i = 0; i < s->border_count; i++)
        b[s->border[i]] = s->border_values[i];
    for (int i = s->interior_count - 1; i >= 0; i--)
        s->interiors[i]->backward(s->interiors[i], slot, b);
}

bh_status bh_condensation_solver(bh_arena *arena, bh_system *system, bh_model *model, bh_linear **solver,
                                 bh_error *error)
{
    const bh_grid *grid = model->grid;
    blocks_solver *s = BH_NEW(arena, blocks_solver, 1);
    BH_TRY(bh_arena_status(arena, error));
    *s = (blocks_solver){{factor, solve, arena, system, .rounding = 1e-5},
                         model,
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
    for (int index = 0; index < grid->block_count; index++)
        BH_TRY(classify(s, index, error));
    s->klu->common.btf = false;
    assign_owners(s);
    bh_sparse_init(&s->rows, arena, model->core, true);
    bh_sparse_init(&s->reduced, arena, s->border_count, false);
    *solver = &s->base;
    return BIOHEAT_OK;
}
