/* solver.accuracy: solves on finer and finer grids, with tighter tolerances, and estimates the error of each solution
 * from its difference to the one before. */
#include "studies/accuracy.h"

#include "output/tables.h"
#include "studies/settings.h"

#include <math.h>

enum { MOST_PIECES = 64 };

#define QUIET_TAIL 0.05 /* of the worst tail and of the error; a Chebyshev segment below it is left alone */

#define STEP_SHARE 0.1    /* of the accuracy, for the error of the steps */
#define STEP_EXPONENT 0.8 /* that error grows as the tolerances to this power */

typedef struct {
    bh_reviewer base;
    const bh_node *origin;
    const bh_solver *asked;
    double started;
    bh_arena *arenas[3]; /* of three successive rounds */
    int round;
    bh_result *best, *next;
    bh_control waiting; /* for work that the progress does not show */
    double step_error;
    double gap;       /* between the last two rounds */
    double neglected; /* the largest tail of a segment that the last refinement left alone */
} refiner;

static double segment_tail(const bh_result *result, int axis, int segment)
{
    const bh_space *space = bh_tissue(result->problem.system)->space;
    double tail = 0;
    for (int i = 0; i < space->tile_count; i++)
        if (space->tiles[i].segments[axis] == segment)
            tail = fmax(tail, result->resolution.tails[i][axis]);
    return tail;
}

static const char *refine_axis(refiner *r, bh_arena *arena, const bh_result *result, int slot)
{
    const bh_scenario *scenario = result->problem.scenario;
    const bh_space *space = bh_tissue(result->problem.system)->space;
    const bh_space_axis *axis = &space->axes[slot];
    bh_numbers edges = {0, BH_NEW(arena, double, MOST_PIECES * axis->segment_count + 1)};
    bh_numbers intervals = {0, BH_NEW(arena, double, MOST_PIECES * axis->segment_count)};
    for (int s = 0; s < axis->segment_count && !arena->failed; s++) {
        double tail = segment_tail(result, slot, s), count = axis->first_node[s + 1] - axis->first_node[s];
        bool quiet = axis->spectral && !result->resolution.missed &&
                     tail < QUIET_TAIL * fmin(result->resolution.worst, fmax(r->asked->accuracy, r->gap));
        int pieces = quiet ? 1 : space->ops->refine(space, slot, s, result->problem.system->has_waves, &count);
        count += quiet && r->round == 0 && count < axis->most_intervals - 1
                     ? 2
                     : 0; /* its nodes may have missed something */
        r->neglected = fmax(r->neglected, quiet ? tail : 0);
        for (int piece = 0; piece < pieces; piece++) {
            edges.items[edges.count++] = axis->edges[s] + (axis->edges[s + 1] - axis->edges[s]) * piece / pieces;
            intervals.items[intervals.count++] = count;
        }
    }
    if (arena->failed)
        return NULL;
    edges.items[edges.count++] = axis->edges[axis->segment_count];
    return bh_axis_setting(arena, scenario->axis_names[slot], scenario->grid.axes[slot].scheme, &edges, &intervals);
}

static void scale_tolerances(bh_arena *arena, const bh_solver *solver, double factor, const char **settings)
{
    settings[0] = bh_format(arena, "solver.atol=%.3g", fmax(solver->atol * factor, 1e-12));
    settings[1] = bh_format(arena, "solver.rtol=%.3g", fmin(fmax(solver->rtol * factor, 1e-12), 0.01));
}

static double gap_between(const bh_result *a, const bh_result *b)
{
    return fmax(bh_probe_gap(&a->probes, &b->probes, a->problem.scenario->probes.count),
                fabs(a->peak.temperature - b->peak.temperature));
}

/* A looser run on the first grid shows what error the steps make, and so which tolerances the accuracy needs. Those
 * that the scenario states are never loosened. */
static bh_status calibrate(refiner *r, const bh_result *result, double *factor, bh_error *error)
{
    enum { LOOSER = 16 };
    const char *settings[3] = {NULL};
    bh_arena *arena = r->arenas[2];
    bh_node *document = NULL;
    bh_result *loose = NULL;
    scale_tolerances(arena, r->asked, LOOSER, settings);
    BH_TRY(bh_arena_status(arena, error));
    BH_TRY(bh_vary(arena, r->origin, settings, &document, error));
    BH_TRY(bh_prepare(arena, document, &loose, error));
    BH_TRY(bh_solve(loose, NULL, &r->waiting, NULL, error));
    if (loose->ending.interrupted)
        return bh_fail(error, BIOHEAT_INTERRUPTED, "interrupted");
    bool stated = bh_node_child(r->asked->node, "rtol") || bh_node_child(r->asked->node, "atol");
    double at_least = LOOSER * r->asked->atol, loose_error = fmax(gap_between(result, loose), at_least);
    *factor = fmin(LOOSER * pow(STEP_SHARE * r->asked->accuracy / loose_error, 1 / STEP_EXPONENT), stated ? 1 : LOOSER);
    r->step_error = loose_error * pow(*factor / LOOSER, STEP_EXPONENT);
    return BIOHEAT_OK;
}

/* Where the grid looks fine, what error is left must come from the steps, so their tolerance falls faster. */
static bh_status prepare_next(refiner *r, const bh_result *result, bh_error *error)
{
    const bh_solver *solver = &result->problem.scenario->solver;
    bool steady = result->problem.scenario->analysis == BH_STEADY,
         fixed_steps = solver->integrator == BH_THETA && !steady;
    double factor = steady || fixed_steps || result->resolution.worst < 0.1 * r->asked->accuracy ? 0.2 : 0.75;
    r->step_error *= pow(factor, STEP_EXPONENT);
    if (r->round == 0 && !steady && !fixed_steps)
        BH_TRY(calibrate(r, result, &factor, error));

    bh_arena *arena = r->arenas[(r->round + 1) % 3];
    const char *settings[BH_AXES + 4] = {NULL};
    int count = 2;
    bh_arena_release(arena);
    scale_tolerances(arena, solver, factor, settings);
    if (fixed_steps)
        settings[count++] = bh_format(arena, "solver.step=%.17g", solver->step / (solver->theta == 0.5 ? 2 : 4));
    r->neglected = 0;
    for (int axis = 0; axis < BH_AXES; axis++)
        if (bh_tissue(result->problem.system)->space->axes[axis].active)
            settings[count++] = refine_axis(r, arena, result, axis);
    bh_node *document = NULL;
    BH_TRY(bh_arena_status(arena, error));
    BH_TRY(bh_vary(arena, r->origin, settings, &document, error));
    return bh_prepare(arena, document, &r->next, error);
}

/* If the gaps shrink by q each round, q / (1 - q) of the last one is still to come. One gap may be small by chance, so
 * the gap before counts too, unless the tails show a fine grid. The fronts of waves converge slowly and erratically:
 * with them both count for more, and so do the tails. */
static double estimate_error(const refiner *r, const bh_result *result, double gap)
{
    bool waves = result->problem.system->has_waves;
    double q = r->round > 1 ? fmin(gap / (r->gap + 1e-300), 0.7) : 0.6, tail = result->resolution.worst;
    double to_come = gap * fmax(waves ? 1.5 : 1, q / (1 - q));
    double by_chance = fmax(fmin(r->gap * (waves ? 0.4 : 0.25), 3 * tail), waves ? 0.4 * tail : 0);
    double misfit =
        result->resolution.misfit; /* a curved edge converges erratically too; less is the check's own error */
    by_chance = fmax(by_chance, misfit > 2e-4 ? 1.5 * misfit * result->resolution.change : 0);
    double estimate =
        fmax(to_come, by_chance) + 3 * r->neglected + r->step_error + bh_ripple_error(&result->problem.ripple);
    return result->resolution.missed ? INFINITY : estimate;
}

static bh_status give_up(const refiner *r, bh_result *result, const char *key, const char *reason, bh_error *error)
{
    bh_arena *arena = result->problem.arena;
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
    return r->best && bh_seconds() > r->started + r->asked->budget.seconds;
}

/* A round that ran out of time has overwritten the files of the one before, so that one is solved again. */
static bh_status fall_back(refiner *r, const bh_folder *folder, bh_result **result, bh_error *error)
{
    bh_arena *arena = r->arenas[r->round % 3];
    *result = r->best;
    bh_arena_release(arena);
    if (folder)
        BH_TRY(bh_prepare(arena, r->best->problem.scenario->node, result, error));
    (*result)->accuracy = r->best->accuracy;
    BH_TRY(give_up(r, *result, "seconds", "the next round took too long", error));
    if (folder)
        BH_TRY(bh_solve(*result, folder, &r->waiting, NULL, error));
    (*result)->seconds = bh_seconds() - r->started;
    return BIOHEAT_OK;
}

/* A whole round on a coarser grid says more than the start of a finer one. Its fields are gone. */
static bh_status keep_last_round(refiner *r, const bh_folder *folder, bh_result **result, bh_error *error)
{
    *result = r->best;
    r->best->ending.interrupted = true;
    bh_warn(r->best->problem.warnings,
            "this is the last whole round of refinement, without fields or report; it is less accurate than asked");
    if (!folder)
        return BIOHEAT_OK;
    BH_TRY(bh_folder_start_over(folder, error));
    return bh_write_series(folder, &(bh_tables){&r->best->problem, &r->best->probes, &r->best->history}, error);
}

static bh_status review(bh_reviewer *base, bh_result *result, bool *wanted, bh_error *error)
{
    refiner *r = (refiner *)base;
    const bh_budget *budget = &r->asked->budget;
    double round_seconds = result->seconds;
    result->seconds = bh_seconds() - r->started;
    result->accuracy.refinements = r->round;
    r->next = NULL;
    *wanted = !(result->ending.interrupted && r->best);
    if (result->ending.interrupted)
        return BIOHEAT_OK;
    if (r->best) {
        double gap = gap_between(result, r->best);
        result->accuracy.estimate = estimate_error(r, result, gap);
        r->gap = gap;
    }
    if (result->accuracy.estimate <= r->asked->accuracy)
        return BIOHEAT_OK;
    if (r->round == budget->refinements)
        return give_up(r, result, "refinements", "all rounds of refinement are used", error);
    bh_status status = prepare_next(r, result, error);
    result->ending.interrupted = status == BIOHEAT_INTERRUPTED && result->problem.system->clock.is_time;
    if (status != BIOHEAT_OK && status != BIOHEAT_BAD_INPUT)
        return result->ending.interrupted ? BIOHEAT_OK : status;
    double growth = status == BIOHEAT_OK ? (double)r->next->unknowns / (double)result->unknowns : INFINITY;
    bool too_large = status != BIOHEAT_OK || r->next->unknowns > budget->unknowns;
    *wanted = too_large || result->seconds + 1.5 * growth * round_seconds > budget->seconds;
    if (!*wanted)
        return BIOHEAT_OK;
    r->next = NULL;
    return too_large ? give_up(r, result, "unknowns", "a finer grid would be too large", error)
                     : give_up(r, result, "seconds", "another round would take too long", error);
}

static bh_status solve_accurately(bh_arena *arena, bh_result *first, const bh_folder *folder, const bh_control *control,
                                  bh_result **result, bh_error *error)
{
    refiner r = {{review},
                 first->problem.scenario->node,
                 &first->problem.scenario->solver,
                 bh_seconds() - first->seconds,
                 {bh_arena_within(arena), bh_arena_within(arena), bh_arena_within(arena)},
                 .next = first,
                 .gap = INFINITY};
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
        BH_TRY(status);
        r.best = *result;
    }
    return BIOHEAT_OK;
}

bh_status bh_run(bh_arena *arena, const bh_node *document, const bh_folder *folder, const bh_control *control,
                 bh_result **result, bh_error *error)
{
    BH_TRY(bh_prepare(arena, document, result, error));
    if ((*result)->problem.scenario->solver.accuracy > 0)
        return solve_accurately(arena, *result, folder, control, result, error);
    return bh_solve(*result, folder, control, NULL, error);
}

bh_status bh_run_whole(bh_arena *arena, const bh_node *document, const bh_control *control, bh_result **result,
                       bh_error *error)
{
    BH_TRY(bh_run(arena, document, NULL, control, result, error));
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
