/* A stored result against measured or digitized points. */
#include "base/limits.h"
#include "input/decode.h"
#include "input/sheet.h"
#include "output/escape.h"
#include "output/page.h"
#include "output/writers.h"
#include "run/run.h"
#include "studies/command.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    int count;
    double *x, *y;
} series;

typedef struct {
    bh_arena *arena;
    const bioheat_comparison *asked;
    bh_units units;
    const char *name;
    const json_t *probes; /* of the summary */
    const bh_quantity *abscissa;
    series model, outputs, data; /* `outputs` are the model's exact values, at the output times */
    double *modeled;             /* at the data */
    bh_error *error;
} comparison;

static bh_status read_stored(comparison *c, const char *file, bh_sheet *sheet)
{
    const char *path = bh_format(c->arena, "%s/%s", c->asked->result_directory, file);
    BH_TRY(bh_arena_status(c->arena, c->error));
    return bh_sheet_read(c->arena, path, sheet, c->error);
}

/* Two columns, without the rows that lack a value or do not move on. */
static bh_status take_columns(comparison *c, const bh_sheet *sheet, int y_column, series *out)
{
    *out = (series){0, BH_NEW(c->arena, double, sheet->rows), BH_NEW(c->arena, double, sheet->rows)};
    BH_TRY(bh_arena_status(c->arena, c->error));
    for (const double *row = sheet->cells; row < sheet->cells + (size_t)sheet->rows * sheet->columns;
         row += sheet->columns)
        if (out->count == 0 || row[0] > out->x[out->count - 1]) {
            out->x[out->count] = row[0];
            out->y[out->count++] = row[y_column];
        }
    return BIOHEAT_OK;
}

static bh_status load_probe(comparison *c, const json_t *summary, bool transient)
{
    bh_sheet sheet;
    int column = 1, index = 0;
    const char *name;
    json_t *probe, *probes = json_object_get(summary, "probes");
    bh_text names = {c->arena};
    c->probes = probes;
    json_object_foreach(probes, name, probe)
    {
        if (strcmp(name, c->name) == 0)
            break;
        bh_append(&names, "%s\"%s\"", index++ ? ", " : "", name);
        column += json_object_get(probe, "blood_temperature") ? 2 : 1;
    }
    if (!json_object_get(probes, c->name))
        return bh_fail(c->error, BIOHEAT_BAD_INPUT, "%s: there is no probe \"%s\"; %s%s", c->asked->result_directory,
                       c->name, index ? "use one of " : "add one to the scenario and run it again",
                       bh_text_string(&names));
    BH_TRY(read_stored(c, "probes.csv", &sheet));
    BH_TRY(take_columns(c, &sheet, bh_min(column, sheet.columns - 1), &c->outputs));
    c->model = c->outputs;
    if (!transient)
        return BIOHEAT_OK;
    BH_TRY(read_stored(c, "history.csv", &sheet));
    return take_columns(c, &sheet, bh_min(2 + index, sheet.columns - 1), &c->model);
}

static bh_status read_option(comparison *c, const char *option, const char *text, const bh_quantity *quantity,
                             double *value)
{
    bh_status status = bh_quantity_read(&c->units, text, quantity, value, c->error);
    if (status != BIOHEAT_OK)
        bh_prefix(c->error, "%s: ", option);
    return status;
}

/* Along one axis the abscissa is that coordinate; along an oblique line, the distance from its start. */
static void trace_line(const bh_sheet *sheet, const double *first, int count, series *line)
{
    int temperature = sheet->columns - 1 - (strcmp(sheet->names[sheet->columns - 1], "blood_temperature") == 0),
        moving = 0, axis = 1;
    for (int j = 1; j < temperature; j++)
        if (first[j] != first[(count - 1) * sheet->columns + j]) {
            moving++;
            axis = j;
        }
    for (line->count = 0; line->count < count; line->count++) {
        const double *row = first + (size_t)line->count * sheet->columns;
        double distance = 0;
        for (int j = 1; j < temperature; j++)
            distance = hypot(distance, row[j] - first[j]);
        line->x[line->count] = moving == 1 ? row[axis] : distance;
        line->y[line->count] = row[temperature];
    }
}

static bh_status load_line(comparison *c, const json_t *summary)
{
    bh_sheet sheet;
    const char *file = json_string_value(json_object_get(json_object_get(summary, "lines"), c->name));
    if (!file)
        return bh_fail(c->error, BIOHEAT_BAD_INPUT, "%s: there is no line \"%s\"; add it to output.lines and run again",
                       c->asked->result_directory, c->name);
    BH_TRY(read_stored(c, file, &sheet));
    double first = sheet.cells[0], last = sheet.cells[(size_t)(sheet.rows - 1) * sheet.columns], t = first;
    if (c->asked->time)
        BH_TRY(read_option(c, "--time", c->asked->time, &bh_quantity_time, &t));
    int start = 0, count = 0;
    for (int i = 0; i < sheet.rows; i++)
        if (fabs(sheet.cells[(size_t)i * sheet.columns] - t) <= 1e-9 * t)
            start = count++ ? start : i;
    if (count < 2 || (!c->asked->time && first != last))
        return bh_fail(c->error, BIOHEAT_BAD_INPUT,
                       "%s: the line is stored at the output times, from %g to %g s; give one of them with --time",
                       c->asked->result_directory, first, last);
    c->model = (series){0, BH_NEW(c->arena, double, count), BH_NEW(c->arena, double, count)};
    BH_TRY(bh_arena_status(c->arena, c->error));
    trace_line(&sheet, sheet.cells + (size_t)start * sheet.columns, count, &c->model);
    c->abscissa = &bh_quantity_length;
    return BIOHEAT_OK;
}

static bh_status load_model(comparison *c)
{
    const bioheat_comparison *asked = c->asked;
    const char *path = bh_format(c->arena, "%s/summary.json", asked->result_directory);
    BH_TRY(bh_arena_status(c->arena, c->error));
    const json_t *summary = bh_json_load(c->arena, path);
    if (!summary || bh_json_number(summary, "format") != BH_RESULT_FORMAT)
        return bh_fail(c->error, BIOHEAT_BAD_INPUT,
                       "%s: this is no result that this version can read; name the folder of a finished run", path);
    bool transient = json_array_size(json_object_get(summary, "times")) > 0;
    if (asked->probe)
        return load_probe(c, summary, transient);
    if (asked->line)
        return load_line(c, summary);
    if (!transient)
        return bh_fail(c->error, BIOHEAT_BAD_INPUT, "%s: a steady run has no maximum over time; use --probe or --line",
                       asked->result_directory);
    bh_sheet sheet;
    BH_TRY(read_stored(c, "history.csv", &sheet));
    return take_columns(c, &sheet, 1, &c->model);
}

/* WebPlotDigitizer puts its data sets side by side, as pairs X, Y under their names. */
static bh_status choose_columns(comparison *c, const bh_sheet *sheet, int *x, int *y)
{
    const char *wanted = c->asked->column ? c->asked->column : c->name;
    bool paired = sheet->columns > 2 && strcasecmp(sheet->names[0], "x") == 0 && strcasecmp(sheet->names[2], "x") == 0;
    *y = sheet->columns == 2 && !c->asked->column ? 1 : bh_sheet_find(sheet, wanted);
    for (int j = 0; j + 1 < sheet->columns; j += 2)
        *y = *y < 1 && strcmp(sheet->titles[j], wanted) == 0 ? j + 1 : *y;
    if (*y < 1 && c->asked->column && bh_number_length(wanted) == strlen(wanted))
        *y = (int)fmin(strtod(wanted, NULL), 1e6) - 1;
    if (*y < 1 || *y >= sheet->columns)
        return bh_fail(c->error, BIOHEAT_BAD_INPUT,
                       "%s: none of its %d columns is called \"%s\"; choose one by name or number with --column, or if "
                       "the commas are decimal marks, separate the columns by semicolons",
                       sheet->path, sheet->columns, wanted);
    *x = paired ? *y - 1 : 0;
    return BIOHEAT_OK;
}

static bh_status load_data(comparison *c, bh_warnings *warnings)
{
    bh_sheet sheet;
    int x_column, y_column;
    double *x = NULL, *y = NULL;
    char *x_unit = c->asked->units ? bh_format(c->arena, "%s", c->asked->units) : NULL,
         *y_unit = x_unit ? strchr(x_unit, ',') : NULL;
    if (y_unit)
        *y_unit++ = '\0';
    BH_TRY(bh_sheet_read(c->arena, c->asked->data, &sheet, c->error));
    BH_TRY(choose_columns(c, &sheet, &x_column, &y_column));
    if (c->asked->probe && !c->asked->column && strcmp(sheet.names[y_column], c->name) != 0 &&
        json_object_get(c->probes, sheet.names[y_column]))
        bh_warn(warnings, "%s: its column is headed \"%s\", which is another probe", sheet.path, sheet.names[y_column]);
    if ((x_unit && *sheet.units[x_column]) || (y_unit && *sheet.units[y_column]))
        bh_warn(warnings, "%s: --units takes the place of the units in its header", sheet.path);
    y_unit = !y_unit && strcmp(sheet.headings[y_column], c->name) == 0 ? bh_format(c->arena, "C") : y_unit;
    BH_TRY(bh_sheet_column(&sheet, x_column, x_unit, c->abscissa, &c->units, &x, c->error));
    BH_TRY(bh_sheet_column(&sheet, y_column, y_unit, &bh_quantity_temperature, &c->units, &y, c->error));
    c->data = (series){0, x, y};
    int halves = 0, line = 0;
    for (int i = 0; i < sheet.rows; i++)
        if (!isnan(x[i] + y[i])) {
            x[c->data.count] = x[i];
            y[c->data.count++] = y[i];
        } else if (!isnan(fmax(x[i], y[i])) && halves++ == 0) {
            line = sheet.lines[i];
        }
    if (halves > 0)
        bh_warn(warnings, "%s:%d: a value is missing; %d such rows are left out", sheet.path, line, halves);
    return BIOHEAT_OK;
}

/* Steffen's slope: that of the parabola through three points, limited so that the curve never overshoots. */
static double slope_at(const series *s, int i)
{
    int low = bh_max(i - 1, 0), high = bh_min(i + 1, s->count - 1);
    if (low == i || high == i)
        return (s->y[high] - s->y[low]) / (s->x[high] - s->x[low]);
    double left = s->x[i] - s->x[low], right = s->x[high] - s->x[i], before = (s->y[i] - s->y[low]) / left,
           after = (s->y[high] - s->y[i]) / right;
    double parabola = (before * right + after * left) / (left + right);
    return before * after <= 0 ? 0 : copysign(fmin(fabs(parabola), 2 * fmin(fabs(before), fabs(after))), before);
}

/* NaN outside the result. Digitized ends fall a little outside, so those within 0.5 % count as on the end. */
static double model_at(const comparison *c, double x)
{
    const series *s = &c->model;
    int exact = bh_count_up_to(c->outputs.x, c->outputs.count, x + 1e-11 * fabs(x)) - 1;
    if (s->count == 1 || (exact >= 0 && c->outputs.x[exact] >= x - 1e-11 * fabs(x)))
        return s->count == 1 ? s->y[0] : c->outputs.y[exact];
    double inside = fmax(s->x[0], fmin(x, s->x[s->count - 1]));
    if (fabs(inside - x) > 0.005 * (s->x[s->count - 1] - s->x[0]))
        return NAN;
    int i = bh_clamp(bh_count_up_to(s->x, s->count, inside) - 1, 0, s->count - 2);
    double h = s->x[i + 1] - s->x[i], u = (inside - s->x[i]) / h, rise = s->y[i + 1] - s->y[i];
    return s->y[i] + u * rise +
           u * (1 - u) * ((1 - u) * (h * slope_at(s, i) - rise) - u * (h * slope_at(s, i + 1) - rise));
}

static bh_status write_comparison(comparison *c, bh_reply *reply)
{
    bh_folder *folder = NULL;
    bh_file file;
    bool is_line = c->abscissa == &bh_quantity_length;
    BH_TRY(bh_folder_open(c->arena, c->asked->directory, (const char *[]){"compare.csv", "compare.html", NULL}, &folder,
                          c->error));
    BH_TRY(bh_file_open(folder, "compare.csv", &file, c->error));
    fprintf(file.stream, "%s,data,model,deviation\n", is_line ? "position" : "time");
    for (int i = 0; i < c->data.count; i++) {
        const double row[] = {c->data.x[i], c->data.y[i], c->modeled[i], c->modeled[i] - c->data.y[i]};
        bh_put_row(file.stream, row, BH_LENGTH(row));
    }
    BH_TRY(bh_file_close(&file, c->error));
    bh_page page = {c->arena, folder, "Result against data"};
    const bh_curve curves[] = {
        {"bioheat", c->model.x, c->model.y, c->model.count, 1, c->model.count > 1 ? BH_LINE : BH_POINTS},
        {"data", c->data.x, c->data.y, c->data.count, 1, BH_POINTS}};
    bh_page_warnings(&page, &reply->warnings);
    bh_page_listing(&page, bh_text_string(&reply->text));
    BH_TRY(bh_page_chart(&page,
                         &(bh_chart){"compare",
                                     c->name,
                                     NULL,
                                     {is_line ? "position (mm)" : "time (s)", is_line ? 1e3 : 1},
                                     {"temperature (\u00b0C)"},
                                     curves,
                                     2},
                         c->error));
    BH_TRY(bh_page_close(&page, "compare.html", &reply->warnings, c->error));
    bh_append(&reply->text, "overlay            %s/compare.html\n", folder->path);
    return bh_folder_commit(folder, c->error);
}

static bh_status measure(comparison *c, bh_reply *reply, double *largest)
{
    int used = 0;
    double squares = 0, where = 0, mean = 0;
    c->modeled = BH_NEW(c->arena, double, c->data.count);
    BH_TRY(bh_arena_status(c->arena, c->error));
    for (int i = 0; i < c->data.count; i++) {
        double deviation = (c->modeled[i] = model_at(c, c->data.x[i])) - c->data.y[i];
        if (isnan(deviation))
            continue;
        where = used++ == 0 || fabs(deviation) > *largest ? c->data.x[i] : where;
        *largest = fmax(*largest, fabs(deviation));
        squares += deviation * deviation;
        mean += deviation;
    }
    const char *outside =
        bh_format(c->arena, "%s: %d of %d points lie outside the result, which runs from %g to %g %s", c->asked->data,
                  c->data.count - used, c->data.count, c->model.x[0], c->model.x[c->model.count - 1], c->abscissa->si);
    BH_TRY(bh_arena_status(c->arena, c->error));
    if (2 * used <= c->data.count)
        return bh_fail(c->error, BIOHEAT_BAD_INPUT,
                       "%s; give the units in the header or with --units, or trim the data", outside);
    if (used < c->data.count)
        bh_warn(&reply->warnings, "%s; they are left out", outside);
    if (fabs(mean / used + BH_ZERO_CELSIUS) < 40)
        bh_warn(&reply->warnings, "%s: the data look like kelvins; say so in the header, or with --units %s,K",
                c->asked->data, c->abscissa->si);
    bh_append(&reply->text, "points             %d\nmaximum deviation  %.6g K at %g %s\nRMS deviation      %.6g K\n",
              used, *largest, where, c->abscissa->si, sqrt(squares / used));
    reply->summary = bh_json_object(&reply->arena);
    bh_json_put_number(&reply->arena, reply->summary, "points", used);
    bh_json_put_number(&reply->arena, reply->summary, "maximum_deviation", *largest);
    bh_json_put_number(&reply->arena, reply->summary, "rms_deviation", sqrt(squares / used));
    return BIOHEAT_OK;
}

bh_status bh_command_compare(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    static const bh_quantity difference = {"a temperature difference", "K", "K or mK", false};
    const bioheat_comparison *asked = request->comparison;
    if (!asked || !asked->result_directory || !asked->data ||
        (asked->probe != NULL) + (asked->line != NULL) + (asked->maximum != 0) != 1)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "it is not clear what to compare; give exactly one of --probe NAME, --line NAME and --maximum");
    comparison c = {scratch,
                    asked,
                    {scratch},
                    asked->probe  ? asked->probe
                    : asked->line ? asked->line
                                  : "maximum",
                    .abscissa = &bh_quantity_time,
                    .error = error};
    double tolerance = INFINITY, largest = 0;
    if (asked->tolerance)
        BH_TRY(read_option(&c, "--tolerance", asked->tolerance, &difference, &tolerance));
    if (tolerance < 0)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "--tolerance: %g K is negative; give the largest deviation to accept",
                       tolerance);
    BH_TRY(load_model(&c));
    BH_TRY(load_data(&c, &reply->warnings));
    BH_TRY(measure(&c, reply, &largest));
    if (asked->directory)
        BH_TRY(write_comparison(&c, reply));
    if (largest > tolerance)
        return bh_fail(error, BIOHEAT_MISSED, "the maximum deviation of %.6g K is beyond the tolerance of %g K",
                       largest, tolerance);
    return BIOHEAT_OK;
}
