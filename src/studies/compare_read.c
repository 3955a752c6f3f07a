/* The stored curve comes from the CSV files of a result folder, whose summary.json tells their layout. The data come
 * from any table with a column for the abscissa and one for the temperature. */
#include "studies/compare_read.h"

#include "base/text.h"
#include "input/sheet.h"
#include "output/summary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* history.csv starts with the time and the maximum, and then has one column for each probe. */
enum { HISTORY_MAXIMUM = 1, HISTORY_FIRST_PROBE = 2 };

/* A typed time matches a stored one within this share, which forgives the rounding of units and of printed digits. */
static const double SAME_TIME = 1e-9;

/* A typed column number is capped at this, so that it fits an int. */
static const double LARGEST_COLUMN = 1e6;

static bh_status read_stored(bh_comparison *c, const char *file, bh_sheet *sheet)
{
    const char *path = bh_format(c->arena, "%s/%s", c->asked->result_directory, file);
    BH_TRY(bh_arena_status(c->arena, c->error));
    return bh_sheet_read(c->arena, path, sheet, c->error);
}

/* Takes the first column and one other, without the rows whose abscissa does not rise. */
static bh_status take_columns(bh_comparison *c, const bh_sheet *sheet, int y_column, bh_series *out)
{
    *out = (bh_series){0, BH_NEW(c->arena, double, sheet->rows), BH_NEW(c->arena, double, sheet->rows)};
    BH_TRY(bh_arena_status(c->arena, c->error));
    for (const double *row = sheet->cells; row < sheet->cells + (size_t)sheet->rows * sheet->columns;
         row += sheet->columns)
        if (out->count == 0 || row[0] > out->x[out->count - 1]) {
            out->x[out->count] = row[0];
            out->y[out->count++] = row[y_column];
        }
    return BIOHEAT_OK;
}

static bh_status load_probe(bh_comparison *c, const json_t *summary, bool transient)
{
    bh_sheet sheet;
    int column = 1; /* in probes.csv, where a probe with blood has two */
    int index = 0;
    const char *name;
    json_t *probe;
    json_t *probes = json_object_get(summary, "probes");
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
    return take_columns(c, &sheet, bh_min(HISTORY_FIRST_PROBE + index, sheet.columns - 1), &c->model);
}

bh_status bh_comparison_option(bh_comparison *c, const char *option, const char *text, const bh_quantity *quantity,
                               double *value)
{
    bh_status status = bh_quantity_read(&c->units, text, quantity, value, c->error);
    if (status != BIOHEAT_OK)
        bh_prefix(c->error, "%s: ", option);
    return status;
}

/* Along one axis the abscissa is that coordinate; along an oblique line, the distance from its start. */
static void trace_line(const bh_sheet *sheet, const double *first, int count, bh_series *line)
{
    /* The columns are the time, the coordinates, the temperature, and perhaps that of the blood. */
    int temperature = sheet->columns - 1;
    if (strcmp(sheet->names[temperature], "blood_temperature") == 0)
        temperature--;
    int moving = 0;
    int axis = 1;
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

static bh_status load_line(bh_comparison *c, const json_t *summary)
{
    bh_sheet sheet;
    const char *file = json_string_value(json_object_get(json_object_get(summary, "lines"), c->name));
    if (!file)
        return bh_fail(c->error, BIOHEAT_BAD_INPUT, "%s: there is no line \"%s\"; add it to output.lines and run again",
                       c->asked->result_directory, c->name);
    BH_TRY(read_stored(c, file, &sheet));
    double first = sheet.cells[0];
    double last = sheet.cells[(size_t)(sheet.rows - 1) * sheet.columns];
    double t = first;
    if (c->asked->time)
        BH_TRY(bh_comparison_option(c, "--time", c->asked->time, &bh_quantity_time, &t));
    int start = 0, count = 0;
    for (int i = 0; i < sheet.rows; i++)
        if (fabs(sheet.cells[(size_t)i * sheet.columns] - t) <= SAME_TIME * t) {
            if (count == 0)
                start = i;
            count++;
        }
    if (count < 2 || (!c->asked->time && first != last))
        return bh_fail(c->error, BIOHEAT_BAD_INPUT,
                       "%s: the line is stored at the output times, from %g to %g s; give one of them with --time",
                       c->asked->result_directory, first, last);
    c->model = (bh_series){0, BH_NEW(c->arena, double, count), BH_NEW(c->arena, double, count)};
    BH_TRY(bh_arena_status(c->arena, c->error));
    trace_line(&sheet, sheet.cells + (size_t)start * sheet.columns, count, &c->model);
    c->abscissa = &bh_quantity_length;
    return BIOHEAT_OK;
}

static bh_status load_model(bh_comparison *c)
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
    return take_columns(c, &sheet, HISTORY_MAXIMUM, &c->model);
}

/* Finds the temperatures by their heading, the title above it, or their number. WebPlotDigitizer puts its data sets
 * side by side, as pairs X, Y under their titles; in any other table the abscissa is the first column. */
static bh_status choose_columns(bh_comparison *c, const bh_sheet *sheet, int *x, int *y)
{
    const char *wanted = c->asked->column ? c->asked->column : c->name;
    bool paired = sheet->columns > 2 && strcasecmp(sheet->names[0], "x") == 0 && strcasecmp(sheet->names[2], "x") == 0;
    *y = sheet->columns == 2 && !c->asked->column ? 1 : bh_sheet_find(sheet, wanted);
    for (int j = 0; j + 1 < sheet->columns; j += 2)
        if (*y < 1 && strcmp(sheet->titles[j], wanted) == 0)
            *y = j + 1;
    if (*y < 1 && c->asked->column && bh_number_length(wanted) == strlen(wanted))
        *y = (int)fmin(strtod(wanted, NULL), LARGEST_COLUMN) - 1;
    if (*y < 1 || *y >= sheet->columns)
        return bh_fail(c->error, BIOHEAT_BAD_INPUT,
                       "%s: none of its %d columns is called \"%s\"; choose one by name or number with --column, or if "
                       "the commas are decimal marks, separate the columns by semicolons",
                       sheet->path, sheet->columns, wanted);
    *x = paired ? *y - 1 : 0;
    return BIOHEAT_OK;
}

static bh_status load_data(bh_comparison *c, bh_warnings *warnings)
{
    bh_sheet sheet;
    int x_column, y_column;
    double *x = NULL, *y = NULL;
    char *x_unit = c->asked->units ? bh_format(c->arena, "%s", c->asked->units) : NULL;
    char *y_unit = x_unit ? strchr(x_unit, ',') : NULL;
    if (y_unit)
        *y_unit++ = '\0';
    BH_TRY(bh_sheet_read(c->arena, c->asked->data, &sheet, c->error));
    BH_TRY(choose_columns(c, &sheet, &x_column, &y_column));
    if (c->asked->probe && !c->asked->column && strcmp(sheet.names[y_column], c->name) != 0 &&
        json_object_get(c->probes, sheet.names[y_column]))
        bh_warn(warnings, "%s: its column is headed \"%s\", which is another probe", sheet.path, sheet.names[y_column]);
    if ((x_unit && *sheet.units[x_column]) || (y_unit && *sheet.units[y_column]))
        bh_warn(warnings, "%s: --units takes the place of the units in its header", sheet.path);
    /* A heading that is just the name has no unit, even if the name looks as if it ended in one. */
    if (!y_unit && strcmp(sheet.headings[y_column], c->name) == 0)
        y_unit = bh_format(c->arena, "C");
    BH_TRY(bh_sheet_column(&sheet, x_column, x_unit, c->abscissa, &c->units, &x, c->error));
    BH_TRY(bh_sheet_column(&sheet, y_column, y_unit, &bh_quantity_temperature, &c->units, &y, c->error));
    c->data = (bh_series){0, x, y};
    int halves = 0; /* rows with only one of the two values */
    int line = 0;   /* of the first such row */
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

bh_status bh_comparison_read(bh_comparison *c, bh_warnings *warnings)
{
    c->abscissa = &bh_quantity_time;
    BH_TRY(load_model(c));
    return load_data(c, warnings);
}
