/* Restarted GMRES from SUNDIALS, preconditioned on the left, so that the residual which it minimizes is close to the
 * error. Where the preconditioner proves to be the inverse, it is applied alone. */
#include "linear/gmres.h"

#include "base/vector.h"
#include "linear/nvector.h"

#include <math.h>
#include <sunlinsol/sunlinsol_spgmr.h>

/* The basis trades memory against the loss at a restart. After this many restarts, a shorter step is the better cure.
 */
enum { BASIS_VECTORS = 30, RESTARTS = 15 };

/* What GMRES allocates besides. */
enum { WORK_VECTORS = 3 };

/* A preconditioner counts as the inverse if it returns a vector of order one with at most this mean square error. */
static const double EXACT_MEAN_SQUARE = 1e-16;

/* What Newton's method may assume of the relative error of such a solve, with a factor of ten to spare. */
static const double ROUNDING = 1e-7;

typedef struct {
    bh_linear base;
    bh_preconditioner *preconditioner;
    bool tested, exact;
    double shift;
    double root_of_size; /* turns a root-mean-square norm over all unknowns into the 2-norm that GMRES uses */
    SUNLinearSolver gmres;
    N_Vector x, b, weights;
} gmres_solver;

static int apply_operator(void *context, N_Vector x, N_Vector out)
{
    gmres_solver *s = context;
    s->base.system->ops->jacobian_apply(s->base.system, s->shift, bh_data(x), bh_data(out));
    return 0;
}

static int apply_preconditioner(void *context, N_Vector b, N_Vector x, double tolerance, int side)
{
    (void)tolerance, (void)side;
    bh_preconditioner *preconditioner = ((gmres_solver *)context)->preconditioner;
    preconditioner->apply(preconditioner, bh_data(b), bh_data(x));
    return 0;
}

static bh_status factor_at(gmres_solver *s, double shift, bh_error *error)
{
    s->shift = shift;
    bh_status status = s->preconditioner->factor(s->preconditioner, shift, error);
    s->base.cost = s->preconditioner->cost;
    return bh_agree(s->base.system->communicator, status, error);
}

/* Tries the preconditioner on a vector with every scale in it, at a shift that gives every term its say. */
static bh_status test_exactness(gmres_solver *s, bh_error *error)
{
    bh_system *system = s->base.system;
    int n = system->core;
    double *x = bh_data(s->x), *b = bh_data(s->b), *back = bh_data(s->weights);
    BH_TRY(factor_at(s, 1 / system->clock.span, error));
    for (int i = 0; i < n; i++)
        x[i] = 1 + bh_scrambled(i);
    bh_clear_dirichlet(system, x);
    system->ops->jacobian_apply(system, s->shift, x, b);
    s->preconditioner->apply(s->preconditioner, b, back);
    bh_combine(n, 1, back, -1, x, back);
    double squares = bh_inner_product(system->communicator, n, back, back);
    s->exact = squares < EXACT_MEAN_SQUARE * bh_sum(system->communicator, n);
    return BIOHEAT_OK;
}

static bh_status factor(bh_linear *base, int slot, double shift, bh_error *error)
{
    (void)slot;
    gmres_solver *s = (gmres_solver *)base;
    if (!s->tested && !base->system->structure->varying && base->system->clock.is_time)
        BH_TRY(test_exactness(s, error));
    s->tested = true;
    return factor_at(s, shift, error);
}

static void solve(bh_linear *base, int slot, double *b, bh_linear_goal *goal)
{
    (void)slot;
    gmres_solver *s = (gmres_solver *)base;
    int n = base->system->core;
    if (s->exact) {
        s->preconditioner->apply(s->preconditioner, b, b);
        return;
    }
    bh_copy(n, b, bh_data(s->b));
    bh_copy(n, goal->weights, bh_data(s->weights));
    N_VConst(0, s->x);
    SUNLinSolSetZeroGuess(s->gmres, SUNTRUE);
    int flag = SUNLinSolSolve(s->gmres, NULL, s->x, s->b, goal->wanted * s->root_of_size);
    int iterations = SUNLinSolNumIters(s->gmres);
    bool improved = flag == 0 || flag == SUNLS_RES_REDUCED;
    goal->left = improved ? SUNLinSolResNorm(s->gmres) / s->root_of_size : INFINITY;
    base->iterations += iterations;
    if (iterations == 0) /* zero is close enough for GMRES, but the integrator's error estimate needs the correction */
        s->preconditioner->apply(s->preconditioner, b, b);
    else
        bh_copy(n, bh_data(s->x), b);
}

static void free_gmres(void *gmres)
{
    SUNLinSolFree(gmres);
}

bh_status bh_gmres_solver(bh_arena *arena, bh_system *system, bh_linear **solver, bh_error *error)
{
    double root_of_size = sqrt((double)bh_system_unknowns(system));
    gmres_solver *s = BH_NEW(arena, gmres_solver, 1);
    SUNContext context = bh_sundials_context(arena);
    BH_TRY(bh_arena_status(arena, error));
    *s = (gmres_solver){{factor, solve, arena, system, .rounding = ROUNDING, .cost = 1, .slot_bytes = INFINITY},
                        .root_of_size = root_of_size,
                        .x = bh_nvector(arena, context, system->communicator, system->core),
                        .b = bh_nvector(arena, context, system->communicator, system->core),
                        .weights = bh_nvector(arena, context, system->communicator, system->core)};
    BH_TRY(bh_arena_status(arena, error));
    BH_TRY(system->ops->preconditioner(system, arena, &s->preconditioner, error));
    BH_TRY(bh_room_for_clones(s->x, BASIS_VECTORS + WORK_VECTORS, error));
    s->gmres = bh_adopt(arena, SUNLinSol_SPGMR(s->x, SUN_PREC_LEFT, BASIS_VECTORS, context), free_gmres);
    BH_TRY(bh_arena_status(arena, error));
    SUNLinSolSetATimes(s->gmres, s, apply_operator);
    SUNLinSolSetPreconditioner(s->gmres, s, NULL, apply_preconditioner);
    SUNLinSolSetScalingVectors(s->gmres, s->weights, s->weights);
    SUNLinSol_SPGMRSetMaxRestarts(s->gmres, RESTARTS);
    if (SUNLinSolInitialize(s->gmres) != 0)
        return bh_no_memory(error);
    *solver = &s->base;
    return BIOHEAT_OK;
}
