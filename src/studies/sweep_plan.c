/* A run's number, written in the mixed radix of the axes, chooses its values. */
#include "studies/sweep_plan.h"

#include "base/limits.h"
#include "input/decode.h"
#include "output/describe.h"
#include "scenario/read.h"
#include "studies/sweep_row.h"

#include <string.h>

/* The first comma outside brackets and quotes, or the end of the text. *depth counts the open brackets. */
static char *end_of_value(char *at, int *depth)
{
    bool quoted = false;
    for (; *at; at++) {
        if (*at == '"')
            quoted = !quoted;
        if (quoted)
            continue;
        if (strchr("([{", *at))
            ++*depth;
        else if (strchr(")]}", *at))
            --*depth;
        else if (*at == ',' && *depth <= 0)
            break;
    }
    return at;
}

/* Cuts the text into its values in place, and returns the number of those that are not empty. */
static int split_values(char *text, const char **values)
{
    int count = 0;
    int depth = 0;
    for (bool last = false; !last;) {
        char *end = end_of_value(text, &depth);
        last = !*end;
        *end = '\0';
        const char *value = bh_trim(text);
        if (*value)
            values[count++] = value;
        text = end + 1;
    }
    return count;
}

static bh_status read_axis(bh_arena *arena, const char *given, bh_sweep_plan *plan, bh_error *error)
{
    char *path = NULL;
    BH_TRY(bh_decode(arena, "--vary", given, strlen(given), &path, error));
    char *values = strchr(path, '=');
    const char **list = BH_NEW(arena, const char *, strlen(path) + 1);
    BH_TRY(bh_arena_status(arena, error));
    int count = values ? split_values(values + 1, list) : 0;
    if (count == 0)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "--vary %.200s: there are no values; write PATH=V1,V2,...", given);
    *values = '\0';
    path = bh_trim(path);
    for (int axis = 0; axis < plan->varied; axis++)
        if (strcmp(plan->axes[axis].path, path) == 0)
            return bh_fail(error, BIOHEAT_BAD_INPUT, "--vary %s: it is varied twice; list all its values once", path);
    if (plan->varied == BH_MAX_VARIED || (double)plan->batch.count * count > BH_MAX_SWEEP_RUNS)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "--vary %s: a sweep is limited to %d paths and %d runs; split it",
                       path, BH_MAX_VARIED, BH_MAX_SWEEP_RUNS);
    plan->batch.count *= count;
    plan->axes[plan->varied++] = (bh_sweep_axis){path, list, count};
    return BIOHEAT_OK;
}

static bh_status document_of(const bh_batch *batch, int run, bh_arena *arena, bh_node **document, bh_error *error)
{
    const bh_sweep_plan *plan = (const bh_sweep_plan *)batch;
    *document = bh_node_copy(arena, plan->document, NULL);
    BH_TRY(bh_arena_status(arena, error));
    for (int axis = 0; axis < plan->varied; axis++)
        BH_TRY(bh_document_set(arena, *document, plan->axes[axis].path,
                               plan->axes[axis].values[bh_sweep_choice(plan, run, axis)], error));
    return BIOHEAT_OK;
}

bh_status bh_sweep_plan_read(bh_arena *arena, const bh_node *document, const char *const *vary, bh_sweep_plan *plan,
                             bh_error *error)
{
    *plan = (bh_sweep_plan){{1, document_of, bh_sweep_record}, document};
    if (!vary || !*vary)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "a sweep has nothing to vary; add --vary PATH=V1,V2,...");
    for (; *vary; vary++)
        BH_TRY(read_axis(arena, *vary, plan, error));
    return BIOHEAT_OK;
}

int bh_sweep_choice(const bh_sweep_plan *plan, int run, int axis)
{
    for (int later = plan->varied - 1; later > axis; later--)
        run /= plan->axes[later].count;
    return run % plan->axes[axis].count;
}

static bh_status hash_run(bh_arena *arena, bh_sweep_plan *plan, int run, uint64_t *fingerprint, bh_error *error)
{
    bh_node *document = NULL;
    bh_scenario scenario;
    BH_TRY(document_of(&plan->batch, run, arena, &document, error));
    BH_TRY(bh_scenario_read(arena, document, &scenario, &(bh_warnings){arena}, error));
    plan->volume_unit = bh_volume_unit(&scenario, &plan->volume_factor);
    *fingerprint = bh_fingerprint_scenario(arena, &scenario);
    return bh_arena_status(arena, error);
}

bh_status bh_sweep_fingerprint(bh_sweep_plan *plan, int run, uint64_t *fingerprint, bh_error *error)
{
    bh_arena arena = {0};
    bh_status status = hash_run(&arena, plan, run, fingerprint, error);
    bh_arena_release(&arena);
    return status;
}
