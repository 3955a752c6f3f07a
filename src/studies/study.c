#include "studies/study.h"

#include "studies/accuracy.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { RUNS_PER_BUDGET = 30 };

bh_status bh_study_try(bh_study *study, bh_arena *arena, const char *const *settings, int index, int count,
                       bh_trial *trial, bh_error *error)
{
    const bh_budget *budget = &study->problem->scenario->solver.budget;
    bh_control control = bh_control_part(&study->control, index, count);
    double allowed = budget->seconds / RUNS_PER_BUDGET;
    bh_node *document = NULL;
    bh_result *result = NULL;
    *trial = (bh_trial){NULL, "past solver.budget.unknowns", true};
    BH_TRY(bh_arena_status(arena, error));
    BH_TRY(bh_vary(arena, study->document, settings, &document, error));
    bh_status status = bh_prepare(arena, document, &result, error);
    if (status == BIOHEAT_OK && result->unknowns > budget->unknowns)
        return BIOHEAT_OK;
    control.deadline = bh_seconds() + allowed;
    status = status == BIOHEAT_OK ? bh_solve(result, NULL, &control, NULL, error) : status;

    if (status == BIOHEAT_INTERRUPTED || (status == BIOHEAT_OK && result->ending.interrupted)) {
        if (bh_seconds() <= control.deadline)
            return bh_fail(error, BIOHEAT_INTERRUPTED, "interrupted; the study has written nothing");
        trial->verdict = bh_format(study->arena, "stopped after %g s", allowed);
    } else if (status == BIOHEAT_OK) {
        *trial = (bh_trial){result, "ok", result->seconds > allowed / 5};
    } else if (status == BIOHEAT_BAD_INPUT || status == BIOHEAT_SOLVER_FAILED) {
        *trial = (bh_trial){NULL, "failed", false};
        bh_warn(&study->reply->warnings, "with %.60s: %s", settings[0], error->message);
    } else {
        return status;
    }
    return bh_arena_status(study->arena, error);
}

bh_status bh_study_error(const bh_result *coarse, const bh_result *reference, double *largest, bh_error *error)
{
    const bh_system *system = coarse->problem.system;
    const bh_space *space = bh_final_space(&coarse->problem), *fine = bh_final_space(&reference->problem);
    bh_lattice nodes = {{space->shape[0], space->shape[1], space->shape[2]},
                        {space->axes[0].nodes, space->axes[1].nodes, space->axes[2].nodes}};
    bh_arena scratch = {0};
    double *values = BH_NEW(&scratch, double, space->count), x[BH_AXES];
    bh_status status = values ? fine->ops->sample_lattice(fine, reference->fields.values[0], &nodes, values, error)
                              : bh_no_memory(error);
    *largest = bh_study_probe_error(coarse, reference);
    for (int node = 0; node < space->count && status == BIOHEAT_OK; node++) {
        bh_node_position(space, node, x);

        /* A start that is no solution has only just met its boundaries. */
        if (system->clock.start_is_solution || bh_system_arrival(system, x) > 0)
            *largest = fmax(*largest, fabs(values[node] - coarse->fields.values[0][node]));
    }
    bh_arena_release(&scratch);
    return status;
}

double bh_study_probe_error(const bh_result *coarse, const bh_result *reference)
{
    return bh_probe_gap(&coarse->probes, &reference->probes, coarse->problem.scenario->probes.count);
}

bh_status bh_command_study(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    static const char *const names[] = {"tolerance", "convergence", "stiffness"};
    static bh_study_kind *const kinds[] = {bh_study_tolerance, bh_study_convergence, bh_study_stiffness};
    int kind = 0;
    while (kind < BH_LENGTH(names) && !(request->study_kind && strcasecmp(request->study_kind, names[kind]) == 0))
        kind++;
    if (kind == BH_LENGTH(names))
        return bh_fail(error, BIOHEAT_BAD_INPUT, "there is no study \"%s\"; use tolerance, convergence or stiffness",
                       request->study_kind ? request->study_kind : "");

    bh_folder *folder = NULL;
    bh_node *document = NULL;
    bh_control waiting = bh_control_part(&request->control, 0, INFINITY);
    BH_TRY(bh_open_request(scratch, request, (const char *[]){"study.csv", "study.html", NULL}, &folder, error));
    BH_TRY(bh_settle_grid(scratch, request->document, &waiting, &document, error));
    bh_study work = {scratch, document, NULL, request->control, reply};
    bh_result *prepared = NULL;
    BH_TRY(bh_prepare(scratch, document, &prepared, error));
    work.problem = &prepared->problem;
    bh_pass_warnings(work.problem->warnings, &reply->warnings);
    reply->summary = bh_json_object(&reply->arena);
    work.rows = bh_json_put(&reply->arena, reply->summary, "rows", json_array());
    const char *title = work.problem->scenario->title;
    work.page =
        (bh_page){scratch, folder, bh_format(scratch, "Study of %s%s%s", names[kind], *title ? ": " : "", title)};
    BH_TRY(bh_arena_status(&reply->arena, error));

    bh_status status = kinds[kind](&work, error);
    reply->summary = status == BIOHEAT_OK ? reply->summary : NULL;
    if (status != BIOHEAT_OK || !folder)
        return status;
    bh_page_heading(&work.page, "Figures");
    bh_page_listing(&work.page, bh_text_string(&reply->text));
    bh_page_warnings(&work.page, &reply->warnings);
    BH_TRY(bh_arena_status(&reply->arena, error));
    BH_TRY(bh_records_write(scratch, folder, "study.csv", work.rows, error));
    BH_TRY(bh_page_close(&work.page, "study.html", &reply->warnings, error));
    bh_append(&reply->text, "results: %s/study.html\n", folder->path);
    return bh_folder_commit(folder, error);
}
