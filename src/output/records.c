/* Shows rows of JSON objects as CSV, as aligned text or as a chart. The columns are the union of the rows' keys, and
 * line 0 of a table is its header. */
#include "output/records.h"

#include "output/escape.h"

#include <math.h>
#include <string.h>

/* A chart has seven colors, so this allows each in three patterns of dashes. More curves could hardly be told apart. */
enum { MOST_CURVES = 21 };

/* In this range a number is printed whole, which is no longer than three digits with an exponent and says more. */
static const double LEAST_WHOLE = 1000, MOST_WHOLE = 1e9;

/* An object with every key of the rows, in the order in which they first appear. */
static json_t *columns_of(bh_arena *arena, const json_t *rows)
{
    json_t *columns = bh_json_object(arena);
    json_t *value;
    const char *key;
    for (size_t i = 0; i < json_array_size(rows); i++)
        json_object_foreach(json_array_get(rows, i), key, value) bh_json_put(arena, columns, key, json_null());
    return columns;
}

/* Returns the text of a cell, or NULL if it has none. Sets *value to its number, or to NaN. */
static const char *read_cell(const json_t *rows, size_t line, const char *key, double *value)
{
    *value = NAN;
    if (line == 0)
        return key;
    const json_t *cell = json_object_get(json_array_get(rows, line - 1), key);
    *value = bh_json_number(cell, "");
    return json_string_value(cell);
}

bh_status bh_records_write(bh_arena *arena, const bh_folder *folder, const char *file, const json_t *rows,
                           bh_error *error)
{
    json_t *columns = columns_of(arena, rows);
    bh_file csv;
    BH_TRY(bh_arena_status(arena, error));
    BH_TRY(bh_file_open(folder, file, &csv, error));
    for (size_t line = 0; line <= json_array_size(rows); line++)
        for (void *column = json_object_iter(columns); column;) {
            const char *key = json_object_iter_key(column);
            double value;
            const char *text = read_cell(rows, line, key, &value);
            if (text)
                bh_put_csv(csv.stream, text, "");
            else
                bh_put_number(csv.stream, "", value);
            column = json_object_iter_next(columns, column);
            fputc(column ? ',' : '\n', csv.stream);
        }
    return bh_file_close(&csv, error);
}

static const char *cell_text(const json_t *rows, size_t line, const char *key, bh_digits *digits)
{
    double value;
    const char *text = read_cell(rows, line, key, &value);
    if (text)
        return text;
    if (isnan(value))
        return "";
    bool whole = fabs(value) >= LEAST_WHOLE && fabs(value) < MOST_WHOLE;
    snprintf(digits->text, sizeof digits->text, whole ? "%.0f" : "%.3g", value);
    return digits->text;
}

static int column_width(const json_t *rows, const char *key)
{
    bh_digits digits;
    int width = 0;
    for (size_t line = 0; line <= json_array_size(rows); line++)
        width = bh_max(width, (int)strlen(cell_text(rows, line, key, &digits)));
    return width;
}

void bh_records_print(const json_t *rows, bh_text *out)
{
    json_t *columns = columns_of(out->arena, rows);
    int count = (int)json_object_size(columns);
    const char **keys = BH_NEW(out->arena, const char *, count);
    int *widths = BH_NEW(out->arena, int, count);
    if (!keys || !widths)
        return;
    void *column = json_object_iter(columns);
    for (int j = 0; j < count; j++) {
        keys[j] = json_object_iter_key(column);
        widths[j] = column_width(rows, keys[j]);
        column = json_object_iter_next(columns, column);
    }
    for (size_t line = 0; line <= json_array_size(rows); line++)
        for (int j = 0; j < count; j++) {
            bh_digits digits;
            const char *text = cell_text(rows, line, keys[j], &digits);
            if (j + 1 < count)
                bh_append(out, "%-*s  ", widths[j], text);
            else
                bh_append(out, "%s\n", text);
        }
}

bh_status bh_records_chart(bh_page *page, bh_chart chart, const json_t *rows, const char *series, const char *x,
                           const char *y, bh_error *error)
{
    bh_curve curves[MOST_CURVES];
    double *points[MOST_CURVES]; /* pairs of x and y */
    const char *title = chart.title;
    chart.curves = curves;
    chart.curve_count = 0;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const json_t *across = json_object_get(row, x), *up = json_object_get(row, y);
        const char *label = json_string_value(json_object_get(row, series));
        if (!label)
            continue;
        int k = 0;
        while (k < chart.curve_count && strcmp(curves[k].label, label) != 0)
            k++;
        if (k == MOST_CURVES && chart.title == title)
            chart.title = bh_format(page->arena, "%s (the first %d curves)", title, MOST_CURVES);
        if (!json_is_number(across) || !json_is_number(up) || k == MOST_CURVES)
            continue;
        if (k == chart.curve_count) {
            points[k] = BH_NEW(page->arena, double, 2 * json_array_size(rows));
            BH_TRY(bh_arena_status(page->arena, error));
            curves[chart.curve_count++] =
                (bh_curve){.label = label, .x = points[k], .y = points[k] + 1, .stride = 2, .stroke = BH_LINE_POINTS};
        }
        points[k][2 * curves[k].count] = json_number_value(across);
        points[k][2 * curves[k].count + 1] = json_number_value(up);
        curves[k].count++;
    }
    BH_TRY(bh_arena_status(page->arena, error));
    return bh_page_chart(page, &chart, error);
}
