/* solver.accuracy: solves on finer and finer grids, with tighter tolerances, and estimates the error of each solution
 * from its difference to the one before. */
#include "studies/accuracy.h"

#include "observe/inherited_errors.h"
#include "observe/listing.h"
#include "output/stored_state.h"
#include "output/tables.h"
#include "studies/estimate.h"
#include "studies/rounds.h"

#include <math.h>

/* What was not asked for is pursued while a round takes fewer unknowns x steps than this, and for so many rounds at
 * most. */
enum { MOST_EXTRA_ROUNDS = 8 };
static const double CHEAP_WORK = 1e6;

/* A round counts as at least so many steps, which is about what a steady solve costs. */
enum { STEPS_PER_STEADY_SOLVE = 10 };

/* A round takes longer than its growth in unknowns suggests, by about this factor, since its steps get shorter too. */
static const double SECONDS_MARGIN = 1.5;

typedef struct {
    bh_reviewer base;
    const bh_node *origin;
    const bh_solver *asked;
    double started;
    bh_arena *arenas[3]; /* of three successive rounds */
    int round;
    bh_result *best, *next;
    bh_control waiting; /* for work that the progress does not show */
    bh_calibration steps;
    bh_rounds rounds;
    int extra_rounds; /* since all that was asked for first held */
    bool met;         /* all that was asked for holds in the best round */
} refiner;

/* Since the first round began. The ranks take the same number, so that they decide alike. */
static double elapsed(const refiner *r, const bh_result *result)
{
    return bh_maximum(result->problem.scenario->team, bh_seconds() - r->started);
}

/* A grid that is refused, as past a limit of size, leaves no next round. */
static bh_status prepare_next(refiner *r, const bh_result *result, bh_refinement *plan, bh_error *error)
{
    const bh_scenario *scenario = result->problem.scenario;
    const bh_solver *solver = &scenario->solver;
    bh_arena *arena = r->arenas[(r->round + 1) % 3];
    const char *settings[BH_STEP_SETTINGS + BH_AXES + 2] = {NULL};
    r->next = NULL;
    bh_arena_release(arena);
    int count = bh_step_settings(arena, &r->steps, r->asked, settings);
    if (solver->integrator == BH_THETA && scenario->analysis != BH_STEADY)
        settings[count++] = bh_format(arena, "solver.step=%.17g", solver->step / (solver->theta == 0.5 ? 2 : 4));
    for (int axis = 0; axis < BH_AXES; axis++)
        if (bh_tissue(result->problem.system)->space->axes[axis].active)
            settings[count++] = bh_refine_axis(arena, result, axis, plan);
    bh_node *document = NULL;
    BH_TRY(bh_arena_status(arena, error));
    bh_status status = bh_vary(arena, r->origin, settings, &document, error);
    if (status == BIOHEAT_OK)
        status = bh_prepare_on(arena, r->waiting.team, document, &r->next, error);
    return status == BIOHEAT_BAD_INPUT ? BIOHEAT_OK : status;
}

/* The first figure other than a probe or the peak that misses its target, of those that must be met or of all; NULL if
 * none does. */
static const bh_figure *short_of_target(const refiner *r, const bh_result *result, bool binding, int *index)
{
    static const char *const keys[] = {[BH_DOSE] = "dose",
                                       [BH_INSTANT] = "time",
                                       [BH_VOLUME_FIGURE] = "volume",
                                       [BH_REACH] = "volume",
                                       [BH_ENERGY] = NULL};
    const bh_targets *targets = &r->asked->targets;
    const double shares[] = {[BH_DOSE] = targets->dose,
                             [BH_INSTANT] = targets->time,
                             [BH_VOLUME_FIGURE] = targets->volume,
                             [BH_REACH] = targets->volume};
    for (const bh_figure *f = result->figures.items; f < result->figures.items + result->figures.count; f++) {
        bool is_relative = keys[f->kind] != NULL;
        bool counts =
            is_relative ? !binding || bh_node_child(targets->node, keys[f->kind]) : f->kind == BH_EXTREME && !binding;
        for (*index = 0; *index < f->count && counts; ++*index)
            if (isinf(f->errors[*index]) ||
                f->errors[*index] >
                    (is_relative ? shares[f->kind] * bh_figure_size(result, f, *index) : r->asked->accuracy))
                return f;
    }
    return NULL;
}

static bh_status give_up(const refiner *r, bh_result *result, const char *key, const char *reason, bh_error *error)
{
    bh_arena *arena = result->problem.arena;
    int index;
    const bh_figure *missed = short_of_target(r, result, true, &index);
    if (r->met)
        return BIOHEAT_OK;
    if (missed && result->accuracy.estimate <= r->asked->accuracy) {
        result->accuracy.shortfall = bh_format(
            arena, "%s: the error of %s is still estimated at %.2g: %s; raise solver.budget.%s, or ask for less",
            bh_node_place(r->asked->node, "targets").text, bh_figure_name(missed, index).text, missed->errors[index],
            reason, key);
        bh_warn(result->problem.warnings, "%s is less accurate than solver.targets asks",
                bh_figure_name(missed, index).text);
        return bh_arena_status(arena, error);
    }
    const char *reached = isfinite(result->accuracy.estimate)
                              ? bh_format(arena, "is estimated at %.2g K", result->accuracy.estimate)
                              : "is not known";
    BH_TRY(bh_arena_status(arena, error));
    result->accuracy.shortfall = bh_format(
        arena,
        "%s: %g K was not reached, and the error of the best result %s: %s; raise solver.budget.%s, or ask for less",
        bh_node_place(r->asked->node, "accuracy").text, r->asked->accuracy, reached, reason, key);
    BH_TRY(bh_arena_status(arena, error));
    bh_warn(result->problem.warnings, "the result is less accurate than the %g K asked for: its error %s",
            r->asked->accuracy, reached);
    return BIOHEAT_OK;
}

static bool is_overdue(const refiner *r)
{
    return r->best && elapsed(r, r->best) > r->asked->budget.seconds;
}

/* The errors that the result is published with. */
static void disclose(const refiner *r, bh_result *result)
{
    int index;
    const bh_figure *missed = short_of_target(r, result, false, &index);
    if (missed && missed->kind == BH_EXTREME && r->met)
        bh_warn(result->problem.warnings,
                "the probes and the peak are as accurate as asked, but %s may be off by %.2g K; ask for a finer "
                "solver.accuracy if that matters",
                bh_figure_name(missed, index).text, missed->errors[index]);
    bh_inherit_errors(result);
    bh_warn_of_errors(result);
    if (!r->asked->estimate)
        result->figures.count = 0;
}

typedef struct {
    bh_reviewer base;
    const refiner *refiner;
} keeper;

/* Gives a repeat of the best round the errors and the warnings of that. */
static bh_status keep_errors(bh_reviewer *base, bh_result *result, bool *wanted, bh_error *error)
{
    const refiner *r = ((keeper *)base)->refiner;
    *wanted = true;
    if (r->best->figures.count > 0)
        BH_TRY(bh_list_figures(result, &result->figures, error));
    for (int k = 0; k < result->figures.count; k++)
        result->figures.items[k].errors = r->best->figures.items[k].errors;
    bh_pass_warnings(r->best->problem.warnings, result->problem.warnings);
    disclose(r, result);
    return BIOHEAT_OK;
}

/* A round that ran out of time has overwritten the files of the one before, so that one is solved again. */
static bh_status fall_back(refiner *r, const bh_folder *folder, bh_result **result, bh_error *error)
{
    bh_arena *arena = r->arenas[r->round % 3];
    *result = r->best;
    bh_arena_release(arena);
    if (folder)
        BH_TRY(bh_prepare_on(arena, r->waiting.team, r->best->problem.scenario->node, result, error));
    BH_TRY(give_up(r, r->best, "seconds", "the next round took too long", error));
    (*result)->accuracy = r->best->accuracy;
    if (folder)
        BH_TRY(bh_solve(*result, folder, &r->waiting, &(keeper){{keep_errors}, r}.base, error));
    else
        disclose(r, *result);
    (*result)->seconds = elapsed(r, *result);
    return BIOHEAT_OK;
}

/* A whole round on a coarser grid says more than the start of a finer one. Its fields are gone. */
static bh_status keep_last_round(refiner *r, const bh_folder *folder, bh_result **result, bh_error *error)
{
    *result = r->best;
    r->best->ending.interrupted = true;
    bh_warn(r->best->problem.warnings,
            "this is the last whole round of refinement, without fields or report; it is less accurate than asked");
    bh_inherit_errors(r->best);
    if (!folder)
        return BIOHEAT_OK;
    BH_TRY(bh_folder_start_over(folder, error));
    BH_TRY(bh_keep_start(r->best->problem.scenario, folder, error));
    return bh_write_series(folder, &(bh_tables){&r->best->problem, &r->best->probes, &r->best->history}, error);
}

static bool is_too_large(const refiner *r)
{
    return !r->next || r->next->unknowns > r->asked->budget.unknowns;
}

static bool is_affordable(const refiner *r, const bh_result *result, double round_seconds)
{
    if (is_too_large(r))
        return false;
    double growth = (double)r->next->unknowns / (double)result->unknowns;
    return result->seconds + SECONDS_MARGIN * growth * round_seconds <= r->asked->budget.seconds;
}

/* Prepares the next round within the budget, or gives up. Where a bold plan is too dear, the usual step is tried. */
static bh_status go_on(refiner *r, bh_result *result, double round_seconds, bh_error *error)
{
    const bh_scenario *scenario = result->problem.scenario;
    if (r->round == 0 && scenario->analysis != BH_STEADY && scenario->solver.integrator != BH_THETA)
        BH_TRY(bh_calibrate(r->arenas[2], r->origin, result, &r->waiting, &r->steps, error));
    else if (r->rounds.plan.goal == 0) /* a fitted round and the next share their steps */
        bh_tighten(&r->steps, result);
    bh_refinement plan = bh_best_plan(&r->rounds, result), usual = bh_usual_plan(&r->rounds, result);
    BH_TRY(prepare_next(r, result, &plan, error));
    if (plan.ratio > usual.ratio && !is_affordable(r, result, round_seconds)) {
        plan = usual;
        BH_TRY(prepare_next(r, result, &plan, error));
    }
    if (!is_affordable(r, result, round_seconds)) {
        bool too_large = is_too_large(r);
        r->next = NULL;
        return too_large ? give_up(r, result, "unknowns", "a finer grid would be too large", error)
                         : give_up(r, result, "seconds", "another round would take too long", error);
    }
    bh_adopt_plan(&r->rounds, result, &plan);
    return BIOHEAT_OK;
}

/* Prepares the next round, unless this one is the last. */
static bh_status decide(refiner *r, bh_result *result, double round_seconds, bh_error *error)
{
    double work = (double)result->unknowns * fmax((double)result->statistics.steps, STEPS_PER_STEADY_SOLVE);
    int index;
    r->met = result->accuracy.estimate <= r->asked->accuracy && !short_of_target(r, result, true, &index);
    if (r->met &&
        (work > CHEAP_WORK || r->extra_rounds++ == MOST_EXTRA_ROUNDS || !short_of_target(r, result, false, &index)))
        return BIOHEAT_OK;
    if (r->round == r->asked->budget.refinements)
        return give_up(r, result, "refinements", "all rounds of refinement are used", error);
    bh_status status = go_on(r, result, round_seconds, error);
    result->ending.interrupted = status == BIOHEAT_INTERRUPTED && result->problem.system->clock.is_time;
    return result->ending.interrupted ? BIOHEAT_OK : status;
}

static bh_status review(bh_reviewer *base, bh_result *result, bool *wanted, bh_error *error)
{
    refiner *r = (refiner *)base;
    double round_seconds = result->seconds;
    result->seconds = elapsed(r, result);
    result->accuracy.refinements = r->round;
    if (r->best && result->resumed_at == 0) { /* it may have been an earlier round that went on from a checkpoint */
        result->resumed_at = r->best->resumed_at;
        result->earlier_seconds = r->best->earlier_seconds;
    }
    r->next = NULL;
    *wanted = !(result->ending.interrupted && r->best);
    if (result->ending.interrupted)
        return BIOHEAT_OK;
    if (r->best)
        BH_TRY(bh_estimate_round(&r->rounds, &r->steps, result, error));
    BH_TRY(decide(r, result, round_seconds, error));
    *wanted = !r->next;
    if (*wanted)
        disclose(r, result);
    return BIOHEAT_OK;
}

/* Each round starts from the document as it was given, so that it draws all the warnings of reading. */
static bh_status solve_accurately(bh_arena *arena, const bh_node *document, bh_result *first, const bh_folder *folder,
                                  const bh_control *control, bh_result **result, bh_error *error)
{
    refiner r = {{review},
                 document,
                 &first->problem.scenario->solver,
                 bh_seconds() - first->seconds,
                 {bh_arena_within(arena), bh_arena_within(arena), bh_arena_within(arena)},
                 .next = first,
                 .steps.factor = 1,
                 .rounds.last.gap = INFINITY};
    BH_TRY(bh_arena_status(arena, error));
    for (; r.next; r.round++) {
        /* The number of rounds is not known, so each fills a third of what is left of the progress. */
        double left = pow(2. / 3, r.round);
        bh_control part = bh_control_part(control, 3 / left - 3, 3 / left);
        r.waiting = part;
        r.waiting.from = part.to;
        *result = r.next;
        part.deadline = r.best ? r.started + r.asked->budget.seconds : 0;
        bh_status status = bh_solve(*result, folder, &part, &r.base, error);
        bool cut_short = status == BIOHEAT_INTERRUPTED || (*result)->ending.interrupted;
        if (cut_short && is_overdue(&r))
            return fall_back(&r, folder, result, error);
        if (cut_short && r.best && first->problem.scenario->analysis == BH_TRANSIENT)
            return keep_last_round(&r, folder, result, error);
        if (status == BIOHEAT_SOLVER_FAILED && r.met)
            return fall_back(&r, folder, result, error);
        BH_TRY(status);
        r.best = *result;
    }
    return BIOHEAT_OK;
}

bh_status bh_run_scenario(bh_arena *arena, const bh_node *document, const bh_folder *folder, const bh_control *control,
                          bh_result **result, bh_error *error)
{
    BH_TRY(bh_prepare_on(arena, control->team, document, result, error));
    if ((*result)->problem.scenario->solver.accuracy > 0)
        return solve_accurately(arena, document, *result, folder, control, result, error);
    return bh_solve_with_errors(*result, folder, control, error);
}

bh_status bh_run_whole(bh_arena *arena, const bh_node *document, const bh_control *control, bh_result **result,
                       bh_error *error)
{
    BH_TRY(bh_run_scenario(arena, document, NULL, control, result, error));
    return (*result)->ending.interrupted ? bh_fail(error, BIOHEAT_INTERRUPTED, "interrupted") : BIOHEAT_OK;
}

bh_status bh_settle_grid(bh_arena *arena, const bh_node *document, const bh_control *control, bh_node **settled,
                         bh_error *error)
{
    bh_result *result = NULL;
    if (bh_node_child(bh_node_child(document, "solver"), "accuracy"))
        BH_TRY(bh_run_whole(arena, document, control, &result, error));
    *settled = bh_node_copy(arena, result ? result->problem.scenario->node : document, NULL);
    BH_TRY(bh_arena_status(arena, error));
    if (!result)
        return BIOHEAT_OK;
    bh_node_remove(bh_node_child(bh_node_child(*settled, "solver"), "accuracy"));
    return result->accuracy.shortfall ? bh_fail(error, BIOHEAT_SOLVER_FAILED, "%s", result->accuracy.shortfall)
                                      : BIOHEAT_OK;
}
