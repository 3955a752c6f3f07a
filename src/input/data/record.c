/* Reads the two columns, decides whether temperatures are rises, and pairs and sorts the rows. What looks wrong but may
 * be right is kept, with a warning. */
#include "input/data/record.h"

#include "base/text.h"
#include "input/data/clock.h"
#include "input/data/words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* No cryoprobe is colder than this, in K, so a column of fewer kelvins holds differences. */
static const double COLDEST_PROBE = 50;

/* A first reading within so many kelvins of zero may be a rise. That shows only if the start is much farther from it.
 */
static const double NO_RISE_YET = 2, TELLING_START = 15;

/* A reading is early if it falls within this share of the record. */
static const double EARLY = 0.02;

/* A temperature is a spike if it leaves both neighbors by this many kelvins, and by so many of their own steps. */
static const double SPIKE_KELVINS = 10, SPIKE_STEPS = 8;

bh_status bh_record_choose(const bh_sheet *sheet, bh_record *record)
{
    BH_TRY(bh_choose_abscissa(sheet, record->abscissa, &record->abscissa_column));
    return bh_choose_values(sheet, record->abscissa_column, record->value, &record->value_column);
}

/* Orders rows by their abscissa, with ties in the order of the file. */
static int compare_rows(const void *left, const void *right, void *context)
{
    const double *x = context;
    int a = *(const int *)left, b = *(const int *)right;
    if (x[a] == x[b])
        return a - b;
    return x[a] < x[b] ? -1 : 1;
}

/* Rows with equal abscissae keep their order, which a file that runs backwards has reversed. */
static void sort_rows(bh_record *record)
{
    double *x = record->abscissae.values;
    int *rows = record->rows, count = record->count;
    bool runs_backwards = count > 1 && x[rows[0]] > x[rows[count - 1]];
    for (int i = 1; i < count; i++)
        runs_backwards = runs_backwards && x[rows[i]] <= x[rows[i - 1]];
    if (!runs_backwards)
        qsort_r(rows, count, sizeof *rows, compare_rows, x);
    for (int i = 0; runs_backwards && i < count / 2; i++) {
        int row = rows[i];
        rows[i] = rows[count - 1 - i];
        rows[count - 1 - i] = row;
    }
}

/* In a long table, with a row for each time and sensor, the column that names the sought one; or -1. */
static int label_column(const bh_sheet *sheet, const char *name)
{
    for (int j = 0; j < sheet->width && *name; j++) {
        int own = 0, others = 0;
        for (int i = 0; i < sheet->rows && sheet->columns[j].kind == BH_CELL_TEXT; i++) {
            const char *cell = bh_sheet_cell(sheet, i, j);
            own += strcasecmp(cell, name) == 0;
            others += *cell && strcasecmp(cell, name) != 0;
        }
        if (own > 0 && own + others == sheet->rows)
            return j;
    }
    return -1;
}

static void pair_rows(const bh_sheet *sheet, bh_record *record)
{
    const double *x = record->abscissae.values, *y = record->values.values;
    int halves = 0, line = 0, labels = label_column(sheet, record->value.name);
    for (int i = 0; i < sheet->rows; i++) {
        if (labels >= 0 && strcasecmp(bh_sheet_cell(sheet, i, labels), record->value.name) != 0)
            continue;
        bool is_marked = isnan(y[i]) && !isnan(bh_sheet_number(sheet, i, record->value_column)); /* warned of already */
        if (!isnan(x[i] + y[i]))
            record->rows[record->count++] = i;
        else if (!isnan(fmax(x[i], y[i])) && !is_marked && halves++ == 0)
            line = sheet->lines[i];
    }
    if (halves > 0)
        bh_warn(sheet->warnings, "%s:%d: a value is missing; %d such rows are left out", sheet->path, line, halves);
    sort_rows(record);
}

/* Without a word from the user, a rise is known by its heading, or by being too few kelvins for a temperature. The
 * first reading, if it is early, should then be near zero, and otherwise near the start. */
static bh_status recognize_rise(const bh_sheet *sheet, bh_record *record)
{
    const bh_column *column = &sheet->columns[record->value_column];
    const bh_unit *unit = &record->values.unit.unit;
    const double *x = record->abscissae.values, *y = record->values.values;
    const int *rows = record->rows;
    bool is_named = strcmp(column->name, record->value.name) != 0 && bh_names_rise(column->name);
    if (record->count == 0)
        return BIOHEAT_OK;
    double largest = -INFINITY;
    for (int i = 0; i < record->count; i++)
        largest = fmax(largest, bh_unit_scale(unit, y[rows[i]]));
    bool is_early = record->abscissa.quantity == &bh_quantity_time && x[rows[0]] <= EARLY * x[rows[record->count - 1]];
    bool is_telling = is_early && fabs(record->start) > TELLING_START;
    double first = bh_unit_scale(unit, y[rows[0]]), second = bh_unit_scale(unit, y[rows[record->count > 1]]);
    bool is_too_cold = unit->zero == -BH_ZERO_CELSIUS && largest < COLDEST_PROBE;
    bool is_at_zero = is_early && fabs(first) < NO_RISE_YET;
    bool is_at_start = is_telling && fabs(first + unit->zero - record->start) < NO_RISE_YET;
    if (is_early && isnan(record->start))
        is_at_start = first > TELLING_START && first + unit->zero > TELLING_START;
    record->is_rise = is_named ? !is_at_start : is_too_cold && is_at_zero;
    if (record->is_rise != is_named)
        bh_warn(sheet->warnings, "%s: column %d is read as %s, to judge by its first value; set %srise to settle it",
                sheet->path, record->value_column + 1, is_named ? "a temperature" : "a rise", sheet->option);
    /* A single zero before readings near the start is a dropout. */
    bool stays_low = is_telling && is_at_zero && fabs(second + unit->zero - record->start) > TELLING_START / 2;
    if (is_named || record->is_rise || !(is_too_cold || stays_low))
        return BIOHEAT_OK;
    return bh_sheet_fail(sheet, sheet->lines[rows[0]],
                         "column %d starts at %.30s %s, so it may hold rises, or be in another unit; set %srise to "
                         "start, to the temperature that they count from, or to no",
                         record->value_column + 1, bh_sheet_cell(sheet, rows[0], record->value_column),
                         bh_taken_unit(&record->values, record->value.quantity), sheet->option);
}

/* Gives the temperature to add to the values, in Celsius. */
static bh_status find_zero(const bh_sheet *sheet, bh_record *record, double *zero)
{
    const char *told = sheet->hints.rise;
    if (!told)
        BH_TRY(recognize_rise(sheet, record));
    else
        record->is_rise = bh_is_any(told, "start|yes");
    *zero = record->is_rise ? 0 : record->values.unit.unit.zero;
    record->values.origin = record->is_rise ? "the start" : NULL;
    if (!told || record->is_rise || bh_is_any(told, "no"))
        return BIOHEAT_OK;
    record->values.origin = told;
    if (bh_quantity_read(sheet->units, told, &bh_quantity_temperature, zero, sheet->error) != BIOHEAT_OK)
        return bh_sheet_fail(sheet, 0, "%srise is \"%.60s\"; use start, a temperature, or no", sheet->option, told);
    return BIOHEAT_OK;
}

/* A dropout that has no known code, such as 0 or 85, shows as a few readings far from those on both sides. */
static void warn_of_spikes(const bh_sheet *sheet, const bh_record *record)
{
    const double *y = record->y;
    for (int i = 2, end; i + 2 < record->count; i = end) {
        for (end = i + 1; end + 2 < record->count && y[end] == y[i];)
            end++;
        double steps = fmax(fabs(y[i - 1] - y[i - 2]), fabs(y[end + 1] - y[end]));
        double leap = fmax(fmin(y[i] - y[i - 1], y[i] - y[end]), fmin(y[i - 1] - y[i], y[end] - y[i]));
        if (leap > fmax(SPIKE_KELVINS, SPIKE_STEPS * steps) && steps > 0) {
            bh_warn(sheet->warnings,
                    "%s:%d: %.30s lies far from its neighbors; if it marks a dropout, give it with %smissing",
                    sheet->path, sheet->lines[record->rows[i]],
                    bh_sheet_cell(sheet, record->rows[i], record->value_column), sheet->option);
            return;
        }
    }
}

/* The unit of the abscissa, and that of the values, from "min,K"; either may be left out. */
static void split_units(const bh_sheet *sheet, const char **x_unit, const char **y_unit)
{
    char *rest = sheet->hints.units ? bh_format(sheet->arena, "%s", sheet->hints.units) : NULL;
    const char *first = rest ? bh_trim(strsep(&rest, ",")) : "", *second = rest ? bh_trim(rest) : "";
    *x_unit = *first ? first : NULL;
    *y_unit = *second ? second : NULL;
}

/* A heading that is just the probe's name has no unit, even if the name looks as if it ended in one. */
static bh_status take_values(const bh_sheet *sheet, const char *told, bh_record *record)
{
    bh_column *column = &sheet->columns[record->value_column], kept = *column;
    if (strcmp(column->heading, record->value.name) == 0) {
        bool is_in_heading =
            column->unit == column->name || (*column->unit && strcmp(column->name, column->heading) != 0);
        column->unit = is_in_heading ? "" : column->unit;
        column->name = "probe";
    }
    bh_status status = bh_take_numbers(sheet, record->value_column, told, record->value.quantity, &record->values);
    *column = kept;
    return status;
}

bh_status bh_record_read(const bh_sheet *sheet, bh_record *record)
{
    const char *x_unit, *y_unit;
    int x_column = bh_abscissa_for(sheet, record->abscissa_column, record->value_column);
    const bh_quantity *quantity = record->value.quantity;
    split_units(sheet, &x_unit, &y_unit);
    if (record->abscissa.quantity == &bh_quantity_time) {
        BH_TRY(bh_take_times(sheet, x_column, x_unit, &record->abscissae));
    } else {
        BH_TRY(bh_take_numbers(sheet, x_column, x_unit, record->abscissa.quantity, &record->abscissae));
        bh_convert_taken(sheet, record->abscissa.quantity, &record->abscissae);
    }
    BH_TRY(take_values(sheet, y_unit, record));
    BH_TRY(bh_drop_marks(sheet, quantity, &record->values));
    record->rows = BH_NEW(sheet->arena, int, sheet->rows);
    record->x = BH_NEW(sheet->arena, double, sheet->rows);
    record->y = BH_NEW(sheet->arena, double, sheet->rows);
    BH_TRY(bh_arena_status(sheet->arena, sheet->error));
    pair_rows(sheet, record);
    double zero = 0;
    if (quantity->is_celsius)
        BH_TRY(find_zero(sheet, record, &zero));
    for (int i = 0; i < record->count; i++) {
        record->x[i] = record->abscissae.values[record->rows[i]];
        record->y[i] = bh_unit_scale(&record->values.unit.unit, record->values.values[record->rows[i]]) + zero;
    }
    if (quantity->is_celsius && !sheet->hints.missing)
        warn_of_spikes(sheet, record);
    return BIOHEAT_OK;
}

const char *bh_taken_unit(const bh_taken *taken, const bh_quantity *quantity)
{
    if (*taken->unit.text)
        return taken->unit.text;
    return quantity->is_celsius ? "C" : quantity->si;
}

static void describe_column(const bh_sheet *sheet, const bh_taken *taken, const bh_quantity *quantity, bh_text *out)
{
    const char *heading = sheet->columns[taken->column].heading;
    bh_append(out, *heading ? "column %d \"%s\"" : "column %d%s", taken->column + 1, heading);
    bh_append(out, " %s %s%s", sheet->columns[taken->column].kind == BH_CELL_STAMP ? "by" : "in",
              bh_taken_unit(taken, quantity), *taken->unit.text ? "" : " (assumed)");
    if (taken->origin)
        bh_append(out, quantity->is_celsius ? " as a rise from %s" : " from %s", taken->origin);
}

const char *bh_record_describe(const bh_sheet *sheet, const bh_record *record)
{
    bh_text out = {sheet->arena};
    describe_column(sheet, &record->values, record->value.quantity, &out);
    bh_append(&out, ", against ");
    describe_column(sheet, &record->abscissae, record->abscissa.quantity, &out);
    return out.data;
}
