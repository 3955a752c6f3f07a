/* The compare command. It interpolates a stored result at measured or digitized points, and reports the largest and the
 * RMS deviation. */
#include "studies/command.h"

#include "base/limits.h"
#include "base/sequence.h"
#include "output/escape.h"
#include "output/plots.h"
#include "studies/compare_read.h"

#include <math.h>

/* Output times are stored with twelve digits, so a point within this share of one is at that time. */
static const double AT_OUTPUT = 1e-11;

/* Digitized ends fall a little outside the result, so points within this share of its range count as on its end. */
static const double END_SLACK = 0.005;

/* Data that exceed the result by 273.15 on average, give or take this many kelvins, were probably not in Celsius. */
static const double KELVIN_SLACK = 40;

/* Data that fall short of it by its first value, give or take this share, are probably rises. */
static const double RISE_SLACK = 0.25;

static const double MILLIMETERS_PER_METER = 1e3;

/* The result at x, or NaN outside it. A result of one point, as from a steady probe, holds everywhere. */
static double model_at(const bh_comparison *c, double x)
{
    const bh_series *s = &c->model;
    if (s->count == 1)
        return s->y[0];
    int exact = bh_count_up_to(c->outputs.x, c->outputs.count, x + AT_OUTPUT * fabs(x)) - 1;
    if (exact >= 0 && c->outputs.x[exact] >= x - AT_OUTPUT * fabs(x))
        return c->outputs.y[exact];
    double inside = fmax(s->x[0], fmin(x, s->x[s->count - 1]));
    if (fabs(inside - x) > END_SLACK * (s->x[s->count - 1] - s->x[0]))
        return NAN;
    return bh_series_at(s, inside);
}

static bh_status write_comparison(const bh_comparison *c, const double *modeled, bh_reply *reply)
{
    bh_folder *folder = NULL;
    bh_file file;
    bool is_line = c->abscissa == &bh_quantity_length;
    BH_TRY(bh_folder_open(c->arena, c->asked->directory, (const char *[]){"compare.csv", "compare.html", NULL}, &folder,
                          c->error));
    BH_TRY(bh_file_open(folder, "compare.csv", &file, c->error));
    fprintf(file.stream, "%s,data,model,deviation\n", is_line ? "position" : "time");
    for (int i = 0; i < c->data.count; i++) {
        const double row[] = {c->data.x[i], c->data.y[i], modeled[i], modeled[i] - c->data.y[i]};
        bh_put_row(file.stream, row, BH_LENGTH(row));
    }
    BH_TRY(bh_file_close(&file, c->error));
    bh_page page = {c->arena, folder, "Result against data"};
    const bh_curve curves[] = {
        {"bioheat", c->model.x, c->model.y, c->model.count, .stroke = c->model.count > 1 ? BH_LINE : BH_POINTS},
        {"data", c->data.x, c->data.y, c->data.count, .stroke = BH_POINTS}};
    bh_page_warnings(&page, &reply->warnings);
    bh_page_listing(&page, bh_text_string(&reply->text));
    bh_plot_axis x = is_line ? (bh_plot_axis){"position (mm)", MILLIMETERS_PER_METER} : (bh_plot_axis){"time (s)"};
    bh_chart chart = {.name = "compare",
                      .title = c->name,
                      .x = x,
                      .y = {"temperature (\u00b0C)"},
                      .curves = curves,
                      .curve_count = BH_LENGTH(curves)};
    BH_TRY(bh_page_chart(&page, &chart, c->error));
    BH_TRY(bh_page_close(&page, "compare.html", &reply->warnings, c->error));
    bh_append(&reply->text, "overlay            %s/compare.html\n", folder->path);
    return bh_folder_commit(folder, c->error);
}

/* Reports the deviations of the points that lie within the result. Fails unless more than half of them do. */
static bh_status measure(const bh_comparison *c, const double *modeled, bh_reply *reply, double *largest)
{
    int used = 0;
    double sum = 0, squares = 0;
    double where = 0; /* the abscissa of the largest deviation */
    for (int i = 0; i < c->data.count; i++) {
        double deviation = modeled[i] - c->data.y[i];
        if (isnan(deviation))
            continue;
        if (used == 0 || fabs(deviation) > *largest)
            where = c->data.x[i];
        used++;
        *largest = fmax(*largest, fabs(deviation));
        squares += deviation * deviation;
        sum += deviation;
    }
    const char *outside =
        bh_format(c->arena, "%s: %d of %d points lie outside the result, which runs from %g to %g %s", c->asked->data,
                  c->data.count - used, c->data.count, c->model.x[0], c->model.x[c->model.count - 1], c->abscissa->si);
    BH_TRY(bh_arena_status(c->arena, c->error));
    if (2 * used <= c->data.count)
        return bh_fail(c->error, BIOHEAT_BAD_INPUT,
                       "%s; give the units in the header or with --units, the start with --start, or trim the data",
                       outside);
    if (used < c->data.count)
        bh_warn(&reply->warnings, "%s; they are left out", outside);
    if (fabs(sum / used + BH_ZERO_CELSIUS) < KELVIN_SLACK)
        bh_warn(&reply->warnings, "%s: the data look like kelvins; say so in the header, or with --units %s,K",
                c->asked->data, c->abscissa->si);
    if (c->is_transient && !c->record.values.origin && !c->sheet.hints.rise && fabs(c->model.y[0]) > KELVIN_SLACK / 2 &&
        fabs(sum / used - c->model.y[0]) < RISE_SLACK * fabs(c->model.y[0]))
        bh_warn(&reply->warnings, "%s: the data look like rises; if they are, say so with --rise start",
                c->asked->data);
    reply->summary = bh_json_object(&reply->arena);
    bh_report_record(&c->sheet, &c->record, "data               ", &reply->arena,
                     bh_json_put(&reply->arena, reply->summary, "data", json_array()), &reply->text);
    bh_append(&reply->text, "points             %d\nmaximum deviation  %.6g K at %g %s\nRMS deviation      %.6g K\n",
              used, *largest, where, c->abscissa->si, sqrt(squares / used));
    bh_json_put_number(&reply->arena, reply->summary, "points", used);
    bh_json_put_number(&reply->arena, reply->summary, "maximum_deviation", *largest);
    bh_json_put_number(&reply->arena, reply->summary, "rms_deviation", sqrt(squares / used));
    bh_json_put_warnings(&reply->arena, reply->summary, &reply->warnings);
    return BIOHEAT_OK;
}

/* The name of the curve to compare, or NULL unless exactly one is asked for. */
static const char *curve_name(const bioheat_comparison *asked)
{
    if (asked->maximum)
        return asked->probe || asked->line ? NULL : "maximum";
    if (asked->probe)
        return asked->line ? NULL : asked->probe;
    return asked->line;
}

bh_status bh_command_compare(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    static const bh_quantity difference = {"a temperature difference", "K", "K or mK", false};
    const bioheat_comparison *asked = request->comparison;
    if (!asked || !asked->result_directory || !asked->data || !curve_name(asked))
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "it is not clear what to compare; give exactly one of --probe NAME, --line NAME and --maximum");
    bh_comparison c = {.arena = scratch, .asked = asked, .units = {scratch}, .name = curve_name(asked), .error = error};
    double tolerance = INFINITY;
    if (asked->tolerance)
        BH_TRY(bh_comparison_option(&c, "--tolerance", asked->tolerance, &difference, &tolerance));
    if (tolerance < 0)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "--tolerance: %g K is negative; give the largest deviation to accept",
                       tolerance);
    BH_TRY(bh_comparison_read(&c, request->hints, &reply->warnings));
    double *modeled = BH_NEW(scratch, double, c.data.count);
    BH_TRY(bh_arena_status(scratch, error));
    for (int i = 0; i < c.data.count; i++)
        modeled[i] = model_at(&c, c.data.x[i]);
    double largest = 0;
    BH_TRY(measure(&c, modeled, reply, &largest));
    if (asked->directory)
        BH_TRY(write_comparison(&c, modeled, reply));
    if (largest > tolerance)
        return bh_fail(error, BIOHEAT_MISSED, "the maximum deviation of %.6g K is beyond the tolerance of %g K",
                       largest, tolerance);
    return BIOHEAT_OK;
}
