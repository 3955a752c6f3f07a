/* Plots the peak temperature and the lesion against the path with the most values, and draws a curve for each
 * combination of the other paths. If those outnumber the colors, they are spread over several charts with the same
 * axes (small multiples): the path with the next most values tells the curves apart, and the others the charts. */
#include "studies/sweep_page.h"

#include "formula/units.h"
#include "output/json.h"
#include "output/plots.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* No more charts of one quantity than this are drawn, since nobody would compare them by eye. */
enum { MOST_CHARTS = 12 };

/* Values that are numbered get a tick each, up to as many as fit side by side. */
enum { MOST_TICKS = 12 };

/* Values are spaced logarithmically if their mean is this many times their median, since on an even scale half of them
 * would then crowd at one end. */
static const double CROWDED = 2;

/* A shared axis reaches beyond the data by this share of their range, which keeps the points off the frame. */
static const double MARGIN = 0.05;

typedef struct {
    bh_page page;
    const bh_sweep_plan *plan;
    int across, series; /* two of the plan's axes; `series` is -1 if one chart holds all curves */
    bh_plot_axis x;
    bh_stroke stroke;
    double *places; /* on x, of the values of `across`; ascending */
    int *order;     /* the value at each place */
} sweep_page;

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

static int compare_places(const void *a, const void *b, void *places)
{
    int i = *(const int *)a, j = *(const int *)b;
    double difference = ((const double *)places)[i] - ((const double *)places)[j];
    return difference != 0 ? (difference > 0) - (difference < 0) : i - j;
}

/* Values that are not numbers in one unit are numbered, and a paragraph gives the key. */
static bh_status lay_out_x(sweep_page *s, bh_error *error)
{
    bh_arena *arena = s->page.arena;
    const bh_sweep_axis *axis = &s->plan->axes[s->across];
    const char *unit = common_unit(axis->values, axis->count);
    double *given = BH_NEW(arena, double, axis->count), mean = 0;
    s->places = BH_NEW(arena, double, axis->count);
    s->order = BH_NEW(arena, int, axis->count);
    s->x.label = unit && *unit ? bh_format(arena, "%s (%s)", axis->path, unit) : axis->path;
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < axis->count; i++) {
        s->order[i] = i;
        given[i] = unit ? strtod(axis->values[i], NULL) : i + 1;
        mean += given[i] / axis->count;
    }
    qsort_r(s->order, axis->count, sizeof *s->order, compare_places, given);
    for (int i = 0; i < axis->count; i++)
        s->places[i] = given[s->order[i]];
    s->x.logarithmic = s->places[0] > 0 && mean > CROWDED * s->places[axis->count / 2];
    if (unit)
        return BIOHEAT_OK;

    bh_text key = {arena};
    bh_append(&key, "The values of %s are numbered", axis->path);
    for (int i = 0; i < axis->count; i++)
        bh_append(&key, "%s %d = %s", i ? "," : ":", i + 1, axis->values[i]);
    bh_page_paragraph(&s->page, bh_text_string(&key));
    s->x = (bh_plot_axis){axis->path, .low = 0.5, .high = axis->count + 0.5, .tick = axis->count <= MOST_TICKS};
    return BIOHEAT_OK;
}

/* The axis with the most values, apart from one. */
static int longest_axis(const bh_sweep_plan *plan, int except)
{
    int longest = -1;
    for (int axis = 0; axis < plan->varied; axis++)
        if (axis != except && (longest < 0 || plan->axes[axis].count > plan->axes[longest].count))
            longest = axis;
    return longest;
}

/* The distance between two runs that differ by one value on this axis. */
static int stride_of(const bh_sweep_plan *plan, int axis)
{
    int stride = 1;
    for (int later = axis + 1; later < plan->varied; later++)
        stride *= plan->axes[later].count;
    return stride;
}

/* A path goes by its last word, unless another ends in the same. */
static const char *short_name(const bh_sweep_plan *plan, int axis)
{
    const char *path = plan->axes[axis].path, *dot = strrchr(path, '.');
    for (int other = 0; dot && other < plan->varied; other++) {
        const char *ending = strrchr(plan->axes[other].path, '.');
        if (other != axis && ending && strcmp(ending, dot) == 0)
            return path;
    }
    return dot ? dot + 1 : path;
}

/* Follows `start` with the run's values on the axes that tell curves apart, or on those that tell charts apart. */
static const char *describe(const sweep_page *s, const char *start, int run, bool of_curve)
{
    bh_text text = {s->page.arena};
    bh_append(&text, "%s", start);
    for (int axis = 0; axis < s->plan->varied; axis++)
        if (axis != s->across && (s->series < 0 || axis == s->series) == of_curve)
            bh_append(&text, "%s%s = %s", text.length ? ", " : "", short_name(s->plan, axis),
                      s->plan->axes[axis].values[bh_sweep_choice(s->plan, run, axis)]);
    return bh_text_string(&text);
}

/* Lists the first run of each curve, with those of one chart together, and returns their number. */
static int list_curves(const sweep_page *s, int *firsts)
{
    const bh_sweep_plan *plan = s->plan;
    int count = 0;
    for (int run = 0; run < plan->batch.count; run++) {
        if (bh_sweep_choice(plan, run, s->across) > 0 || (s->series >= 0 && bh_sweep_choice(plan, run, s->series) > 0))
            continue;
        firsts[count++] = run;
        for (int i = 1; s->series >= 0 && i < plan->axes[s->series].count; i++)
            firsts[count++] = run + i * stride_of(plan, s->series);
    }
    return count;
}

/* Draws one value of each run, which is NaN where the run has none. The chart brings its name, title and y axis. */
static bh_status draw_quantity(sweep_page *s, bh_chart shared, const double *values, bh_error *error)
{
    const bh_sweep_plan *plan = s->plan;
    bh_arena *arena = s->page.arena;
    int points = plan->axes[s->across].count, stride = stride_of(plan, s->across);
    int *firsts = BH_NEW(arena, int, plan->batch.count);
    double *y = BH_NEW(arena, double, (size_t)points *BH_CURVE_COLORS), low = INFINITY, high = -INFINITY;
    BH_TRY(bh_arena_status(arena, error));
    for (int run = 0; run < plan->batch.count; run++) {
        low = fmin(low, values[run]);
        high = fmax(high, values[run]);
    }
    if (low > high)
        return BIOHEAT_OK;
    if (s->series >= 0 && high - low > BH_LEAST_EXTENT * fabs(high)) {
        shared.y.low = low - MARGIN * (high - low);
        shared.y.high = high + MARGIN * (high - low);
    }

    /* A family of curves that outnumbers the colors is split evenly. */
    int total = list_curves(s, firsts), family = s->series < 0 ? total : plan->axes[s->series].count;
    int parts = bh_max(1, (family + BH_CURVE_COLORS - 1) / BH_CURVE_COLORS), per_chart = (family + parts - 1) / parts,
        done = 0;
    bh_page_heading(&s->page, shared.title);
    for (int number = 1; number <= MOST_CHARTS && done < total; number++) {
        bh_curve curves[BH_CURVE_COLORS];
        bh_chart chart = {number > 1 ? bh_format(arena, "%s-%d", shared.name, number) : shared.name,
                          describe(s, shared.title, firsts[done], false),
                          .x = s->x,
                          .y = shared.y,
                          .curves = curves,
                          .curve_count = bh_min(per_chart, family - done % family)};
        for (int k = 0; k < chart.curve_count; k++, done++) {
            for (int i = 0; i < points; i++)
                y[k * points + i] = values[firsts[done] + s->order[i] * stride];
            curves[k] = (bh_curve){describe(s, "", firsts[done], true), s->places, y + (size_t)k * points, points,
                                   .stroke = BH_LINE_POINTS};
        }
        BH_TRY(bh_arena_status(arena, error));
        BH_TRY(bh_page_chart(&s->page, &chart, error));
    }
    if (done < total)
        bh_page_paragraph(&s->page,
                          bh_format(arena, "These are the first %d of %d curves. sweep.csv has all.", done, total));
    return BIOHEAT_OK;
}

/* The sum over the regions, or NaN if none has one. */
static double lesion_of(json_t *row)
{
    double lesion = NAN;
    const char *key;
    json_t *value;
    json_object_foreach(row, key, value)
    {
        if (bh_starts_with(key, "regions.") && strcmp(strrchr(key, '.'), ".lesion_volume") == 0)
            lesion = fmax(lesion, 0) + json_number_value(value);
    }
    return lesion;
}

bh_status bh_sweep_draw(bh_arena *arena, const bh_sweep_plan *plan, json_t *const *rows, const bh_folder *folder,
                        bh_reply *reply, bh_error *error)
{
    sweep_page s = {{arena, folder, "Sweep"}, plan, longest_axis(plan, -1), -1};
    if (plan->batch.count / plan->axes[s.across].count > BH_CURVE_COLORS)
        s.series = longest_axis(plan, s.across);
    double *peaks = BH_NEW(arena, double, plan->batch.count), *lesions = BH_NEW(arena, double, plan->batch.count);
    bh_plot_axis size = {bh_format(arena, "size (%s)", plan->volume_unit), plan->volume_factor};
    bh_page_warnings(&s.page, &reply->warnings);
    bh_page_listing(&s.page, bh_text_string(&reply->text));
    BH_TRY(lay_out_x(&s, error));
    for (int run = 0; run < plan->batch.count; run++) {
        peaks[run] = bh_json_number(json_object_get(rows[run], "peak.temperature"), "");
        lesions[run] = lesion_of(rows[run]);
    }
    BH_TRY(draw_quantity(&s, (bh_chart){"peak", "Peak temperature", .y = {"temperature (\u00b0C)"}}, peaks, error));
    BH_TRY(draw_quantity(&s, (bh_chart){"lesion", "Lesion", .y = size}, lesions, error));
    return bh_page_close(&s.page, "sweep.html", &reply->warnings, error);
}
