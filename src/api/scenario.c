/* The public functions that load and change a scenario. A handle holds the parsed document, not yet checked. */
#include "api/api.h"
#include "base/limits.h"
#include "input/decode.h"
#include "scenario/arrays.h"

#include <stdlib.h>
#include <string.h>

/* Without `given`, the text is read from the file `name`. */
static bh_status load(bh_call *call, const char *name, const char *given, bioheat_scenario *scenario)
{
    char *text = NULL;
    if (!scenario)
        return bh_no_memory(call->error);
    if (!name)
        return bh_fail(call->error, BIOHEAT_BAD_INPUT, "no scenario was given");
    BH_TRY(given ? bh_decode(&call->scratch, name, given, strlen(given), &text, call->error)
                 : bh_read_text(&call->scratch, name, BH_MAX_SCENARIO_BYTES, &text, call->error));
    return bh_document_parse(&scenario->arena, name, text, &scenario->document, call->error);
}

static bh_status create(const char *name, const char *text, bioheat_scenario **scenario, bh_error *error)
{
    bh_call call;
    bh_status status = bh_call_begin(&call, error);
    if (!scenario)
        return bh_call_end(&call, bh_fail(call.error, BIOHEAT_BAD_INPUT, "there is no place for the scenario"));
    *scenario = calloc(1, sizeof **scenario);
    if (status == BIOHEAT_OK)
        status = load(&call, name, text, *scenario);
    if (status != BIOHEAT_OK) {
        bioheat_scenario_free(*scenario);
        *scenario = NULL;
    }
    return bh_call_end(&call, status);
}

bioheat_status bioheat_scenario_load(const char *path, bioheat_scenario **scenario, bioheat_error *error)
{
    return create(path, NULL, scenario, error);
}

bioheat_status bioheat_scenario_parse(const char *text, const char *name, bioheat_scenario **scenario,
                                      bioheat_error *error)
{
    const char *shown = name ? name : "scenario";
    return create(text ? shown : NULL, text, scenario, error);
}

/* The setting is tried on a copy first, so that a failure leaves the scenario as it was. */
static bh_status set(bh_call *call, bioheat_scenario *scenario, const char *path, const char *value)
{
    if (!scenario || !path || !value)
        return bh_fail(call->error, BIOHEAT_BAD_INPUT, "a scenario, a path and a value are needed");
    bh_node *trial = bh_node_copy(&call->scratch, scenario->document, NULL);
    BH_TRY(bh_arena_status(&call->scratch, call->error));
    BH_TRY(bh_document_set(&call->scratch, trial, path, value, call->error));
    return bh_document_set(&scenario->arena, scenario->document, path, value, call->error);
}

bioheat_status bioheat_scenario_set(bioheat_scenario *scenario, const char *path, const char *value,
                                    bioheat_error *error)
{
    bh_call call;
    bh_status status = bh_call_begin(&call, error);
    return bh_call_end(&call, status == BIOHEAT_OK ? set(&call, scenario, path, value) : status);
}

bioheat_status bioheat_scenario_add_array(bioheat_scenario *scenario, const char *name, const bioheat_array *array,
                                          bioheat_error *error)
{
    bh_call call;
    bh_status status = bh_call_begin(&call, error);
    if (!scenario || !name || !array)
        status = bh_fail(call.error, BIOHEAT_BAD_INPUT, "a scenario, a name and an array are needed");
    else if (status == BIOHEAT_OK)
        status = bh_add_array(&scenario->arena, scenario->document, name, array, call.error);
    return bh_call_end(&call, status);
}

void bioheat_scenario_free(bioheat_scenario *scenario)
{
    if (scenario)
        bh_arena_release(&scenario->arena);
    free(scenario);
}
