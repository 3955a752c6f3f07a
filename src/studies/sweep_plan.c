#include "base/limits.h"
#include "input/decode.h"
#include "studies/sweep.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

/* Cuts the text at the commas outside brackets and quotes. */
static int split_values(char *text, const char **values)
{
    int count = 0, depth = 0;
    bool quoted = false;
    for (char *at = text, *start = text;; at++) {
        quoted ^= *at == '"';
        depth += quoted || !*at ? 0 : (strchr("([{", *at) != NULL) - (strchr(")]}", *at) != NULL);
        if (*at && (*at != ',' || depth > 0 || quoted))
            continue;
        bool last = !*at;
        *at = '\0';
        values[count] = bh_trim(start);
        count += *values[count] != '\0';
        start = at + 1;
        if (last)
            return count;
    }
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
    if (plan->varied == BH_MAX_VARIED || (double)plan->count * count > BH_MAX_SWEEP_RUNS)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "--vary %s: a sweep is limited to %d paths and %d runs; split it",
                       path, BH_MAX_VARIED, BH_MAX_SWEEP_RUNS);
    plan->count *= count;
    plan->axes[plan->varied].path = path;
    plan->axes[plan->varied].values = list;
    plan->axes[plan->varied++].count = count;
    return BIOHEAT_OK;
}

bh_status bh_sweep_plan_read(bh_arena *arena, const bh_node *document, const char *const *vary, bh_sweep_plan *plan,
                             bh_error *error)
{
    *plan = (bh_sweep_plan){document, 1};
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

static bh_status document_of(bh_arena *arena, const bh_sweep_plan *plan, int run, bh_node **document, bh_error *error)
{
    *document = bh_node_copy(arena, plan->document, NULL);
    BH_TRY(bh_arena_status(arena, error));
    for (int axis = 0; axis < plan->varied; axis++)
        BH_TRY(bh_document_set(arena, *document, plan->axes[axis].path,
                               plan->axes[axis].values[bh_sweep_choice(plan, run, axis)], error));
    return BIOHEAT_OK;
}

/* Reading puts short tables into the document. A long one stays a file, which its size and date stand for. */
static void describe_files(const bh_node *node, bh_text *out)
{
    struct stat about;
    if (node->name && node->text && strcmp(node->name, "file") == 0 && stat(node->text, &about) == 0)
        bh_append(out, "%jd %jd %ld\n", (intmax_t)about.st_size, (intmax_t)about.st_mtim.tv_sec, about.st_mtim.tv_nsec);
    BH_EACH (child, node)
        describe_files(child, out);
}

static bh_status hash_run(bh_arena *arena, bh_sweep_plan *plan, int run, bh_digits *fingerprint, bh_error *error)
{
    bh_node *document = NULL;
    bh_scenario scenario;
    bh_text text = {arena};
    BH_TRY(document_of(arena, plan, run, &document, error));
    BH_TRY(bh_scenario_read(arena, document, &scenario, &(bh_warnings){arena}, error));
    plan->volume_unit = bh_volume_unit(&scenario, &plan->volume_factor);
    bh_append(&text, BIOHEAT_VERSION);
    bh_document_print(scenario.node, &text);
    describe_files(scenario.node, &text);
    uint64_t hash = 0xcbf29ce484222325U; /* FNV-1a */
    for (const char *at = bh_text_string(&text); *at; at++)
        hash = (hash ^ (unsigned char)*at) * 0x100000001b3U;
    snprintf(fingerprint->text, sizeof fingerprint->text, "%016" PRIx64, hash);
    return bh_arena_status(arena, error);
}

bh_status bh_sweep_fingerprint(bh_sweep_plan *plan, int run, bh_digits *fingerprint, bh_error *error)
{
    bh_arena arena = {0};
    bh_status status = hash_run(&arena, plan, run, fingerprint, error);
    bh_arena_release(&arena);
    return status;
}

static void put_column(bh_arena *arena, json_t *row, const char *column, json_t *value)
{
    if (column && (json_is_number(value) || json_is_boolean(value) || json_is_null(value)))
        bh_json_put(arena, row, column, json_incref(value));
}

/* The numbers of each probe, region or vessel. Of many output times, only the last gets a column. */
static void put_members(bh_arena *arena, json_t *row, const json_t *summary, const char *group)
{
    enum { MOST_TIMES = 16 };
    const json_t *times = json_object_get(summary, "times");
    const char *name, *key;
    json_t *member, *value;
    json_object_foreach(json_object_get(summary, group), name, member) json_object_foreach(member, key, value)
    {
        size_t count = strcmp(group, "probes") == 0 ? json_array_size(value) : 0;
        const char *column = bh_format(arena, "%s.%s.%s", group, name, key);
        put_column(arena, row, column, count > 0 ? json_array_get(value, count - 1) : value);
        for (size_t i = 0; column && i + 1 < count && count <= MOST_TIMES; i++)
            put_column(arena, row, bh_format(arena, "%s@%.12g", column, json_number_value(json_array_get(times, i))),
                       json_array_get(value, i));
    }
}

/* No column depends on the clock, so equal sweeps give equal tables. */
static void put_figures(bh_arena *arena, json_t *row, const bh_outcome *outcome)
{
    static const char *const paths[] = {"peak.temperature",          "peak.time",           "burn_depth",
                                        "energy.relative_imbalance", "resolution.resolved", "accuracy.estimate",
                                        "solver.unknowns",           "solver.steps"};
    const json_t *summary = bh_summarize(arena, outcome);
    for (int i = 0; i < BH_LENGTH(paths); i++)
        put_column(arena, row, paths[i], (json_t *)bh_json_at(summary, paths[i]));
    const json_t *porous = json_object_get(summary, "porous");
    static const char *const profiles[] = {"surface_temperature", "mean_blood_temperature", "nusselt"};
    for (int i = 0; porous && i < BH_LENGTH(profiles); i++) /* at the high end of the axis */
        put_column(arena, row, bh_format(arena, "porous.%s.-1", profiles[i]),
                   (json_t *)bh_json_at(json_object_get(porous, profiles[i]), "-1"));
    put_members(arena, row, summary, "vessels");
    put_members(arena, row, summary, "regions");
    put_members(arena, row, summary, "probes");
}

char *bh_sweep_run(const bh_sweep_plan *plan, int run, const bh_control *control)
{
    bh_arena arena = {0}, work = {0};
    bh_error error;
    bh_node *document = NULL;
    bh_outcome *outcome = NULL;
    bh_text message = {&arena};
    bh_status status = document_of(&work, plan, run, &document, &error);
    status = status == BIOHEAT_OK ? bh_run_whole(&work, document, control, &outcome, &error) : status;

    json_t *line = bh_json_object(&arena), *row = bh_json_put(&arena, line, "row", json_object());
    bh_json_put(&arena, line, "run", json_integer(run));
    bh_json_put_text(&arena, row, "status",
                     status != BIOHEAT_OK          ? "failed"
                     : outcome->accuracy.shortfall ? "inaccurate"
                                                   : "ok");
    for (int i = 0; status == BIOHEAT_OK && i < outcome->warnings->count; i++)
        bh_append(&message, "%s%s", i ? " | " : "", outcome->warnings->items[i]);
    bh_json_put_text(&arena, row, "message", status == BIOHEAT_OK ? bh_text_string(&message) : error.message);
    if (status == BIOHEAT_OK)
        put_figures(&arena, row, outcome);
    char *text = arena.failed || status == BIOHEAT_INTERRUPTED ? NULL : json_dumps(line, JSON_COMPACT);
    bh_arena_release(&work);
    bh_arena_release(&arena);
    return text;
}
