#include "run/run.h"

#include "output/writers.h"
#include "scenario/read.h"

#include <math.h>
#include <omp.h>
#include <string.h>
#include <time.h>

enum { MOST_WATCHERS = 12 };

bh_status bh_prepare(bh_arena *arena, const bh_node *document, bh_outcome **outcome, bh_error *error)
{
    struct {
        bh_outcome outcome;
        bh_scenario scenario;
        bh_grid grid, stations;
        bh_model model;
        bh_warnings warnings;
    } *all = bh_allocate(arena, 1, sizeof *all);
    BH_TRY(bh_arena_status(arena, error));
    double start = bh_seconds();
    all->warnings.arena = arena;
    BH_TRY(bh_scenario_read(arena, document, &all->scenario, &all->warnings, error));
    bool marches = all->scenario.analysis == BH_MARCH;
    if (marches)
        BH_TRY(bh_grid_build_stations(arena, &all->scenario, &all->stations, error));
    BH_TRY(bh_grid_build(arena, &all->scenario, &all->grid, error));
    BH_TRY(bh_model_create(arena, &all->grid, &all->warnings, &all->model, error));
    all->outcome = (bh_outcome){&all->scenario,
                                marches ? &all->stations : &all->grid,
                                &all->model,
                                &all->warnings,
                                .accuracy.estimate = NAN,
                                .linear = bh_linear_choice(&all->model),
                                .seconds = bh_seconds() - start};
    *outcome = &all->outcome;
    return bh_arena_status(arena, error);
}

typedef struct {
    bh_observer base;
    bh_outcome *outcome;
    const bh_control *control;
    bh_reviewer *reviewer;
    bh_watcher *watchers[MOST_WATCHERS];
    int count, measuring; /* the first so many fill in the outcome; the others write it */
    bool begun;
} audience;

static bh_status poll_caller(bh_observer *observer, bh_error *error)
{
    audience *all = (audience *)observer;
    double span = bh_model_span(all->outcome->model);
    return bh_report(all->control, span > 0 ? all->outcome->reached / span : 0, error);
}

static bh_status begin(bh_observer *observer, const bh_state *state, bh_error *error)
{
    audience *all = (audience *)observer;
    for (int i = 0; i < all->count; i++)
        if (all->watchers[i]->begin)
            BH_TRY(all->watchers[i]->begin(all->watchers[i], state, error));
    all->begun = true;
    return BIOHEAT_OK;
}

static bh_status step(bh_observer *observer, const bh_step *taken, bh_error *error)
{
    audience *all = (audience *)observer;
    all->outcome->reached = taken->end;
    for (int i = 0; i < all->count; i++)
        if (all->watchers[i]->step)
            BH_TRY(all->watchers[i]->step(all->watchers[i], taken, error));
    return taken->end < bh_model_span(all->outcome->model) ? poll_caller(observer, error) : BIOHEAT_OK;
}

static bh_status gather_audience(bh_arena *arena, const bh_folder *folder, audience *all, bh_error *error)
{
    static bh_watcher_maker *const measurers[] = {bh_watch_fields,     bh_watch_probes, bh_watch_energy,
                                                  bh_watch_resolution, bh_watch_course, bh_watch_flow};
    static bh_writer_maker *const writers[] = {bh_write_fields, bh_write_extracts, bh_write_tables, bh_write_report};
    for (int i = 0; i < BH_LENGTH(measurers); i++) {
        BH_TRY(measurers[i](arena, all->outcome, &all->watchers[all->count], error));
        all->count += all->watchers[all->count] != NULL;
    }
    all->measuring = all->count;
    for (int i = 0; i < BH_LENGTH(writers) && folder; i++) {
        BH_TRY(writers[i](arena, all->outcome, folder, &all->watchers[all->count], error));
        all->count += all->watchers[all->count] != NULL;
    }
    return bh_arena_status(arena, error);
}

static bh_status finish(const audience *all, int from, int to, bh_error *error)
{
    for (int i = from; i < to; i++)
        if (all->watchers[i]->finish)
            BH_TRY(all->watchers[i]->finish(all->watchers[i], error));
    return bh_arena_status(all->outcome->model->arena, error);
}

static bh_status solve(bh_arena *scratch, audience *all, const bh_folder *folder, bh_error *error)
{
    bh_outcome *outcome = all->outcome;
    double start = bh_seconds() - outcome->seconds;
    if (folder)
        BH_TRY(bh_folder_start_over(folder, error));
    BH_TRY(gather_audience(scratch, folder, all, error));
    bh_status status = bh_integrate(outcome->model, &all->base, &outcome->statistics, error);
    outcome->interrupted = status == BIOHEAT_INTERRUPTED && all->begun && outcome->scenario->analysis == BH_TRANSIENT;
    if (!outcome->interrupted)
        BH_TRY(status);
    BH_TRY(finish(all, 0, all->measuring, error));
    outcome->seconds = bh_seconds() - start;
    bool wanted = true;
    if (all->reviewer)
        BH_TRY(all->reviewer->review(all->reviewer, outcome, &wanted, error));
    return wanted ? finish(all, all->measuring, all->count, error) : BIOHEAT_OK;
}

bh_status bh_solve(bh_outcome *outcome, const bh_folder *folder, const bh_control *control, bh_reviewer *reviewer,
                   bh_error *error)
{
    bh_arena scratch = {0};
    int threads = omp_get_max_threads(); /* a setting of the calling thread alone */
    if (outcome->scenario->solver.threads > 0)
        omp_set_num_threads(outcome->scenario->solver.threads);
    bh_status status =
        solve(&scratch, &(audience){{begin, step, poll_caller}, outcome, control, reviewer}, folder, error);
    omp_set_num_threads(threads);
    bh_arena_release(&scratch);
    return status;
}

bh_status bh_run(bh_arena *arena, const bh_node *document, const bh_folder *folder, const bh_control *control,
                 bh_outcome **outcome, bh_error *error)
{
    BH_TRY(bh_prepare(arena, document, outcome, error));
    if ((*outcome)->scenario->solver.accuracy > 0)
        return bh_solve_accurately(arena, *outcome, folder, control, outcome, error);
    return bh_solve(*outcome, folder, control, NULL, error);
}

bh_status bh_run_whole(bh_arena *arena, const bh_node *document, const bh_control *control, bh_outcome **outcome,
                       bh_error *error)
{
    BH_TRY(bh_run(arena, document, NULL, control, outcome, error));
    return (*outcome)->interrupted ? bh_fail(error, BIOHEAT_INTERRUPTED, "interrupted") : BIOHEAT_OK;
}

bh_status bh_settle_grid(bh_arena *arena, const bh_node *document, const bh_control *control, bh_node **settled,
                         bh_error *error)
{
    bh_outcome *outcome = NULL;
    if (bh_node_child(bh_node_child(document, "solver"), "accuracy"))
        BH_TRY(bh_run_whole(arena, document, control, &outcome, error));
    *settled = bh_node_copy(arena, outcome ? outcome->scenario->node : document, NULL);
    BH_TRY(bh_arena_status(arena, error));
    if (!outcome)
        return BIOHEAT_OK;
    bh_node_remove(bh_node_child(bh_node_child(*settled, "solver"), "accuracy"));
    return outcome->accuracy.shortfall ? bh_fail(error, BIOHEAT_SOLVER_FAILED, "%s", outcome->accuracy.shortfall)
                                       : BIOHEAT_OK;
}

double bh_probe_gap(const bh_outcome *a, const bh_outcome *b)
{
    double gap = 0;
    for (int probe = 0; probe < a->scenario->probes.count; probe++)
        for (int i = 0; i < a->time_count; i++) {
            const bh_probe_outcome *p = &a->probes[probe], *q = &b->probes[probe];
            gap = fmax(gap, fabs(p->temperature[i] - q->temperature[i]));
            if (p->blood_temperature && q->blood_temperature)
                gap = fmax(gap, fabs(p->blood_temperature[i] - q->blood_temperature[i]));
        }
    return gap;
}

const char *bh_axis_setting(bh_arena *arena, const char *axis, bh_scheme_id scheme, const bh_numbers *edges,
                            const bh_numbers *intervals)
{
    bh_text text = {arena};
    bh_append(&text, "grid.%s={scheme=\"%s\"; edges=[", axis, bh_scheme_names[scheme]);
    for (int i = 0; i < edges->count; i++)
        bh_append(&text, "%s\"%s m\"", i ? "," : "", bh_shortest(edges->items[i]).text);
    bh_append(&text, "]; intervals=[");
    for (int i = 0; i < intervals->count; i++)
        bh_append(&text, "%s%.0f", i ? "," : "", intervals->items[i]);
    bh_append(&text, "];}");
    return arena->failed ? NULL : bh_text_string(&text);
}
