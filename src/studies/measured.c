/* input/data reads the file. What needs the scenario, the options or JSON is here. */
#include "studies/measured.h"

#include <math.h>
#include <string.h>

/* A first reading within this many degrees of the start in Fahrenheit is probably in Fahrenheit. */
static const double FAHRENHEIT_SLACK = 8;

bh_status bh_take_hints(const char *const *list, const char **iterations, bh_hints *hints, bh_error *error)
{
    const struct {
        const char *prefix, **value;
    } known[] = {{"abscissa=", &hints->abscissa}, {"column=", &hints->column}, {"units=", &hints->units},
                 {"start=", &hints->start},       {"dates=", &hints->dates},   {"decimal=", &hints->decimal},
                 {"missing=", &hints->missing},   {"rise=", &hints->rise},     {"skip=", &hints->skip},
                 {"iterations=", iterations}};
    for (; list && *list; list++) {
        int i = 0;
        while (i < BH_LENGTH(known) && !(known[i].value && bh_starts_with(*list, known[i].prefix)))
            i++;
        if (i == BH_LENGTH(known))
            return bh_fail(error, BIOHEAT_BAD_INPUT,
                           "\"%.100s\" is no hint; write NAME=VALUE with abscissa, column, units, start, dates, "
                           "decimal, missing, rise or skip",
                           *list);
        *known[i].value = *list + strlen(known[i].prefix);
    }
    return BIOHEAT_OK;
}

double bh_uniform_start(const bh_scenario *scenario)
{
    const bh_start *start = &scenario->initial.temperature;
    bool is_uniform = scenario->analysis == BH_TRANSIENT && !scenario->initial.stored && !start->steady &&
                      start->value.kind == BH_CONSTANT;
    return is_uniform ? start->value.constant : NAN;
}

bh_status bh_refuse_rise(const bh_sheet *sheet, const bh_record *record)
{
    return bh_sheet_fail(sheet, 0,
                         "column %d holds rises, and the run has no single start; give the temperature that they count "
                         "from, as in --rise 37",
                         record->value_column + 1);
}

void bh_warn_of_doubts(const bh_sheet *sheet, const bh_record *record)
{
    if (record->count == 0)
        return;
    double in_fahrenheit = 1.8 * record->start + 32;
    if (!*record->values.unit.text && !record->values.origin && fabs(record->y[0] - in_fahrenheit) < FAHRENHEIT_SLACK &&
        fabs(record->y[0] - record->start) > FAHRENHEIT_SLACK)
        bh_warn(sheet->warnings, "%s: the data look like degrees Fahrenheit; say so in the header, or with --units ,F",
                sheet->path);
    int repeats = 0, first = 0;
    for (int i = 1; i < record->count; i++)
        if (record->x[i] == record->x[i - 1] && record->y[i] != record->y[i - 1] && repeats++ == 0)
            first = i;
    if (repeats > 1 && 3 * repeats > record->count)
        bh_warn(sheet->warnings,
                "%s:%d: this row repeats the abscissa of line %d with another value, as do %d others; all are used, so "
                "if they are other runs or sensors, split the file",
                sheet->path, sheet->lines[record->rows[first]], sheet->lines[record->rows[first - 1]], repeats - 1);
}

static void put_column(const bh_sheet *sheet, const bh_taken *taken, const bh_quantity *quantity, bh_arena *arena,
                       json_t *entry)
{
    bh_json_put(arena, entry, "column", json_integer(taken->column + 1));
    bh_json_put_text(arena, entry, "heading", sheet->columns[taken->column].heading);
    bh_json_put_text(arena, entry, "unit", bh_taken_unit(taken, quantity));
    bh_json_put(arena, entry, "unit_assumed", json_boolean(!*taken->unit.text));
    if (taken->origin)
        bh_json_put_text(arena, entry, "counted_from", taken->origin);
}

void bh_report_record(const bh_sheet *sheet, const bh_record *record, const char *label, bh_arena *arena, json_t *list,
                      bh_text *text)
{
    json_t *entry = bh_json_put(arena, list, NULL, json_object());
    bh_json_put_text(arena, entry, "name", record->value.name);
    bh_json_put(arena, entry, "rows", json_integer(record->count));
    put_column(sheet, &record->abscissae, record->abscissa.quantity, arena,
               bh_json_put(arena, entry, "abscissa", json_object()));
    put_column(sheet, &record->values, record->value.quantity, arena,
               bh_json_put(arena, entry, "values", json_object()));
    const char *columns = bh_record_describe(sheet, record);
    bh_append(text, "%s%s: %s\n", label, record->value.name, columns ? columns : "");
}
