/* A solve has three layers: static condensation of the local unknowns, lifting of the Dirichlet values, and a solver of
 * what remains. */
#include "linear/linear.h"

#include "base/vector.h"
#include "linear/cg.h"
#include "linear/gmres.h"
#include "linear/klu.h"

#include <math.h>

/* The shift times the length of the run in the mass-only limit. It leaves the stiffness below rounding as long as the
 * run is shorter than 1e8 of the fastest time constants, and a relative 1e-8 of it for a run of 1e16. */
static const double MASS_ONLY = 1e24;

/* Dirichlet values that change by less than this share of the wanted error are not worth a product with J. */
static const double NEGLIGIBLE_LIFT = 1e-4;

static bh_status add_scratch(bh_linear *solver, bh_error *error)
{
    solver->given = BH_NEW(solver->arena, double, solver->system->core);
    solver->lifted = BH_NEW(solver->arena, double, solver->system->core);
    return bh_arena_status(solver->arena, error);
}

static bh_status krylov_solver(bh_arena *arena, bh_system *system, bh_linear **solver, bh_error *error)
{
    return (system->symmetric ? bh_cg_solver : bh_gmres_solver)(arena, system, solver, error);
}

bh_status bh_linear_create(bh_arena *arena, bh_system *system, bh_linear_id id, bh_linear **solver, bh_error *error)
{
    if (id == BH_BLOCKS)
        BH_TRY(system->ops->direct_solver(system, arena, solver, error));
    else if (id == BH_KRYLOV)
        BH_TRY(krylov_solver(arena, system, solver, error));
    else
        BH_TRY(bh_klu_solver(arena, system, solver, error));
    return add_scratch(*solver, error);
}

double bh_mass_only_shift(const bh_system *system)
{
    return MASS_ONLY / (system->clock.span > 0 ? system->clock.span : 1);
}

bh_status bh_mass_solver(bh_arena *arena, bh_system *system, bh_linear **solver, bh_error *error)
{
    bool iterates = system->mass_fills_in && system->linear == BH_KRYLOV;
    BH_TRY((iterates ? krylov_solver : bh_pruning_solver)(arena, system, solver, error));
    BH_TRY(add_scratch(*solver, error));
    return (*solver)->factor(*solver, 0, bh_mass_only_shift(system), error);
}

/* Takes the values of the Dirichlet unknowns out of b, and moves their effect to the other rows if it matters. */
static void lift_dirichlet(bh_linear *solver, double shift, double *b, const bh_linear_goal *goal)
{
    bh_system *system = solver->system;
    bool matters = false;
    for (int i = 0; i < system->structure->dirichlet_count; i++) {
        int unknown = system->structure->dirichlet[i];
        solver->given[unknown] = b[unknown];
        matters |= fabs(b[unknown] * goal->weights[unknown]) > NEGLIGIBLE_LIFT * goal->wanted;
    }
    if (bh_maximum(system->communicator, matters) > 0) {
        system->ops->jacobian_apply(system, shift, solver->given, solver->lifted);
        bh_combine(system->core, 1, b, -1, solver->lifted, b);
    }
    bh_clear_dirichlet(system, b);
}

void bh_linear_solve(bh_linear *solver, int slot, double shift, double *b, bh_linear_goal *goal)
{
    bh_system *system = solver->system;
    const bh_structure *structure = system->structure;
    if (system->size > system->core)
        system->ops->condense(system, shift, b);
    lift_dirichlet(solver, shift, b, goal);
    goal->shift = shift;
    solver->solve(solver, slot, b, goal);
    for (int i = 0; i < structure->dirichlet_count; i++)
        b[structure->dirichlet[i]] = solver->given[structure->dirichlet[i]];
    if (system->size > system->core)
        system->ops->expand(system, shift, b);
}
