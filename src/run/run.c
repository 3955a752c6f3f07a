/* Joins the pieces of a run: the discretization gives a system, the integrator carries it through, and two lists of
 * observers follow it, of which the first measures and the second writes. */
#include "run/run.h"

#include "base/reserve.h"
#include "base/threads.h"
#include "blocks/blocks.h"
#include "cells/cells.h"
#include "integrate/choice.h"
#include "integrate/integrate.h"
#include "observe/cells/cells.h"
#include "observe/chain.h"
#include "output/cell_fields.h"
#include "output/extracts.h"
#include "output/map_files.h"
#include "output/report.h"
#include "output/stored_state.h"
#include "output/tables.h"
#include "output/vtk.h"
#include "run/division.h"
#include "run/pulses.h"
#include "run/resume.h"
#include "scenario/read.h"

#include <math.h>
#include <omp.h>

bh_status bh_result_create(const bh_problem *problem, bh_result **result, bh_error *error)
{
    long unknowns = bh_system_unknowns(problem->system);
    *result = BH_NEW(problem->arena, bh_result, 1);
    BH_TRY(bh_arena_status(problem->arena, error));
    **result = (bh_result){*problem, .accuracy.estimate = NAN, .unknowns = unknowns};
    return BIOHEAT_OK;
}

/* Returns OpenMP's number before, which is a setting of the calling thread alone. */
static int use_threads(const bh_solver *solver, bh_threads *threads)
{
    int before = omp_get_max_threads();
    omp_set_num_threads(bh_reserve_threads(solver->threads > 0 ? solver->threads : before));
    bh_threads_begin(threads, solver->threads > 0);
    return before;
}

static void restore_threads(const bh_threads *threads, int before)
{
    bh_threads_end(threads);
    omp_set_num_threads(before);
}

/* Bytes per unknown that a run on cells takes beyond its equations, as measured on 128^3 voxels. */
static bh_status check_memory(const bh_problem *problem, bh_error *error)
{
    static const double BY_NEWTON = 110;
    static const double by_integrator[] = {
        [BH_RKC] = 36, [BH_IDA] = 250, [BH_CVODE] = 300, [BH_ARKODE] = 365, [BH_THETA] = 250};
    const bh_system *system = problem->system;
    double bytes = by_integrator[problem->scenario->solver.integrator];
    bytes = !system->clock.is_time ? BY_NEWTON : system->starts_steady ? fmax(bytes, BY_NEWTON) : bytes;
    return bh_need_memory(problem->scenario, bh_size(bh_tissue(system)->space->cells->whole_shape),
                          bytes * system->size, error);
}

static bh_status discretize(bh_problem *problem, bh_solver *solver, bh_error *error)
{
    const bh_scenario *scenario = problem->scenario;
    bh_status status = (scenario->on_cells ? bh_cells_create : bh_blocks_create)(
        problem->arena, scenario, problem->warnings, &problem->system, error);
    BH_TRY(bh_agree(scenario->team, status, error));
    BH_TRY(bh_plan_pulses(problem, error));
    bh_choose_integrator(problem->system, solver);
    return scenario->on_cells ? check_memory(problem, error) : BIOHEAT_OK;
}

bh_status bh_prepare(bh_arena *arena, const bh_node *document, bh_result **result, bh_error *error)
{
    return bh_prepare_on(arena, NULL, document, result, error);
}

bh_status bh_prepare_on(bh_arena *arena, const bh_communicator *team, const bh_node *document, bh_result **result,
                        bh_error *error)
{
    team = team ? team : &bh_serial;
    double start = bh_seconds();
    bh_scenario *scenario = BH_NEW(arena, bh_scenario, 1);
    bh_problem problem = {arena, scenario, .warnings = BH_NEW(arena, bh_warnings, 1)};
    BH_TRY(bh_arena_status(arena, error));
    problem.warnings->arena = arena;
    BH_TRY(bh_agree(team, bh_reserve_blas(error), error));
    BH_TRY(bh_agree(team, bh_scenario_read_on(arena, team, document, scenario, problem.warnings, error), error));
    BH_TRY(bh_agree(team, bh_check_division(scenario, error), error));
    double read = bh_seconds();
    bh_threads threads;
    int before = use_threads(&scenario->solver, &threads);
    bh_status status = discretize(&problem, &scenario->solver, error);
    restore_threads(&threads, before);
    BH_TRY(bh_agree(team, status, error));
    BH_TRY(bh_result_create(&problem, result, error));
    (*result)->reading_seconds = read - start;
    (*result)->seconds = bh_seconds() - start;
    return BIOHEAT_OK;
}

typedef struct {
    bh_monitor base;
    bh_result *result;
    const bh_control *control;
    bh_observers measurers, writers;
    bh_resumer resumer;
    bool begun;
} run_monitor;

static bh_status poll_caller(bh_monitor *monitor, bh_error *error)
{
    run_monitor *run = (run_monitor *)monitor;
    const bh_system *system = run->result->problem.system;
    double fraction = system->clock.span > 0 ? run->result->ending.reached / system->clock.span : 0;
    return bh_agree(system->communicator, bh_report(run->control, fraction, error), error);
}

static bh_status begin(bh_monitor *monitor, const bh_state *state, bh_error *error)
{
    run_monitor *run = (run_monitor *)monitor;
    BH_TRY(bh_observers_begin(&run->measurers, state, error));
    BH_TRY(bh_observers_begin(&run->writers, state, error));
    run->begun = true;
    return BIOHEAT_OK;
}

static bh_status step(bh_monitor *monitor, const bh_step *taken, bh_error *error)
{
    run_monitor *run = (run_monitor *)monitor;
    run->result->ending.reached = taken->end;
    BH_TRY(bh_observers_step(&run->measurers, taken, error));
    BH_TRY(bh_observers_step(&run->writers, taken, error));
    bool has_ended = taken->end >= run->result->problem.system->clock.span;
    bh_status status = has_ended ? BIOHEAT_OK : poll_caller(monitor, error);
    bh_checkpoint_if_due(&run->resumer, taken, has_ended || status == BIOHEAT_INTERRUPTED);
    return status;
}

static bh_status resume(bh_monitor *monitor, double *t, double *y, bh_error *error)
{
    return bh_resume(&((run_monitor *)monitor)->resumer, t, y, error);
}

static bh_status add_writers(bh_observers *writers, const bh_result *result, const bh_folder *folder, bh_error *error)
{
    bh_tables tables = {&result->problem, &result->probes, &result->history, &result->statistics};
    BH_TRY(bh_folder_start_over(folder, error));
    if (bh_final_space(&result->problem)->cells)
        BH_TRY(bh_write_cell_fields(writers, result, folder, error));
    else
        BH_TRY(bh_write_fields(writers, &result->fields, &result->dose, folder, error));
    BH_TRY(bh_write_map_files(writers, result, folder, error));
    BH_TRY(bh_write_extracts(writers, &result->fields, &result->dose, folder, error));
    BH_TRY(bh_write_tables(writers, tables, folder, error));
    BH_TRY(bh_write_state(writers, result, folder, error));
    return bh_write_report(writers, result, folder, error);
}

static bh_status solve(run_monitor *run, const bh_folder *folder, bh_reviewer *reviewer, bh_error *error)
{
    bh_result *result = run->result;
    bh_system *system = result->problem.system;
    double start = bh_seconds() - result->seconds;
    bool has_cells = bh_tissue(system)->space->cells;
    run->measurers.keeps_maps = (folder && system->clock.is_time && bh_wants_state(result->problem.scenario)) ||
                                result->problem.scenario->initial.stored;
    BH_TRY((has_cells ? bh_observe_cells : bh_observe_all)(&run->measurers, result, error));
    BH_TRY(bh_observe_chain(&run->measurers, result, error));
    BH_TRY(bh_resumer_start(&run->resumer, result, folder, &run->measurers, &run->writers, error));
    if (system->ops->shed_inputs)
        system->ops->shed_inputs(system);
    run->base.state = has_cells ? result->fields.values[0] : NULL;
    BH_TRY(
        bh_agree(system->communicator, folder ? add_writers(&run->writers, result, folder, error) : BIOHEAT_OK, error));
    bh_status status = bh_integrate(system, &result->problem.scenario->solver, &run->base, &result->statistics, error);
    result->ending.interrupted = status == BIOHEAT_INTERRUPTED && run->begun && system->clock.is_time;
    if (!result->ending.interrupted)
        BH_TRY(status);
    if (system->ops->retire)
        system->ops->retire(system);
    BH_TRY(bh_observers_finish(&run->measurers, &result->ending, error));
    bh_share_warnings(system->communicator, result->problem.warnings);
    result->seconds = bh_maximum(system->communicator, bh_seconds() - start);
    bool wanted = true;
    if (reviewer)
        BH_TRY(reviewer->review(reviewer, result, &wanted, error));
    if (wanted)
        BH_TRY(bh_observers_finish(&run->writers, &result->ending, error));
    bh_share_warnings(system->communicator, result->problem.warnings);
    return BIOHEAT_OK;
}

bh_status bh_solve(bh_result *result, const bh_folder *folder, const bh_control *control, bh_reviewer *reviewer,
                   bh_error *error)
{
    bh_arena scratch = {0};
    bh_observers none = {&scratch, &result->problem};
    bh_threads threads;
    int before = use_threads(&result->problem.scenario->solver, &threads);
    bh_status status =
        solve(&(run_monitor){{begin, step, poll_caller, resume}, result, control, none, none}, folder, reviewer, error);
    restore_threads(&threads, before);
    bh_arena_release(&scratch);
    return status;
}
