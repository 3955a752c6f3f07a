/* The stored curve comes from the CSV files of a result folder, whose summary.json tells their layout. The data come
 * through input/data. */
#include "studies/compare_read.h"

#include "base/limits.h"
#include "base/text.h"
#include "input/csv.h"
#include "input/data/clock.h"
#include "input/data/read.h"
#include "input/data/words.h"
#include "input/decimal.h"
#include "input/decode.h"
#include "output/summary.h"
#include "scenario/document.h"
#include "scenario/read.h"

#include <math.h>
#include <string.h>

/* history.csv starts with the time and the maximum, and then has one column for each probe. */
enum { HISTORY_MAXIMUM = 1, HISTORY_FIRST_PROBE = 2 };

/* A typed time matches a stored one within this share, which forgives the rounding of units and of printed digits. */
static const double SAME_TIME = 1e-9;

/* Other programs print their times with fewer digits. */
static const double SAME_PRINTED_TIME = 1e-4;

/* A table that a run wrote: one line of names, and then numbers. */
typedef struct {
    int rows, columns;
    char **names;
    double *cells; /* row by row; NaN for an empty one */
} stored_table;

static bh_status read_stored(bh_comparison *c, const char *file, stored_table *table)
{
    const char *path = bh_format(c->arena, "%s/%s", c->asked->result_directory, file);
    bh_csv_fields names = {BH_NEW(c->arena, char *, BH_MAX_TABLE_COLUMNS + 1)};
    bh_csv_fields row = {BH_NEW(c->arena, char *, BH_MAX_TABLE_COLUMNS + 1)};
    char *text;
    BH_TRY(bh_arena_status(c->arena, c->error));
    BH_TRY(bh_read_text(c->arena, path, BH_MAX_TABLE_BYTES, &text, c->error));
    text = bh_csv_split_line(text, ',', &names);
    size_t lines = 1;
    for (const char *at = text; *at; at++)
        lines += *at == '\n';
    bool is_sound = *text && names.count >= 2 && (lines - 1) * (names.count - 1) <= strlen(text);
    *table = (stored_table){0, names.count, names.items, BH_NEW(c->arena, double, is_sound ? lines *names.count : 1)};
    BH_TRY(bh_arena_status(c->arena, c->error));
    for (double *cell = table->cells; *text && is_sound; table->rows++) {
        text = bh_csv_split_line(text, ',', &row);
        for (int j = 0; j < names.count; j++, cell++) {
            *cell = NAN;
            is_sound &= j < row.count && *row.items[j] ? bh_decimal_parse(row.items[j], cell) : j > 0;
        }
    }
    return is_sound ? BIOHEAT_OK
                    : bh_fail(c->error, BIOHEAT_BAD_INPUT, "%s: this is not as a run wrote it; run the scenario again",
                              path);
}

/* Takes the first column and one other, without the rows whose abscissa does not rise. */
static bh_status take_columns(bh_comparison *c, const stored_table *table, int y_column, bh_series *out)
{
    *out = (bh_series){0, BH_NEW(c->arena, double, table->rows), BH_NEW(c->arena, double, table->rows)};
    BH_TRY(bh_arena_status(c->arena, c->error));
    for (const double *row = table->cells; row < table->cells + (size_t)table->rows * table->columns;
         row += table->columns)
        if (out->count == 0 || row[0] > out->x[out->count - 1]) {
            out->x[out->count] = row[0];
            out->y[out->count++] = row[y_column];
        }
    return BIOHEAT_OK;
}

static bh_status load_probe(bh_comparison *c, const json_t *summary, bool transient)
{
    stored_table table;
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
    BH_TRY(read_stored(c, "probes.csv", &table));
    BH_TRY(take_columns(c, &table, bh_min(column, table.columns - 1), &c->outputs));
    c->model = c->outputs;
    if (!transient)
        return BIOHEAT_OK;
    BH_TRY(read_stored(c, "history.csv", &table));
    return take_columns(c, &table, bh_min(HISTORY_FIRST_PROBE + index, table.columns - 1), &c->model);
}

bh_status bh_comparison_option(bh_comparison *c, const char *option, const char *text, const bh_quantity *quantity,
                               double *value)
{
    bh_status status = bh_quantity_read(&c->units, text, quantity, value, c->error);
    if (status != BIOHEAT_OK)
        bh_prefix(c->error, "%s: ", option);
    return status;
}

/* Along one axis the abscissa is that coordinate; along an oblique line, the distance from its start. Returns
 * its name. */
static const char *trace_line(const stored_table *table, const double *first, int count, bh_series *line)
{
    /* The columns are the time, the coordinates, the temperature, and perhaps that of the blood. */
    int temperature = table->columns - 1;
    if (strcmp(table->names[temperature], "blood_temperature") == 0)
        temperature--;
    int moving = 0;
    int axis = 1;
    for (int j = 1; j < temperature; j++)
        if (first[j] != first[(count - 1) * table->columns + j]) {
            moving++;
            axis = j;
        }
    for (line->count = 0; line->count < count; line->count++) {
        const double *row = first + (size_t)line->count * table->columns;
        double distance = 0;
        for (int j = 1; j < temperature; j++)
            distance = hypot(distance, row[j] - first[j]);
        line->x[line->count] = moving == 1 ? row[axis] : distance;
        line->y[line->count] = row[temperature];
    }
    return moving == 1 ? table->names[axis] : "distance";
}

static bh_status load_line(bh_comparison *c, const json_t *summary)
{
    stored_table table;
    const char *file = json_string_value(json_object_get(json_object_get(summary, "lines"), c->name));
    if (!file)
        return bh_fail(c->error, BIOHEAT_BAD_INPUT, "%s: there is no line \"%s\"; add it to output.lines and run again",
                       c->asked->result_directory, c->name);
    BH_TRY(read_stored(c, file, &table));
    double first = table.cells[0];
    double last = table.cells[(size_t)(table.rows - 1) * table.columns];
    double t = first;
    if (c->asked->time)
        BH_TRY(bh_comparison_option(c, "--time", c->asked->time, &bh_quantity_time, &t));
    int start = 0, count = 0;
    for (int i = 0; i < table.rows; i++)
        if (fabs(table.cells[(size_t)i * table.columns] - t) <= SAME_TIME * t) {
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
    c->line_time = t;
    c->axis = trace_line(&table, table.cells + (size_t)start * table.columns, count, &c->model);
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
    c->is_transient = transient;
    if (asked->probe)
        return load_probe(c, summary, transient);
    if (asked->line)
        return load_line(c, summary);
    if (!transient)
        return bh_fail(c->error, BIOHEAT_BAD_INPUT, "%s: a steady run has no maximum over time; use --probe or --line",
                       asked->result_directory);
    stored_table table;
    BH_TRY(read_stored(c, "history.csv", &table));
    return take_columns(c, &table, HISTORY_MAXIMUM, &c->model);
}

/* The temperature that rises count from: where the curve starts, or for a line, the uniform start of the run. */
static bh_status find_start(bh_comparison *c, const bh_sheet *sheet, double *start)
{
    *start = c->is_transient && !c->asked->line ? c->model.y[0] : NAN;
    if (c->is_transient && c->asked->line) {
        const char *path = bh_format(c->arena, "%s/resolved.cfg", c->asked->result_directory);
        char *text = NULL;
        bh_node *document = NULL;
        bh_scenario scenario;
        BH_TRY(bh_arena_status(c->arena, c->error));
        if (bh_read_text(c->arena, path, BH_MAX_SCENARIO_BYTES, &text, c->error) == BIOHEAT_OK &&
            bh_document_parse(c->arena, path, text, &document, c->error) == BIOHEAT_OK &&
            bh_scenario_read(c->arena, document, &scenario, &(bh_warnings){c->arena}, c->error) == BIOHEAT_OK)
            *start = bh_uniform_start(&scenario);
    }
    return isnan(*start) ? bh_refuse_rise(sheet, &c->record) : BIOHEAT_OK;
}

/* Profiles at several times may stand one below the other, as in a run's own files of lines. */
static bh_status keep_line_time(bh_comparison *c, const bh_sheet *sheet)
{
    bh_record *record = &c->record;
    for (int j = 0; j < sheet->width; j++) {
        if (j == record->abscissae.column || j == record->value_column || sheet->columns[j].kind != BH_CELL_NUMBER ||
            !bh_is_any(sheet->columns[j].name, "t|time") || !bh_names_time(sheet->columns[j].name))
            continue;
        bh_taken times;
        BH_TRY(bh_take_times(sheet, j, NULL, &times));
        int kept = 0;
        for (int i = 0; i < record->count; i++)
            if (fabs(times.values[record->rows[i]] - c->line_time) <= SAME_PRINTED_TIME * c->line_time) {
                record->x[kept] = record->x[i];
                record->y[kept] = record->y[i];
                record->rows[kept++] = record->rows[i];
            }
        if (kept == 0 && c->is_transient)
            bh_warn(sheet->warnings, "%s: no row has the time %g s in column %d, so all are compared; check --time",
                    sheet->path, c->line_time, j + 1);
        record->count = kept > 0 ? kept : record->count;
    }
    return BIOHEAT_OK;
}

static bh_status load_data(bh_comparison *c, const char *const *hints, bh_warnings *warnings)
{
    bh_sheet *sheet = &c->sheet;
    bh_record *record = &c->record;
    *sheet = (bh_sheet){
        c->asked->data, {.column = c->asked->column, .units = c->asked->units}, "--", &c->units, warnings, c->error};
    *record = (bh_record){{c->abscissa, c->axis},
                          {&bh_quantity_temperature, c->name},
                          .start = c->is_transient && !c->asked->line ? c->model.y[0] : NAN};
    BH_TRY(bh_take_hints(hints, NULL, &sheet->hints, c->error));
    BH_TRY(bh_sheet_read(sheet));
    BH_TRY(bh_record_choose(sheet, record));
    const char *heading = sheet->columns[record->value_column].name;
    if (!sheet->hints.column && strcmp(heading, c->name) != 0 && json_object_get(c->probes, heading))
        bh_warn(warnings, "%s: its column is headed \"%s\", which is another probe", sheet->path, heading);
    BH_TRY(bh_record_read(sheet, record));
    if (c->asked->line)
        BH_TRY(keep_line_time(c, sheet));
    if (record->count == 0)
        return bh_sheet_fail(sheet, 0, "column %d is empty; choose another with --column", record->value_column + 1);
    bh_warn_of_doubts(sheet, record);
    double start = 0;
    if (record->is_rise)
        BH_TRY(find_start(c, sheet, &start));
    for (int i = 0; i < record->count; i++)
        record->y[i] += start;
    c->data = (bh_series){record->count, record->x, record->y};
    return BIOHEAT_OK;
}

bh_status bh_comparison_read(bh_comparison *c, const char *const *hints, bh_warnings *warnings)
{
    c->abscissa = &bh_quantity_time;
    c->axis = "t";
    BH_TRY(load_model(c));
    return load_data(c, hints, warnings);
}
