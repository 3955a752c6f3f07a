/* A fit to data is shown over time, with its deviations. A fit to targets is shown as its first target against its
 * first parameter, with a point for each run. */
#include "studies/fit_page.h"

#include "output/plots.h"

#include <math.h>

/* A chart has seven colors. Further columns of data are left out of the plots, though not out of the fit. */
enum { MOST_SERIES = 7 };

/* Values that span more than this ratio get a logarithmic axis, since a linear one would hide the small ones. */
static const double LOGARITHMIC_RATIO = 100;

/* The number of observations from `first` on that come from the same column of data. */
static int series_length(const bh_fit *fit, int first)
{
    const bh_observation *o = fit->observations;
    int end = first + 1;
    while (end < fit->count && o[end].probe == o[first].probe && o[end].measure == o[first].measure)
        end++;
    return end - first;
}

static bh_status draw_data(const bh_fit *fit, const double *residuals, bh_page *page, bh_error *error)
{
    double *times = BH_NEW(fit->arena, double, fit->count);
    double *data = BH_NEW(fit->arena, double, fit->count);
    double *model = BH_NEW(fit->arena, double, fit->count);
    BH_TRY(bh_arena_status(fit->arena, error));
    for (int i = 0; i < fit->count; i++) {
        times[i] = fit->observations[i].t;
        data[i] = fit->observations[i].wanted;
        model[i] = bh_found(&fit->observations[i], residuals[i]);
    }
    static const char *const measures[BH_FIT_MEASURES] = {"", ", blood", ", CEM43 (min)", ", damage"};
    bool in_logarithms = fit->observations->in_logarithms, are_rises = true;
    for (int i = 0; i < fit->count; i++)
        are_rises &= fit->observations[i].is_rise;
    const char *temperature = are_rises ? "rise (K)" : "temperature (\u00b0C)";
    bh_curve overlay[2 * MOST_SERIES], deviations[MOST_SERIES];
    int series = 0;
    for (int first = 0; first < fit->count && series < MOST_SERIES; series++) {
        const bh_observation *o = &fit->observations[first];
        const char *name = bh_format(fit->arena, "%s%s", fit->result->problem.scenario->probes.items[o->probe].name,
                                     measures[o->measure]);
        int count = series_length(fit, first);
        overlay[2 * series] = (bh_curve){name, times + first, data + first, count, .stroke = BH_POINTS};
        overlay[2 * series + 1] = (bh_curve){"its fit", times + first, model + first, count, .stroke = BH_LINE};
        deviations[series] = (bh_curve){name, times + first, residuals + first, count, .stroke = BH_POINTS};
        first += count;
    }
    bh_chart both = {.name = "fit",
                     .title = "Data and fit",
                     .x = {"time (s)"},
                     .y = {in_logarithms ? "dose or damage" : temperature, .logarithmic = in_logarithms},
                     .curves = overlay,
                     .curve_count = 2 * series};
    bh_chart difference = {.name = "deviation",
                           .title = "Fit minus data",
                           .x = {"time (s)"},
                           .y = {in_logarithms ? "ln(fit / data)" : "deviation (K)"},
                           .curves = deviations,
                           .curve_count = series};
    BH_TRY(bh_page_chart(page, &both, error));
    return bh_page_chart(page, &difference, error);
}

static bh_status draw_search(const bh_fit *fit, bh_page *page, bh_error *error)
{
    int count = (int)json_array_size(fit->trials);
    double *points = BH_NEW(fit->arena, double, count);
    double *values = BH_NEW(fit->arena, double, count);
    const char *label = bh_format(fit->arena, *fit->free->unit ? "%s (%s)" : "%s", fit->free->name, fit->free->unit);
    BH_TRY(bh_arena_status(fit->arena, error));
    double ends[] = {INFINITY, -INFINITY};
    double level[] = {fit->observations->wanted, fit->observations->wanted};
    double least = *level, most = *level;
    for (int i = 0; i < count; i++) {
        points[i] = bh_json_number(json_array_get(fit->trials, i), "0");
        values[i] = bh_json_number(json_array_get(fit->trials, i), "1");
        ends[0] = fmin(ends[0], points[i]);
        ends[1] = fmax(ends[1], points[i]);
        least = fmin(least, values[i]);
        most = fmax(most, values[i]);
    }
    const bh_curve curves[] = {{"runs", points, values, count, .stroke = BH_POINTS},
                               {"target", ends, level, 2, .stroke = BH_DASHES}};
    bh_plot_axis reached = {fit->observations->path, .logarithmic = least > 0 && most > LOGARITHMIC_RATIO * least};
    bh_chart chart = {.name = "fit",
                      .title = "The search",
                      .x = {label},
                      .y = reached,
                      .curves = curves,
                      .curve_count = BH_LENGTH(curves)};
    return bh_page_chart(page, &chart, error);
}

bh_status bh_fit_draw(const bh_fit *fit, const double *residuals, bh_page *page, bh_error *error)
{
    return fit->observations->path ? draw_search(fit, page, error) : draw_data(fit, residuals, page, error);
}
