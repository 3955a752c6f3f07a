/* KLU on the whole Newton matrix: the plain reference for the other solvers. */
#include "linear/klu.h"

typedef struct {
    bh_linear base;
    bh_sparse matrix;
    bh_klu *klu;
    bool prunes;
} klu_solver;

static bh_status factor(bh_linear *base, int slot, double shift, bh_error *error)
{
    klu_solver *solver = (klu_solver *)base;
    BH_TRY(bh_assemble(base->system, shift, NULL, &solver->matrix, error));
    if (solver->prunes)
        BH_TRY(bh_sparse_prune(&solver->matrix, 1e-12, error));
    BH_TRY(bh_klu_factor(solver->klu, slot, &solver->matrix, error));
    double entries = bh_klu_entries(solver->klu, slot);
    base->cost = 8 + bh_klu_work(solver->klu, slot) / (2 * entries);
    base->slot_bytes = 12 * entries;
    return BIOHEAT_OK;
}

static void solve(bh_linear *base, int slot, double *b, bh_linear_goal *goal)
{
    (void)goal;
    bh_klu_solve(((klu_solver *)base)->klu, slot, b);
}

bh_status bh_klu_solver(bh_arena *arena, bh_system *system, bh_linear **solver, bh_error *error)
{
    /* Collocation couples whole lines, which COLAMD orders better; stencils suit AMD. */
    klu_solver *created = BH_NEW(arena, klu_solver, 1);
    bh_klu *klu = bh_klu_create(arena, system->dense_lines ? BH_COLAMD : BH_AMD);
    BH_TRY(bh_arena_status(arena, error));
    *created = (klu_solver){{factor, solve, arena, system, .rounding = 1e-10}, .klu = klu};
    bh_sparse_init(&created->matrix, arena, system->core, false);
    *solver = &created->base;
    return BIOHEAT_OK;
}

bh_status bh_pruning_solver(bh_arena *arena, bh_system *system, bh_linear **solver, bh_error *error)
{
    BH_TRY(bh_klu_solver(arena, system, solver, error));
    ((klu_solver *)*solver)->prunes = true;
    return BIOHEAT_OK;
}
