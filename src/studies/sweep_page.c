/* Plots the peak temperature and the lesion against the path with the most values. The other paths tell the curves
 * apart. Values that are not numbers in one unit are numbered, and the axis label gives the key. */
#include "studies/sweep_page.h"

#include "formula/units.h"
#include "output/records.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The unit of the values if all are numbers in the same one, which may be empty; otherwise NULL. */
static const char *common_unit(const char *const *values, int count)
{
    const char *unit = bh_unit_part(values[0]);
    if (!unit)
        return NULL;
    for (int i = 1; i < count; i++) {
        const char *other = bh_unit_part(values[i]);
        if (!other || strcmp(other, unit) != 0)
            return NULL;
    }
    return unit;
}

/* Fills in the point of one run. Its lesion is the sum over the regions, or NaN if none has one. */
static void put_point(bh_arena *arena, const bh_sweep_plan *plan, json_t *row, int run, int across, double place,
                      json_t *point)
{
    bh_text label = {arena};
    double lesion = NAN;
    for (int axis = 0; axis < plan->varied; axis++) {
        const char *path = plan->axes[axis].path;
        const char *dot = strrchr(path, '.');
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

bh_status bh_sweep_draw(bh_arena *arena, const bh_sweep_plan *plan, json_t *const *rows, const bh_folder *folder,
                        bh_reply *reply, bh_error *error)
{
    int across = 0;
    for (int axis = 1; axis < plan->varied; axis++)
        if (plan->axes[axis].count > plan->axes[across].count)
            across = axis;
    const char *unit = common_unit(plan->axes[across].values, plan->axes[across].count);
    bh_text label = {arena};
    bh_append(&label, unit && *unit ? "%s (%s)" : "%s", plan->axes[across].path, unit);
    if (!unit)
        for (int i = 0; i < plan->axes[across].count; i++)
            bh_append(&label, "%s %d = %s", i ? "," : ":", i + 1, plan->axes[across].values[i]);
    json_t *points = bh_json_put(arena, bh_json_object(arena), "points", json_array());
    int *order = BH_NEW(arena, int, plan->count);
    double *places = BH_NEW(arena, double, plan->count);
    BH_TRY(bh_arena_status(arena, error));
    for (int run = 0; run < plan->count; run++) {
        int choice = bh_sweep_choice(plan, run, across);
        order[run] = run;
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
    bh_chart peak = {.name = "peak", .title = "Peak temperature", .x = x, .y = {"temperature (\u00b0C)"}};
    BH_TRY(bh_records_chart(&page, peak, points, "label", "x", "peak", error));
    bh_plot_axis size = {bh_format(arena, "size (%s)", plan->volume_unit), plan->volume_factor};
    bh_chart lesion = {.name = "lesion", .title = "Lesion", .x = x, .y = size};
    BH_TRY(bh_records_chart(&page, lesion, points, "label", "x", "lesion", error));
    return bh_page_close(&page, "sweep.html", &reply->warnings, error);
}
