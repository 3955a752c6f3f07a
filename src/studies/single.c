/* The two commands on a single scenario: check it, or run it and publish its result folder. */
#include "studies/command.h"

#include "input/state_file.h"
#include "integrate/integrate.h"
#include "observe/verdict.h"
#include "output/arrays.h"
#include "output/checkpoints.h"
#include "output/describe.h"
#include "output/findings.h"
#include "output/stored_state.h"
#include "studies/accuracy.h"

#include <string.h>

bh_status bh_command_check(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    bh_result *result = NULL;
    BH_TRY(bh_prepare(scratch, request->document, &result, error));
    double *start = BH_NEW(scratch, double, result->problem.system->size);
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_check_start(result->problem.system, start, error));
    bh_append(&reply->text, "title       %s\n", result->problem.scenario->title);
    bh_describe_problem(&result->problem, &reply->text);
    bh_describe_values(result->problem.scenario, &reply->text);
    bh_pass_warnings(result->problem.warnings, &reply->warnings);
    reply->summary = bh_json_object(&reply->arena);
    json_t *solver = bh_json_put(&reply->arena, reply->summary, "solver", json_object());
    bh_json_put(&reply->arena, solver, "unknowns", json_integer(result->unknowns));
    return BIOHEAT_OK;
}

/* Whether the folder has the result of an earlier run that was not interrupted. */
static bool holds_whole_result(bh_arena *scratch, const bh_folder *folder)
{
    const char *path = bh_format(scratch, "%s/summary.json", folder->path);
    const json_t *summary = bh_folder_holds(folder, "summary.json") ? bh_json_load(scratch, path) : NULL;
    const char *status = json_string_value(json_object_get(summary, "status"));
    return status && strcmp(status, "interrupted") != 0;
}

/* Adds the last two files and commits the folder. An interrupted run must not replace a whole result, so it goes into
 * a folder of its own beside it. */
static bh_status publish(bh_arena *scratch, bh_folder *folder, bh_reply *reply, bh_error *error)
{
    bh_text resolved = {scratch};
    bh_node *document = bh_node_copy(scratch, reply->result->problem.scenario->node, NULL);
    BH_TRY(bh_arena_status(scratch, error));
    bh_node *start = bh_node_child(bh_node_child(document, "initial"), "result");
    if (start)
        start->text = BH_START_FOLDER;
    BH_TRY(bh_store_arrays(scratch, folder, document, error));
    bh_document_print(document, &resolved);
    const char *json = bh_json_text(scratch, reply->summary);
    bool beside = reply->result->ending.interrupted && holds_whole_result(scratch, folder);
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_arena_status(&reply->arena, error));
    BH_TRY(bh_file_write(folder, "resolved.cfg", bh_text_string(&resolved), error));
    BH_TRY(bh_file_write(folder, "summary.json", json, error));
    bh_append(&reply->text, "results     %s%s\n", folder->path,
              beside ? "/interrupted, beside the earlier result" : "");
    BH_TRY(beside ? bh_folder_commit_beside(folder, "interrupted", error) : bh_folder_commit(folder, error));
    if (!reply->result->ending.interrupted)
        bh_remove_checkpoints(folder);
    return BIOHEAT_OK;
}

bh_status bh_command_run(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    static const char *const files[] = {"summary.json", "probes.csv", "history.csv", "resolved.cfg",
                                        "report.html",  "fields.pvd", BH_STATE_FILE, NULL};
    bh_folder *folder = NULL;
    bh_result *result = NULL;
    const bh_communicator *team = request->control.team ? request->control.team : &bh_serial;
    if (request->directory)
        BH_TRY(bh_folder_open_on(scratch, team, request->directory, files, &folder, error));
    BH_TRY(bh_run_scenario(&reply->arena, request->document, folder, &request->control, &result, error));
    reply->result = result;
    reply->summary = bh_summarize(&reply->arena, result);
    bh_pass_warnings(result->problem.warnings, &reply->warnings);
    bh_describe_result(result, &reply->text);
    if (folder)
        BH_TRY(bh_agree(team, folder->is_stand_in ? BIOHEAT_OK : publish(scratch, folder, reply, error), error));
    if (result->ending.interrupted)
        return bh_fail(error, BIOHEAT_INTERRUPTED, "interrupted at t = %g s; the result holds what was computed",
                       result->ending.reached);
    if (result->accuracy.shortfall)
        return bh_fail(error, BIOHEAT_MISSED, "%s", result->accuracy.shortfall);
    for (int i = 0; i < result->problem.scenario->limits.count; i++) {
        const bh_limit *limit = &result->problem.scenario->limits.items[i];
        if (!bh_judge_limit(result, limit).passed)
            return bh_fail(error, BIOHEAT_MISSED, "%s: the run exceeds this limit",
                           bh_node_place(limit->node, NULL).text);
    }
    return BIOHEAT_OK;
}
