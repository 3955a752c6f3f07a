/* Assembles the whole condensed Jacobian, and factors it by sparse LU. */
#include "linear/klu.h"

/* What Newton's method may assume of the relative error of a solve: double precision, less six digits for the
 * condition of the matrix. */
static const double ROUNDING = 1e-10;

/* Pruning drops entries below this share of their row's largest. That is below the rounding above, and in the mass-only
 * limit it removes the stiffness, which would only cause fill. */
static const double NEGLIGIBLE_ENTRY = 1e-12;

/* An allowance, in solves, for the work of a factorization that its arithmetic does not show, such as assembly. */
static const double ASSEMBLY_COST = 8;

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
        BH_TRY(bh_sparse_prune(&solver->matrix, NEGLIGIBLE_ENTRY, error));
    BH_TRY(bh_klu_factor(solver->klu, slot, &solver->matrix, error));
    double entries = bh_klu_entries(solver->klu, slot);
    double solve_work = 2 * entries; /* a product and a sum for each */
    base->cost = ASSEMBLY_COST + bh_klu_work(solver->klu, slot) / solve_work;
    base->slot_bytes = BH_KLU_ENTRY_BYTES * entries;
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
    *created = (klu_solver){
        .base = {.factor = factor, .solve = solve, .arena = arena, .system = system, .rounding = ROUNDING}, .klu = klu};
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
