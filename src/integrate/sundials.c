/* The packages choose steps and orders, and hand each implicit equation to a SUNNonlinearSolver. Ours passes it on to
 * modified Newton, so they need no linear solver, and factorizations are kept in the same way for all. */
#include "integrate/sundials.h"

#include <ida/ida.h>
#include <math.h>
#include <string.h>

/* A shorter step may avoid an unphysical value, but not for ever. Accepted steps forgive refusals slowly, so that rare
 * ones do not add up over a long run, while creeping toward such a value ends it. */
enum { MOST_REFUSALS = 60, STEPS_TO_FORGIVE = 16 };

/* At IDA's own tolerance of 0.33, what Newton's method leaves rivals the error of the steps. */
static const double LOOSEST_NEWTON_TOLERANCE = 0.1;

bh_sundials *bh_sundials_of(bh_equation *equation)
{
    return (bh_sundials *)((char *)equation - offsetof(bh_sundials, equation));
}

int bh_sundials_order(const bh_integration *integration, int usual)
{
    return integration->settings->max_order ? integration->settings->max_order : usual;
}

int bh_sundials_report(bh_sundials *sundials, bh_status status)
{
    if (status == BIOHEAT_OK)
        return 0;
    sundials->status = status;
    if (bh_has_remedy(&sundials->cause))
        sundials->refusals++;
    return status == BIOHEAT_SOLVER_FAILED && sundials->refusals < MOST_REFUSALS ? 1 : -1;
}

bh_status bh_sundials_system(bh_sundials *sundials, const double *correction, double *residual, bh_error *error)
{
    NV_DATA_S(sundials->correction) = (double *)correction;
    NV_DATA_S(sundials->residual) = residual;
    if (sundials->system(sundials->correction, sundials->residual, sundials->memory) == 0)
        return BIOHEAT_OK;
    *error = sundials->cause;
    return sundials->status;
}

static SUNNonlinearSolver_Type root_finding(SUNNonlinearSolver solver)
{
    (void)solver;
    return SUNNONLINEARSOLVER_ROOTFIND;
}

static int set_system(SUNNonlinearSolver solver, SUNNonlinSolSysFn system)
{
    ((bh_sundials *)solver->content)->system = system;
    return 0;
}

/* Returns 0 for success, and a negative number for a failure that no shorter step can cure. */
static int solve(SUNNonlinearSolver solver, N_Vector prediction, N_Vector correction, N_Vector weights,
                 double tolerance, sunbooleantype set_up, void *memory)
{
    (void)prediction, (void)set_up, (void)memory;
    bh_sundials *sundials = solver->content;
    bh_error error;
    sundials->equation.shift = sundials->current_shift(sundials);
    sundials->equation.weights = bh_data(weights);
    sundials->equation.tolerance = fmin(tolerance, LOOSEST_NEWTON_TOLERANCE);
    bh_status status =
        bh_newton_solve(&sundials->base.integration->newton, &sundials->equation, bh_data(correction), &error);
    if (status == BIOHEAT_OK)
        return 0;
    sundials->cause = error;
    return bh_sundials_report(sundials, status) > 0 ? SUN_NLS_CONV_RECVR : -1;
}

int bh_sundials_weights(N_Vector y, N_Vector weights, void *sundials)
{
    bh_integration_weights(((bh_sundials *)sundials)->base.integration, bh_data(y), bh_data(weights));
    return 0;
}

void bh_sundials_silence(int code, const char *module, const char *function, char *message, void *context)
{
    (void)code, (void)module, (void)function, (void)message, (void)context;
}

/* The three packages number these flags alike. */
bh_status bh_sundials_outcome(bh_sundials *sundials, int flag, double reached, bh_error *error)
{
    bool stalled = reached <= sundials->base.integration->t;
    if (flag >= 0 && !stalled) {
        if (sundials->refusals > 0 && ++sundials->accepted % STEPS_TO_FORGIVE == 0)
            sundials->refusals--;
        if (sundials->refusals == 0)
            sundials->status = BIOHEAT_OK;
        sundials->base.integration->t = reached;
        return BIOHEAT_OK;
    }
    if (sundials->status != BIOHEAT_OK) {
        *error = sundials->cause;
        return sundials->status;
    }
    return bh_fail(error, BIOHEAT_SOLVER_FAILED, "%s",
                   flag == IDA_TOO_MUCH_ACC ? "the tolerances are below rounding"
                                            : "no step is short enough to meet the tolerances");
}

static void free_nonlinear(void *solver)
{
    SUNNonlinSolFreeEmpty(solver);
}

bh_status bh_sundials_create(bh_integration *integration, bh_sundials *sundials, bh_error *error)
{
    bh_arena *arena = integration->arena;
    sundials->base.integration = integration;
    sundials->context = bh_sundials_context(arena);
    N_Vector *views[] = {&sundials->y, &sundials->rate, &sundials->correction, &sundials->residual, &sundials->sample};
    for (int i = 0; i < BH_LENGTH(views); i++) {
        double *data = views[i] == &sundials->rate ? integration->rate : integration->y;
        *views[i] = bh_nvector_view(arena, sundials->context, integration->system->communicator,
                                    integration->system->size, data);
    }
    BH_TRY(bh_arena_status(arena, error));
    sundials->nonlinear = bh_adopt(arena, SUNNonlinSolNewEmpty(sundials->context), free_nonlinear);
    BH_TRY(bh_arena_status(arena, error));
    sundials->nonlinear->content = sundials;
    sundials->nonlinear->ops->gettype = root_finding;
    sundials->nonlinear->ops->setsysfn = set_system;
    sundials->nonlinear->ops->solve = solve;
    return BIOHEAT_OK;
}
