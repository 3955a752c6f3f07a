/* The public functions that carry out a command. Each packs its arguments into a request, and hands back the reply. */
#include "api/api.h"

#include "api/ranks.h"
#include "scenario/presets.h"
#include "scenario/reference.h"

#include <stdlib.h>

static bh_status answer(bh_call *call, bh_command *command, const bh_request *request, bioheat_result *result)
{
    if (!result)
        return bh_no_memory(call->error);
    bh_reply *reply = &result->reply;
    reply->text.arena = reply->warnings.arena = &reply->arena;
    bh_status status = command(&call->scratch, request, reply, call->error);
    result->json = reply->summary ? bh_json_text(&reply->arena, reply->summary) : "{}\n";
    return reply->arena.failed ? bh_no_memory(call->error) : status;
}

/* `kept` and `error` may be NULL. */
static bh_status perform(bh_command *command, const bh_request *request, bioheat_result **kept, bh_error *error)
{
    bh_call call;
    bioheat_result *result = calloc(1, sizeof *result);
    bh_status status = bh_call_begin(&call, error);
    status = bh_call_end(&call, status == BIOHEAT_OK ? answer(&call, command, request, result) : status);
    bool is_partial = status == BIOHEAT_MISSED || status == BIOHEAT_INTERRUPTED;
    bool has_result = status == BIOHEAT_OK || (is_partial && result && result->reply.summary);
    if (kept)
        *kept = has_result ? result : NULL;
    if (!kept || !has_result)
        bioheat_result_free(result);
    return status;
}

/* The same for a command that needs a scenario. */
static bh_status perform_on(const bioheat_scenario *scenario, bh_command *command, bh_request request,
                            bioheat_result **kept, bh_error *error)
{
    bh_error ignored;
    error = error ? error : &ignored;
    if (kept)
        *kept = NULL;
    if (!scenario)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "no scenario was given");
    BH_TRY(bh_arena_status(&scenario->arena, error));
    request.document = scenario->document;
    return perform(command, &request, kept, error);
}

bioheat_status bioheat_check(const bioheat_scenario *scenario, bioheat_result **result, bioheat_error *error)
{
    return perform_on(scenario, bh_command_check, (bh_request){0}, result, error);
}

bioheat_status bioheat_run(const bioheat_scenario *scenario, const char *directory, bioheat_progress *progress,
                           void *context, bioheat_result **result, bioheat_error *error)
{
    bh_request request = {.directory = directory, {progress, context, 0, 1}};
    return perform_on(scenario, bh_command_run, request, result, error);
}

bioheat_status bioheat_run_across(const bioheat_ranks *ranks, const bioheat_scenario *scenario, const char *directory,
                                  bioheat_progress *progress, void *context, bioheat_result **result,
                                  bioheat_error *error)
{
    if (!ranks || ranks->size < 2)
        return bioheat_run(scenario, directory, progress, context, result, error);
    bh_given_ranks team = bh_adopt_ranks(ranks);
    bh_request request = {.directory = directory, {progress, context, 0, 1, .team = &team.base}};
    return perform_on(scenario, bh_command_run_across, request, result, error);
}

bioheat_status bioheat_study(const bioheat_scenario *scenario, const char *kind, const char *directory,
                             bioheat_progress *progress, void *context, bioheat_result **result, bioheat_error *error)
{
    bh_request request = {.directory = directory, {progress, context, 0, 1}, .study_kind = kind};
    return perform_on(scenario, bh_command_study, request, result, error);
}

bioheat_status bioheat_sweep(const bioheat_scenario *scenario, const bioheat_sweep_options *options,
                             const char *directory, bioheat_progress *progress, void *context, bioheat_result **result,
                             bioheat_error *error)
{
    bh_request request = {.directory = directory, {progress, context, 0, 1}, .sweep = options};
    return perform_on(scenario, bh_command_sweep, request, result, error);
}

bioheat_status bioheat_sample(const bioheat_scenario *scenario, const bioheat_sample_options *options,
                              const char *directory, bioheat_progress *progress, void *context, bioheat_result **result,
                              bioheat_error *error)
{
    bh_request request = {.directory = directory, {progress, context, 0, 1}, .sample = options};
    return perform_on(scenario, bh_command_sample, request, result, error);
}

bioheat_status bioheat_fit_with_hints(const bioheat_scenario *scenario, const bioheat_fit_options *options,
                                      const char *const *hints, const char *directory, bioheat_progress *progress,
                                      void *context, bioheat_result **result, bioheat_error *error)
{
    bh_request request = {.directory = directory, {progress, context, 0, 1}, .fit = options, .hints = hints};
    return perform_on(scenario, bh_command_fit, request, result, error);
}

bioheat_status bioheat_fit(const bioheat_scenario *scenario, const bioheat_fit_options *options, const char *directory,
                           bioheat_progress *progress, void *context, bioheat_result **result, bioheat_error *error)
{
    return bioheat_fit_with_hints(scenario, options, NULL, directory, progress, context, result, error);
}

bioheat_status bioheat_compare_with_hints(const bioheat_comparison *request, const char *const *hints,
                                          bioheat_result **result, bioheat_error *error)
{
    return perform(bh_command_compare, &(bh_request){.comparison = request, .hints = hints}, result, error);
}

bioheat_status bioheat_compare(const bioheat_comparison *request, bioheat_result **result, bioheat_error *error)
{
    return bioheat_compare_with_hints(request, NULL, result, error);
}

static bh_status list_keys(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    (void)scratch, (void)request, (void)error;
    bh_scenario_reference(&reply->text);
    return BIOHEAT_OK;
}

static bh_status list_materials(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    (void)scratch, (void)request, (void)error;
    bh_list_presets(&reply->text);
    return BIOHEAT_OK;
}

bioheat_status bioheat_keys(bioheat_result **result, bioheat_error *error)
{
    return perform(list_keys, &(bh_request){0}, result, error);
}

bioheat_status bioheat_materials(bioheat_result **result, bioheat_error *error)
{
    return perform(list_materials, &(bh_request){0}, result, error);
}
