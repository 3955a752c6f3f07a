/* Each run has steps of its own, so its histories travel as polylines, without the points that a picture would not
 * show. They are interpolated at common times: even ones, and the corners of the first run, which catch short pulses.
 * The bands are percentiles at each time, and so no single run need follow their edges. */
#include "studies/sample_bands.h"

#include "output/gauge_units.h"
#include "output/views.h"
#include "studies/sample_statistics.h"

#include <math.h>
#include <stdlib.h>

/* The first so many runs are an even sample of their own, and enough for a picture. With these times, a band takes at
 * most 10 MB. */
enum { MOST_RUNS = 4096, EVEN_TIMES = 129, MOST_CORNERS = 512 };

/* A polyline stays within this share of its history's range, which is a third of a pixel. */
static const double DEVIATION = 1e-3;

#define OUTER_COLOR "#CFE3F2"
#define INNER_COLOR "#92C1E3"
#define MEDIAN_COLOR "#005A8E"

typedef struct {
    const bh_history *history;
    int column;
    double factor, tolerance;
    bh_arena *arena;
    json_t *points; /* times and values in turn */
} polyline;

static void put_point(const polyline *line, int row)
{
    const double *cells = bh_history_row(line->history, row);
    bh_json_put_number(line->arena, line->points, NULL, cells[BH_AT_TIME]);
    bh_json_put_number(line->arena, line->points, NULL, line->factor * cells[line->column]);
}

/* Douglas and Peucker's method, with vertical distances. It puts the rows after `first` that are needed. */
static void simplify(const polyline *line, int first, int last)
{
    const double *from = bh_history_row(line->history, first), *to = bh_history_row(line->history, last);
    double span = to[BH_AT_TIME] - from[BH_AT_TIME], largest = line->tolerance;
    double slope = span > 0 ? (to[line->column] - from[line->column]) / span : 0;
    int farthest = 0;
    for (int row = first + 1; row < last; row++) {
        const double *at = bh_history_row(line->history, row);
        double distance = fabs(at[line->column] - from[line->column] - slope * (at[BH_AT_TIME] - from[BH_AT_TIME]));
        if (distance > largest) {
            largest = distance;
            farthest = row;
        }
    }
    if (farthest == 0) {
        put_point(line, last);
        return;
    }
    simplify(line, first, farthest);
    simplify(line, farthest, last);
}

static void put_history(polyline line, json_t *list, const char *title, const char *label)
{
    if (json_array_size(list) == BH_MOST_BANDS || !title || !label)
        return;
    double low = INFINITY, high = -INFINITY;
    for (int row = 0; row < line.history->rows; row++) {
        low = fmin(low, bh_history_row(line.history, row)[line.column]);
        high = fmax(high, bh_history_row(line.history, row)[line.column]);
    }
    json_t *entry = bh_json_put(line.arena, list, NULL, json_object());
    bh_json_put_text(line.arena, entry, "title", title);
    bh_json_put_text(line.arena, entry, "label", label);
    line.points = bh_json_put(line.arena, entry, "points", json_array());
    line.tolerance = DEVIATION * (high - low);
    put_point(&line, 0);
    simplify(&line, 0, line.history->rows - 1);
}

bh_status bh_record_histories(const bh_result *result, int run, bh_arena *arena, json_t *row, bh_error *error)
{
    const bh_history *history = &result->history;
    const bh_scenario *scenario = result->problem.scenario;
    if (run >= MOST_RUNS || !result->problem.system->clock.is_time || history->rows < 2)
        return BIOHEAT_OK;
    json_t *list = bh_json_put(arena, row, "histories", json_array());
    put_history((polyline){history, BH_AT_MAXIMUM, 1, .arena = arena}, list, "Hottest point", BH_CELSIUS_LABEL);
    for (int i = 0; i < scenario->probes.count; i++)
        put_history((polyline){history, BH_AT_PROBES + i, 1, .arena = arena}, list,
                    bh_format(arena, "Probe %s", scenario->probes.items[i].name), BH_CELSIUS_LABEL);
    for (int i = 0; i < history->traces.count; i++) {
        bh_gauge_unit unit = bh_unit_of_gauge(scenario, history->traces.items[i].kind);
        put_history((polyline){history, bh_trace_column(history, i), unit.factor, .arena = arena}, list,
                    history->traces.items[i].path,
                    bh_format(arena, *unit.unit ? "%s (%s)" : "%s%s", unit.noun, unit.unit));
    }
    return bh_arena_status(arena, error);
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double time_of(const json_t *points, int point)
{
    return json_number_value(json_array_get(points, 2 * (size_t)point));
}

static double value_of(const json_t *points, int point)
{
    return bh_json_number(json_array_get(points, 2 * (size_t)point + 1), "");
}

static bh_status start_band(const bh_bands *bands, const json_t *history, bh_band *band, bh_error *error)
{
    const json_t *points = json_object_get(history, "points");
    int count = (int)json_array_size(points) / 2, corners = bh_min(count, MOST_CORNERS);
    *band = (bh_band){bh_format(bands->arena, "%s", json_string_value(json_object_get(history, "title"))),
                      bh_format(bands->arena, "%s", json_string_value(json_object_get(history, "label"))),
                      EVEN_TIMES + corners, BH_NEW(bands->arena, double, EVEN_TIMES + corners),
                      BH_NEW(bands->arena, float, (bh_min(bands->runs, MOST_RUNS) * (EVEN_TIMES + corners)))};
    BH_TRY(bh_arena_status(bands->arena, error));
    for (int i = 0; i < EVEN_TIMES; i++)
        band->times[i] = time_of(points, count - 1) * ((double)i / (EVEN_TIMES - 1));
    for (int i = 0; i < corners; i++)
        band->times[EVEN_TIMES + i] = time_of(points, i * count / corners);
    qsort(band->times, band->count, sizeof *band->times, ascending);
    return BIOHEAT_OK;
}

static void interpolate(const bh_band *band, const json_t *points, float *values)
{
    int last = (int)json_array_size(points) / 2 - 1, after = 1;
    for (int i = 0; i < band->count; i++) {
        while (after < last && time_of(points, after) < band->times[i])
            after++;
        double from = time_of(points, after - 1), to = time_of(points, after), start = value_of(points, after - 1);
        double share = to > from ? fmax(band->times[i] - from, 0) / (to - from) : 1;
        values[i] = band->times[i] > to ? NAN : (float)(start + share * (value_of(points, after) - start));
    }
}

bh_status bh_bands_add(bh_bands *bands, const json_t *row, bh_error *error)
{
    const json_t *list = json_object_get(row, "histories");
    if (!list || bands->taken == MOST_RUNS)
        return BIOHEAT_OK;
    for (; bands->taken == 0 && bands->count < bh_min((int)json_array_size(list), BH_MOST_BANDS); bands->count++)
        BH_TRY(start_band(bands, json_array_get(list, bands->count), &bands->bands[bands->count], error));
    for (int k = 0; k < bands->count; k++)
        interpolate(&bands->bands[k], json_object_get(json_array_get(list, k), "points"),
                    bands->bands[k].values + (size_t)bands->taken * bands->bands[k].count);
    bands->taken++;
    return BIOHEAT_OK;
}

/* Each area is outlined along its lower edge and back along its upper one. A chart ends with the shortest run. */
static bh_status show_band(const bh_bands *bands, int index, bh_page *page, bh_error *error)
{
    const bh_band *band = &bands->bands[index];
    int room = 2 * band->count, count = 0;
    double *sorted = BH_NEW(page->arena, double, bands->taken), *x = BH_NEW(page->arena, double, room);
    double *outer = BH_NEW(page->arena, double, room), *inner = BH_NEW(page->arena, double, room);
    double *median = BH_NEW(page->arena, double, band->count);
    const char *name = bh_format(page->arena, "band-%d", index + 1);
    BH_TRY(bh_arena_status(page->arena, error));
    for (int i = 0; i < band->count; i++) {
        int known = 0;
        for (int run = 0; run < bands->taken; run++)
            if (!isnan(band->values[(size_t)run * band->count + i]))
                sorted[known++] = band->values[(size_t)run * band->count + i];
        if (known < bands->taken)
            continue;
        qsort(sorted, known, sizeof *sorted, ascending);
        int back = room - 1 - count;
        x[count] = x[back] = band->times[i];
        outer[count] = bh_sorted_quantile(sorted, known, 0.05);
        inner[count] = bh_sorted_quantile(sorted, known, 0.25);
        median[count++] = bh_sorted_quantile(sorted, known, 0.5);
        inner[back] = bh_sorted_quantile(sorted, known, 0.75);
        outer[back] = bh_sorted_quantile(sorted, known, 0.95);
    }
    for (int i = count; i < room - count && count > 0; i++) { /* the room that is left repeats the last point */
        x[i] = x[count - 1];
        outer[i] = outer[count - 1];
        inner[i] = inner[count - 1];
    }
    const bh_curve curves[] = {{"median", x, median, count, .color = MEDIAN_COLOR},
                               {"25 to 75 %", .stroke = BH_SWATCH, .color = INNER_COLOR},
                               {"5 to 95 %", .stroke = BH_SWATCH, .color = OUTER_COLOR},
                               {NULL, x, outer, room, .color = OUTER_COLOR},
                               {NULL, x, inner, room, .color = INNER_COLOR}};
    bh_chart chart = {name, band->title, .x = {"time (s)"}, .y = {band->label}, curves, 3, .fill_count = 2};
    return count > 1 ? bh_page_chart(page, &chart, error) : BIOHEAT_OK;
}

bh_status bh_bands_show(const bh_bands *bands, bh_page *page, bh_error *error)
{
    if (bands->count == 0)
        return BIOHEAT_OK;
    bh_page_heading(page, "Histories");
    bh_page_paragraph(page,
                      bh_format(page->arena, "The bands are the percentiles of %d runs at each time.%s", bands->taken,
                                bands->count == BH_MOST_BANDS ? " Further histories are left out." : ""));
    for (int k = 0; k < bands->count; k++)
        BH_TRY(show_band(bands, k, page, error));
    return BIOHEAT_OK;
}
