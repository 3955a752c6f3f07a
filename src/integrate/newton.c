#include "integrate/newton.h"

#include "base/vector.h"

#include <math.h>
#include <string.h>

#define WORST_MISMATCH 0.3    /* rate of convergence that a wrong shift alone may cause */
#define KEPT_BYTES 400e6      /* for the factorizations together */
#define CHEAP_FACTORIZATION 3 /* in solves */

bh_status bh_newton_create(bh_arena *arena, bh_system *system, bh_statistics *statistics, bh_newton *newton,
                           bh_error *error)
{
    *newton = (bh_newton){system,
                          statistics,
                          bh_arena_within(arena),
                          .algebraic = BH_NEW(arena, int, system->size),
                          .step = BH_NEW(arena, double, system->size),
                          .spare = {BH_NEW(arena, double, system->size), BH_NEW(arena, double, system->size)}};
    return bh_arena_status(arena, error);
}

static void list_algebraic_rows(bh_newton *newton)
{
    const bh_system *system = newton->system;
    newton->algebraic_count = 0;
    for (int row = 0; row < system->core; row++)
        if (system->structure->algebraic[row])
            newton->algebraic[newton->algebraic_count++] = row;
    newton->has_algebraic = bh_maximum(system->communicator, newton->algebraic_count) > 0;
}

bh_status bh_newton_begin_interval(bh_newton *newton, bh_error *error)
{
    newton->drift = 1;
    if (newton->solver && newton->version == newton->system->structure->version)
        return BIOHEAT_OK;
    bh_arena_release(newton->solver_arena);
    newton->solver = NULL;
    memset(newton->kept, 0, sizeof newton->kept);
    newton->version = newton->system->structure->version;
    list_algebraic_rows(newton);
    bh_system *system = newton->system;
    return bh_agree(system->communicator,
                    bh_linear_create(newton->solver_arena, system, system->linear, &newton->solver, error), error);
}

static double mismatch(double shift, double factored)
{
    return shift == factored ? 0 : fabs(shift - factored) / (shift + factored);
}

static int nearest_slot(const bh_newton *newton, double shift)
{
    int best = -1;
    for (int slot = 0; slot < BH_SLOTS; slot++)
        if (newton->kept[slot].last_use &&
            (best < 0 || mismatch(shift, newton->kept[slot].shift) < mismatch(shift, newton->kept[best].shift)))
            best = slot;
    return best;
}

static bh_status factor(bh_newton *newton, const bh_state *state, double shift, int *slot, bh_error *error)
{
    if (newton->interrupt)
        BH_TRY(newton->interrupt(newton->context, error));
    if (newton->system->structure->varying)
        memset(newton->kept, 0, sizeof newton->kept);
    BH_TRY(bh_system_linearize(newton->system, state, error));
    *slot = 0;
    for (int other = 1; other < BH_SLOTS && (other + 1) * newton->solver->slot_bytes < KEPT_BYTES; other++)
        if (newton->kept[other].last_use < newton->kept[*slot].last_use)
            *slot = other;
    newton->kept[*slot].last_use = 0;
    newton->statistics->factorizations++;
    bh_linear *solver = newton->solver;
    const bh_communicator *communicator = newton->system->communicator;
    BH_TRY(bh_agree(communicator, solver->factor(solver, *slot, shift, error), error));
    solver->cost = bh_maximum(communicator, solver->cost); /* all ranks must keep and renew the same slots */
    solver->slot_bytes = bh_maximum(communicator, solver->slot_bytes);
    newton->kept[*slot] = (bh_kept_factors){shift, 0, ++newton->uses};
    return BIOHEAT_OK;
}

/* A nearby factorization serves until the iterations that it wasted would have paid for a new one. */
static bh_status choose_slot(bh_newton *newton, const bh_state *state, double shift, int *slot, bh_error *error)
{
    *slot = nearest_slot(newton, shift);
    if (*slot >= 0) {
        bh_kept_factors *kept = &newton->kept[*slot];
        double allowed = newton->solver->cost <= CHEAP_FACTORIZATION ? 1e-9 : WORST_MISMATCH;
        kept->last_use = ++newton->uses;
        if (mismatch(shift, kept->shift) <= allowed && kept->waste <= newton->solver->cost)
            return BIOHEAT_OK;
        kept->waste = 0;
    }
    return factor(newton, state, shift, slot, error);
}

/* Turns the residual into a step; returns the factor that the step is to be taken with. With a wrong shift, stiff
 * components need the factor 1 and the others factored / shift, so it takes their harmonic mean. Algebraic rows are
 * scaled beforehand, to come out exact. */
static double solve_step(bh_newton *newton, const bh_equation *equation, int slot, double *residual, double *left)
{
    double factored = newton->kept[slot].shift;
    double scale = equation->shift == factored ? 1 : 2 * factored / (factored + equation->shift);
    for (int i = 0; i < newton->algebraic_count && scale != 1; i++)
        residual[newton->algebraic[i]] /= scale;
    bh_linear_goal goal = {equation->weights, 0.2 * equation->tolerance, 0};
    newton->solver->iterations = 0;
    bh_linear_solve(newton->solver, slot, factored, residual, &goal);
    newton->statistics->linear_iterations += newton->solver->iterations;
    newton->statistics->newton_iterations++;
    *left = goal.left;
    return -scale;
}

static bh_status evaluate(bh_newton *newton, bh_equation *equation, const double *correction, double *residual,
                          bh_state *state, bh_error *error)
{
    newton->statistics->residuals++;
    return equation->evaluate(equation, correction, residual, state, error);
}

static bh_status no_convergence(bh_error *error)
{
    return bh_fail(error, BIOHEAT_SOLVER_FAILED, "Newton's method did not converge");
}

/* The first step is judged by a predicted rate, which a linear problem knows and any other measures now and then. */
static bh_status iterate(bh_newton *newton, bh_equation *equation, bool afresh, double *correction, bool *was_fresh,
                         bh_error *error)
{
    enum { MOST_ITERATIONS = 7 };
    const bh_system *system = newton->system;
    int slot = 0, n = system->size;
    long factorizations = newton->statistics->factorizations;
    double previous = 0, off = 0;
    bh_state state;
    bh_fill(n, 0, correction);
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        BH_TRY(evaluate(newton, equation, correction, newton->step, &state, error));
        if (iteration == 0) {
            BH_TRY(afresh ? factor(newton, &state, equation->shift, &slot, error)
                          : choose_slot(newton, &state, equation->shift, &slot, error));
            off = mismatch(equation->shift, newton->kept[slot].shift);
            *was_fresh =
                newton->statistics->factorizations > factorizations || (off == 0 && !system->structure->varying);
        }
        double left, scale = solve_step(newton, equation, slot, newton->step, &left);
        double norm = fabs(scale) * bh_rms_norm(system->communicator, n, newton->step, equation->weights);
        bh_combine(n, 1, correction, scale, newton->step, correction);
        double rate = off + newton->solver->rounding +
                      (system->structure->varying || system->structure->averaged ? newton->drift : 0);
        if (iteration == 1)
            newton->drift = fmax(norm / previous - off, fmin(newton->drift, 0.5) / 2);
        if (iteration > 0) {
            rate = norm / previous;
            newton->kept[slot].waste += system->structure->varying ||
                                        off > newton->drift / 4 + 0.01 * system->structure->averaged ||
                                        (off > 0 && !system->structure->averaged);
        }
        if (fmin(rate, 0.9) / (1 - fmin(rate, 0.9)) * norm + left <= equation->tolerance) {
            newton->drift = iteration == 0 ? 1.05 * newton->drift + 1e-3 : newton->drift;
            return BIOHEAT_OK;
        }
        if (!isfinite(norm + left) || (iteration > 0 && rate > 0.9))
            break;
        previous = norm;
    }
    return no_convergence(error);
}

bh_status bh_newton_solve(bh_newton *newton, bh_equation *equation, double *correction, bh_error *error)
{
    bool was_fresh = true;
    bh_status status = iterate(newton, equation, false, correction, &was_fresh, error);
    if (status == BIOHEAT_SOLVER_FAILED && !was_fresh)
        status = iterate(newton, equation, true, correction, &was_fresh, error);
    if (status == BIOHEAT_SOLVER_FAILED) {
        newton->statistics->newton_failures++;
        newton->drift = 1;
    }
    return status;
}

/* Shortens the step until the next one would be smaller (Deuflhard's natural monotonicity test). */
static bh_status damp(bh_newton *newton, bh_equation *equation, int slot, double norm, double *correction,
                      bh_error *error)
{
    int n = newton->system->size;
    double *trial = newton->spare[0], *next = newton->spare[1], left;
    bh_status unphysical = BIOHEAT_OK;
    bh_state state;
    for (int halvings = 0; halvings < 24; halvings++) {
        double share = ldexp(1, -halvings);
        bh_combine(n, 1, correction, -share, newton->step, trial);
        bh_status status = evaluate(newton, equation, trial, next, &state, error);
        if (status != BIOHEAT_OK) {
            unphysical = status;
            continue;
        }
        solve_step(newton, equation, slot, next, &left);
        if (bh_rms_norm(newton->system->communicator, n, next, equation->weights) <= (1 - share / 4) * norm) {
            bh_copy(n, trial, correction);
            return BIOHEAT_OK;
        }
    }
    return unphysical != BIOHEAT_OK ? unphysical : no_convergence(error);
}

bh_status bh_newton_damped(bh_newton *newton, bh_equation *equation, double *correction, bh_error *error)
{
    enum { MOST_ITERATIONS = 80 };
    const bh_system *system = newton->system;
    int slot = 0, n = system->size;
    double previous = INFINITY, left;
    bh_state state;
    bh_fill(n, 0, correction);
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        BH_TRY(evaluate(newton, equation, correction, newton->step, &state, error));
        if (iteration == 0 || system->structure->varying)
            BH_TRY(factor(newton, &state, equation->shift, &slot, error));
        solve_step(newton, equation, slot, newton->step, &left);
        double norm = bh_rms_norm(system->communicator, n, newton->step, equation->weights);
        if (!isfinite(norm + left))
            break;
        bool in_rounding = bh_max_norm(system->communicator, system->core, newton->step) <=
                           1e-7 * bh_max_norm(system->communicator, system->core, state.y);
        bool done = norm + left <= equation->tolerance || (in_rounding && norm > previous / 4 && left <= norm);
        if (done || in_rounding || !system->structure->varying)
            bh_combine(n, 1, correction, -1, newton->step, correction);
        else
            BH_TRY(damp(newton, equation, slot, norm, correction, error));
        if (done)
            return BIOHEAT_OK;
        previous = norm;
    }
    return no_convergence(error);
}
