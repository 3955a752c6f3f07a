/* The page of a sweep. */
#include "formula/units.h"
#include "studies/sweep.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Whether the values are numbers in one unit, which is then returned; otherwise NULL. */
static const char *common_unit(const char *const *values, int count)
{
    const char *unit = bh_unit_part(values[0]);
    for (int i = 1; i < count && unit; i++)
        unit = bh_unit_part(values[i]) && strcmp(bh_unit_part(values[i]), unit) == 0 ? unit : NULL;
    return unit;
}

static void put_point(bh_arena *arena, const bh_sweep_plan *plan, json_t *row, int run, int across, double place,
                      json_t *point)
{
    bh_text label = {arena};
    double lesion = NAN;
    for (int axis = 0; axis < plan->varied; axis++) {
        const char *path = plan->axes[axis].path, *dot = strrchr(path, '.');
        if (axis != across)
            bh_append(&label, "%s%s = %s", label.length ? ", " : "", dot ? dot + 1 : path,
                      plan->axes[axis].values[bh_sweep_choice(plan, run, axis)]);
    }
    const char *key;
    json_t *value;
    json_object_foreach(row, key, value)
    {
        if (bh_starts_with(key, "regions.") && strcmp(strrchr(key, '.'), ".lesion_volume") == 0)
            lesion = fmax(lesion, 0) + json_number_value(value);
    }
    bh_json_put_text(arena, point, "label", bh_text_string(&label));
    bh_json_put_number(arena, point, "x", place);
    bh_json_put_number(arena, point, "peak", bh_json_number(json_object_get(row, "peak.temperature"), ""));
    bh_json_put_number(arena, point, "lesion", lesion);
}

static int compare_runs(const void *a, const void *b, void *places)
{
    int i = *(const int *)a, j = *(const int *)b;
    double difference = ((const double *)places)[i] - ((const double *)places)[j];
    return difference != 0 ? (difference > 0) - (difference < 0) : i - j;
}

/* Against the path with the most values; the others tell the curves apart. */
bh_status bh_sweep_draw(bh_arena *arena, const bh_sweep_plan *plan, json_t *const *rows, const bh_folder *folder,
                        bh_reply *reply, bh_error *error)
{
    int across = 0;
    for (int axis = 1; axis < plan->varied; axis++)
        across = plan->axes[axis].count > plan->axes[across].count ? axis : across;
    const char *unit = common_unit(plan->axes[across].values, plan->axes[across].count);
    bh_text label = {arena};
    bh_append(&label, unit && *unit ? "%s (%s)" : "%s", plan->axes[across].path, unit);
    for (int i = 0; !unit && i < plan->axes[across].count; i++)
        bh_append(&label, "%s %d = %s", i ? "," : ":", i + 1, plan->axes[across].values[i]);
    json_t *points = bh_json_put(arena, bh_json_object(arena), "points", json_array());
    int *order = BH_NEW(arena, int, plan->count);
    double *places = BH_NEW(arena, double, plan->count);
    BH_TRY(bh_arena_status(arena, error));
    for (int run = 0; run < plan->count; run++) {
        int choice = bh_sweep_choice(plan, order[run] = run, across);
        places[run] = unit ? strtod(plan->axes[across].values[choice], NULL) : choice + 1;
    }
    qsort_r(order, plan->count, sizeof *order, compare_runs, places);
    for (int i = 0; i < plan->count; i++)
        put_point(arena, plan, rows[order[i]], order[i], across, places[order[i]],
                  bh_json_put(arena, points, NULL, json_object()));

    bh_page page = {arena, folder, "Sweep"};
    bh_plot_axis x = {bh_text_string(&label)};
    bh_page_warnings(&page, &reply->warnings);
    bh_page_listing(&page, bh_text_string(&reply->text));
    BH_TRY(bh_records_chart(&page, (bh_chart){"peak", "Peak temperature", NULL, x, {"temperature (\u00b0C)"}}, points,
                            "label", "x", "peak", error));
    bh_plot_axis size = {bh_format(arena, "size (%s)", plan->volume_unit), plan->volume_factor};
    BH_TRY(
        bh_records_chart(&page, (bh_chart){"lesion", "Lesion", NULL, x, size}, points, "label", "x", "lesion", error));
    return bh_page_close(&page, "sweep.html", &reply->warnings, error);
}
