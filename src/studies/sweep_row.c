/* A row holds a run's status and its main figures, each under its path in summary.json. */
#include "studies/sweep_row.h"

#include "output/summary.h"

#include <string.h>

/* With more output times than this, only the last gets a column, so that the table stays narrow enough to read. */
enum { MOST_TIMES = 16 };

static void put_column(bh_arena *arena, json_t *row, const char *column, json_t *value)
{
    if (column && (json_is_number(value) || json_is_boolean(value) || json_is_null(value)))
        bh_json_put(arena, row, column, json_incref(value));
}

/* Puts the numbers of each probe, region or vessel. A probe's plain column is for the last output time, and those of
 * the earlier times end in @TIME. */
static void put_members(bh_arena *arena, json_t *row, const json_t *summary, const char *group)
{
    const json_t *times = json_object_get(summary, "times");
    const char *name, *key;
    json_t *member, *value;
    json_object_foreach(json_object_get(summary, group), name, member) json_object_foreach(member, key, value)
    {
        size_t count = strcmp(group, "probes") == 0 ? json_array_size(value) : 0;
        const char *column = bh_format(arena, "%s.%s.%s", group, name, key);
        put_column(arena, row, column, count > 0 ? json_array_get(value, count - 1) : value);
        if (!column || count > MOST_TIMES)
            continue;
        for (size_t i = 0; i + 1 < count; i++)
            put_column(arena, row, bh_format(arena, "%s@%.12g", column, json_number_value(json_array_get(times, i))),
                       json_array_get(value, i));
    }
}

/* No column depends on the clock, so equal sweeps give equal tables. */
bh_status bh_sweep_record(const bh_batch *batch, int run, const bh_result *result, bh_arena *arena, json_t *row,
                          bh_error *error)
{
    (void)batch, (void)run;
    static const char *const paths[] = {"peak.temperature",          "peak.time",           "burn_depth",
                                        "energy.relative_imbalance", "resolution.resolved", "accuracy.estimate",
                                        "solver.unknowns",           "solver.steps"};
    const json_t *summary = bh_summarize(arena, result);
    for (int i = 0; i < BH_LENGTH(paths); i++)
        put_column(arena, row, paths[i], (json_t *)bh_json_at(summary, paths[i]));
    const json_t *porous = json_object_get(summary, "porous");
    static const char *const profiles[] = {"surface_temperature", "mean_blood_temperature", "nusselt"};
    if (porous)
        for (int i = 0; i < BH_LENGTH(profiles); i++) /* at the high end of the axis */
            put_column(arena, row, bh_format(arena, "porous.%s.-1", profiles[i]),
                       (json_t *)bh_json_at(json_object_get(porous, profiles[i]), "-1"));
    put_members(arena, row, summary, "vessels");
    put_members(arena, row, summary, "regions");
    put_members(arena, row, summary, "probes");
    static const char *const later[] = {"errors.peak.temperature", "lesion.volume", "errors.lesion.volume",
                                        "within_limits"};
    for (int i = 0; i < BH_LENGTH(later); i++)
        put_column(arena, row, later[i], (json_t *)bh_json_at(summary, later[i]));
    return bh_arena_status(arena, error);
}
