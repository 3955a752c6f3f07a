/* Modified Newton iterates with a Jacobian that was factored earlier, perhaps at another shift, so it converges
 * linearly. At a rate r, a step of norm d leaves an error of d r / (1 - r). The rate has three parts: the mismatch of
 * the shifts, the rounding of the linear solver, and the drift of the Jacobian since it was taken.
 *
 * Damped Newton takes the Jacobian anew in each iteration, and halves a step until it passes a monotonicity test. */
#include "integrate/newton.h"

#include "base/vector.h"
#include "system/enthalpy.h"

#include <math.h>
#include <string.h>

/* The limits on iterations trade wasted work against giving up too soon. Modified Newton can fall back on a shorter
 * step, and damped Newton cannot. */
enum { MOST_MODIFIED_ITERATIONS = 7, MOST_DAMPED_ITERATIONS = 80, MOST_HALVINGS = 24 };

/* The largest mismatch at which a factorization is reused. It admits shifts within a factor of 1.86. */
static const double WORST_MISMATCH = 0.3;

/* A solver that follows the shift is expected to leave this share of the mismatch. Any more shows up as drift. */
static const double FOLLOWED_MISMATCH = 0.3;

/* A factorization that costs at most this many solves is not worth an extra iteration, so it is reused only if the
 * shifts agree but for rounding. */
static const double CHEAP_FACTORIZATION = 3;
static const double ROUNDING_MISMATCH = 1e-9;

/* The memory for all kept factorizations together. It trades against factoring again at a shift that returns. */
static const double KEPT_BYTES = 400e6;

/* The share of the tolerance that an iterative linear solver may use up. The rest is for Newton's own error. */
static const double LINEAR_SHARE = 0.2;

/* A slower rate counts as divergence. The error estimate caps the rate here too, away from its pole at 1. */
static const double SLOWEST_RATE = 0.9;

/* The drift before it is measured, which predicts no convergence at all. */
static const double UNKNOWN_DRIFT = 1;

/* A measurement may be lucky, so it lowers the drift to no less than half of the old one, taken as at most this. */
static const double LARGEST_REMEMBERED_DRIFT = 0.5;

/* Each solve that ends after one iteration raises the drift by this factor and this term, so that sooner or later a
 * second iteration measures it again. Faster growth spends iterations on a fresher estimate. */
static const double DRIFT_GROWTH = 1.05;
static const double DRIFT_INCREMENT = 1e-3;

/* No factorization cures the drift of an averaged Jacobian. A mismatch is then blamed for an iteration only if it is
 * above this share of the drift plus this margin. */
static const double BLAMED_SHARE_OF_DRIFT = 0.25;
static const double BLAMED_MISMATCH = 0.01;

/* On a linear problem, a step damped by d shrinks the next one by the share d. The test asks for this part of that. */
static const double SUFFICIENT_DECREASE = 0.25;

/* A step below this share of the solution, about the precision of a float, may be mere rounding. It is not damped, and
 * it ends the iteration if it is above the second share of the step before. */
static const double ROUNDING_STEP = 1e-7;
static const double STAGNATION_RATE = 0.25;

bh_status bh_newton_create(bh_arena *arena, bh_system *system, bh_statistics *statistics, bh_newton *newton,
                           bh_error *error)
{
    *newton = (bh_newton){.system = system,
                          .statistics = statistics,
                          .solver_arena = bh_arena_within(arena),
                          .algebraic = BH_NEW(arena, int, system->size),
                          .step = BH_NEW(arena, double, system->size),
                          .trial = BH_NEW(arena, double, system->size),
                          .next_step = BH_NEW(arena, double, system->size),
                          .gains = system->enthalpy && system->linear != BH_KRYLOV ? BH_NEW(arena, double, system->core)
                                                                                   : NULL};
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
    newton->drift = UNKNOWN_DRIFT;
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

/* The rate of convergence that a Jacobian factored at another shift causes, with the scaling of solve_step. */
static double mismatch(double shift, double factored)
{
    return shift == factored ? 0 : fabs(shift - factored) / (shift + factored);
}

/* The slot whose shift matches best; -1 if all are empty. */
static int nearest_slot(const bh_newton *newton, double shift)
{
    int best = -1;
    for (int slot = 0; slot < BH_SLOTS; slot++) {
        if (!newton->kept[slot].last_use)
            continue;
        if (best < 0 || mismatch(shift, newton->kept[slot].shift) < mismatch(shift, newton->kept[best].shift))
            best = slot;
    }
    return best;
}

/* The least recently used of the slots that fit in memory. The first slot always counts. */
static int oldest_slot(const bh_newton *newton)
{
    int oldest = 0;
    for (int slot = 1; slot < BH_SLOTS; slot++) {
        bool fits = (slot + 1) * newton->solver->slot_bytes < KEPT_BYTES;
        if (fits && newton->kept[slot].last_use < newton->kept[oldest].last_use)
            oldest = slot;
    }
    return oldest;
}

/* Takes the Jacobian at the state and factors it. If it varies, that outdates all other slots. */
static bh_status factor(bh_newton *newton, const bh_state *state, double shift, int *slot, bh_error *error)
{
    if (newton->interrupt)
        BH_TRY(newton->interrupt(newton->context, error));
    if (newton->system->structure->varying)
        memset(newton->kept, 0, sizeof newton->kept);
    BH_TRY(bh_system_linearize(newton->system, state, error));
    if (newton->gains)
        bh_copy(newton->system->core, newton->system->enthalpy->linearized, newton->gains);
    *slot = oldest_slot(newton);
    newton->kept[*slot].last_use = 0;
    newton->statistics->factorizations++;
    bh_linear *solver = newton->solver;
    const bh_communicator *communicator = newton->system->communicator;
    BH_TRY(bh_agree(communicator, solver->factor(solver, *slot, shift, error), error));
    solver->cost = bh_maximum(communicator, solver->cost); /* all ranks must keep and renew the same slots */
    solver->slot_bytes = bh_maximum(communicator, solver->slot_bytes);
    newton->kept[*slot] = (bh_kept_factors){.shift = shift, .last_use = ++newton->uses};
    return BIOHEAT_OK;
}

/* A nearby factorization serves until the iterations that it wasted would have paid for a new one. */
static bh_status choose_slot(bh_newton *newton, const bh_state *state, double shift, int *slot, bh_error *error)
{
    *slot = nearest_slot(newton, shift);
    if (*slot >= 0) {
        bh_kept_factors *kept = &newton->kept[*slot];
        double allowed = newton->solver->cost <= CHEAP_FACTORIZATION ? ROUNDING_MISMATCH : WORST_MISMATCH;
        kept->last_use = ++newton->uses;
        if (mismatch(shift, kept->shift) <= allowed && kept->waste <= newton->solver->cost)
            return BIOHEAT_OK;
        kept->waste = 0;
    }
    return factor(newton, state, shift, slot, error);
}

void bh_solve_for_unknowns(bh_linear *solver, int slot, double shift, const double *gains, double *b,
                           bh_linear_goal *goal)
{
    const bh_system *system = solver->system;
    const bh_enthalpy *enthalpy = system->enthalpy && system->enthalpy->is_entered ? system->enthalpy : NULL;
    if (enthalpy) {
        gains = gains ? gains : enthalpy->linearized;
        bh_multiply(system->core, goal->weights, gains, enthalpy->weights);
        goal->weights = enthalpy->weights;
    }
    bh_linear_solve(solver, slot, shift, b, goal);
    for (int i = 0; enthalpy && i < system->core; i++)
        b[i] *= gains[i];
}

/* Turns the residual into a step; returns the factor that the step is to be taken with. With a wrong shift, stiff
 * components need the factor 1 and the others factored / shift, so it takes their harmonic mean. Algebraic rows are
 * scaled beforehand, to come out exact. `left` gets the error that the linear solver leaves. */
static double solve_step(bh_newton *newton, const bh_equation *equation, const bh_state *state, int slot,
                         double *residual, double *left)
{
    double factored = newton->solver->follows_shift ? equation->shift : newton->kept[slot].shift;
    double scale = equation->shift == factored ? 1 : 2 * factored / (factored + equation->shift);
    if (scale != 1)
        for (int i = 0; i < newton->algebraic_count; i++)
            residual[newton->algebraic[i]] /= scale;
    bh_linear_goal goal = {.weights = equation->weights,
                           .wanted = LINEAR_SHARE * equation->tolerance,
                           .t = state->averaged ? NULL : &state->t};
    newton->solver->iterations = 0;
    bh_solve_for_unknowns(newton->solver, slot, factored, newton->gains, residual, &goal);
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

/* The rate to expect before two steps have shown it. */
static double predicted_rate(const bh_newton *newton, double shift_mismatch)
{
    const bh_structure *structure = newton->system->structure;
    double drift = structure->varying || structure->averaged || newton->system->inexact ? newton->drift : 0;
    return shift_mismatch + newton->solver->rounding + drift;
}

/* Whether a new factorization might have saved an iteration after the first. */
static bool is_wasted(const bh_newton *newton, double shift_mismatch)
{
    const bh_structure *structure = newton->system->structure;
    if (structure->varying)
        return true;
    if (structure->averaged || newton->system->inexact)
        return shift_mismatch > BLAMED_SHARE_OF_DRIFT * newton->drift + BLAMED_MISMATCH;
    return shift_mismatch > 0;
}

/* The sum of all steps that would follow one of this norm. */
static double remaining_error(double rate, double norm)
{
    double capped = fmin(rate, SLOWEST_RATE);
    return capped / (1 - capped) * norm;
}

/* One attempt of modified Newton, with a new factorization if `afresh`. `was_fresh` tells whether the Jacobian was as
 * good as a new one, so that a second attempt would be futile. */
static bh_status iterate(bh_newton *newton, bh_equation *equation, bool afresh, double *correction, bool *was_fresh,
                         bh_error *error)
{
    const bh_system *system = newton->system;
    int n = system->size;
    int slot = 0;
    long factorizations = newton->statistics->factorizations;
    double previous_norm = 0;
    double shift_mismatch = 0;
    bh_state state;
    bh_fill(n, 0, correction);
    for (int iteration = 0; iteration < MOST_MODIFIED_ITERATIONS; iteration++) {
        BH_TRY(evaluate(newton, equation, correction, newton->step, &state, error));
        if (iteration == 0) {
            BH_TRY(afresh ? factor(newton, &state, equation->shift, &slot, error)
                          : choose_slot(newton, &state, equation->shift, &slot, error));
            shift_mismatch = mismatch(equation->shift, newton->kept[slot].shift);
            shift_mismatch *= newton->solver->follows_shift ? FOLLOWED_MISMATCH : 1;
            bool is_exact = shift_mismatch == 0 && !system->structure->varying;
            *was_fresh = is_exact || newton->statistics->factorizations > factorizations;
        }
        double left;
        double scale = solve_step(newton, equation, &state, slot, newton->step, &left);
        double norm = fabs(scale) * bh_rms_norm(system->communicator, n, newton->step, equation->weights);
        bh_combine(n, 1, correction, scale, newton->step, correction);

        double rate = iteration == 0 ? predicted_rate(newton, shift_mismatch) : norm / previous_norm;
        if (iteration == 1)
            newton->drift = fmax(rate - shift_mismatch, fmin(newton->drift, LARGEST_REMEMBERED_DRIFT) / 2);
        if (iteration > 0 && is_wasted(newton, shift_mismatch))
            newton->kept[slot].waste++;
        if (remaining_error(rate, norm) + left <= equation->tolerance) {
            if (iteration == 0)
                newton->drift = DRIFT_GROWTH * newton->drift + DRIFT_INCREMENT;
            return BIOHEAT_OK;
        }
        if (!isfinite(norm + left) || (iteration > 0 && rate > SLOWEST_RATE))
            break;
        previous_norm = norm;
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
        newton->drift = UNKNOWN_DRIFT;
    }
    return status;
}

/* Shortens the step until the next one would be smaller (Deuflhard's natural monotonicity test). */
static bh_status damp(bh_newton *newton, bh_equation *equation, int slot, double norm, double *correction,
                      bh_error *error)
{
    int n = newton->system->size;
    double *trial = newton->trial;
    double *next = newton->next_step;
    bh_status unphysical = BIOHEAT_OK;
    bh_state state;
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        double damping = ldexp(1, -halvings);
        bh_combine(n, 1, correction, -damping, newton->step, trial);
        bh_status status = evaluate(newton, equation, trial, next, &state, error);
        if (status != BIOHEAT_OK) {
            unphysical = status;
            continue;
        }
        double left;
        solve_step(newton, equation, &state, slot, next, &left);
        double next_norm = bh_rms_norm(newton->system->communicator, n, next, equation->weights);
        if (next_norm <= (1 - SUFFICIENT_DECREASE * damping) * norm) {
            bh_copy(n, trial, correction);
            return BIOHEAT_OK;
        }
    }
    if (unphysical != BIOHEAT_OK || !newton->system->enthalpy)
        return unphysical != BIOHEAT_OK ? unphysical : no_convergence(error);

    /* At a kink of the enthalpy, the Jacobian of one side gives no descent on the other. The whole step gets across. */
    bh_combine(n, 1, correction, -1, newton->step, correction);
    return BIOHEAT_OK;
}

bh_status bh_newton_damped(bh_newton *newton, bh_equation *equation, double *correction, bh_error *error)
{
    const bh_system *system = newton->system;
    int n = system->size;
    int slot = 0;
    double previous_norm = INFINITY;
    bh_state state;
    bh_fill(n, 0, correction);
    for (int iteration = 0; iteration < MOST_DAMPED_ITERATIONS; iteration++) {
        BH_TRY(evaluate(newton, equation, correction, newton->step, &state, error));
        if (iteration == 0 || system->structure->varying)
            BH_TRY(factor(newton, &state, equation->shift, &slot, error));
        double left;
        solve_step(newton, equation, &state, slot, newton->step, &left);
        double norm = bh_rms_norm(system->communicator, n, newton->step, equation->weights);
        if (!isfinite(norm + left))
            break;
        bool in_rounding = bh_max_norm(system->communicator, system->core, newton->step) <=
                           ROUNDING_STEP * bh_max_norm(system->communicator, system->core, state.y);
        bool stagnates = in_rounding && norm > STAGNATION_RATE * previous_norm && left <= norm;
        bool done = norm + left <= equation->tolerance || stagnates;
        if (done || in_rounding || !system->structure->varying)
            bh_combine(n, 1, correction, -1, newton->step, correction);
        else
            BH_TRY(damp(newton, equation, slot, norm, correction, error));
        if (done)
            return BIOHEAT_OK;
        previous_norm = norm;
    }
    return no_convergence(error);
}
