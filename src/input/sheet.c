/* Lines are taken as header until one starts with a number, and as rows from there on. The rows are then sorted by
 * their first column. csv.c cuts the lines, decimal.c reads the cells and heading.c the names and units. */
#include "input/sheet.h"

#include "base/limits.h"
#include "base/text.h"
#include "input/csv.h"
#include "input/decimal.h"
#include "input/decode.h"
#include "input/heading.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* A cell that is filled takes a digit and a separator, so no file within the limit on bytes fills more. */
enum { MAX_CELLS = BH_MAX_TABLE_BYTES / 2 };

typedef struct {
    bh_arena *arena;
    bh_sheet *sheet; /* its cells are NULL until the data begin */
    char separator;
    bh_csv_fields fields; /* of the current line */
    int header_columns;   /* of the header so far */
    int damaged_line;     /* the last line of the header, if it looks like a row with a bad first cell; else 0 */
    bh_decimal_marks marks;
} parser;

/* Numbers after a first cell that is no number may be a setting or numbered channels. They count as a damaged row if
 * they have decimals or are as many as the header above. */
static bool is_damaged_row(const parser *p)
{
    double value;
    bool like_data = p->fields.count == p->header_columns;
    for (int j = 1; j < p->fields.count; j++) {
        if (!bh_decimal_parse(p->fields.items[j], &value))
            return false;
        if (strpbrk(p->fields.items[j], ".,"))
            like_data = true;
    }
    return like_data && !bh_csv_is_comment(p->fields.items[0]) && !strcasestr(p->fields.items[0], "time");
}

/* Each line of the header replaces the one above it, except that a line of units alone adds them to the names. */
static bh_status read_header(parser *p, int line, bh_error *error)
{
    bh_sheet *sheet = p->sheet;
    if (strlen(p->fields.items[0]) > 1 && !p->fields.items[0][strspn(p->fields.items[0], "-=")])
        return BIOHEAT_OK; /* a rule under the names */
    bool only_units = bh_heading_starts_units(p->fields.items[0]);
    bool has_names = p->header_columns > 0;
    p->damaged_line = is_damaged_row(p) ? line : 0;
    p->header_columns = only_units ? bh_max(p->header_columns, p->fields.count) : p->fields.count;
    for (int j = 0; j < p->fields.count; j++) {
        char *field = p->fields.items[j];
        if (only_units && has_names && bh_decimal_is_missing(field))
            continue;
        sheet->titles[j] = sheet->headings[j];
        sheet->headings[j] = bh_format(p->arena, "%s", *field == '\'' ? field + 1 : field);
        if (only_units && (has_names || bh_heading_starts_units(field)) && !strchr("([", *field))
            sheet->units[j] = field;
        else
            bh_heading_split(field, &sheet->names[j], &sheet->units[j]);
    }
    return bh_arena_status(p->arena, error);
}

static bh_status read_row(parser *p, int line, bh_error *error)
{
    bh_sheet *sheet = p->sheet;
    if (p->fields.count > sheet->columns)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s:%d: %d columns, where the table has %d; with decimal commas, separate columns by semicolons",
                       sheet->path, line, p->fields.count, sheet->columns);
    double *row = sheet->cells + (size_t)sheet->rows * sheet->columns;
    for (int j = 0; j < sheet->columns; j++) {
        const char *field = j < p->fields.count ? p->fields.items[j] : "";
        if (bh_decimal_is_missing(field))
            row[j] = NAN;
        else if (bh_decimal_parse(field, &row[j]))
            bh_decimal_note(&p->marks, field, line);
        else
            return bh_fail(error, BIOHEAT_BAD_INPUT,
                           "%s:%d: \"%.60s\" in column %d is not a number; units belong in the header, as in "
                           "\"time (s)\", and notes after a #",
                           sheet->path, line, field, j + 1);
    }
    sheet->lines[sheet->rows++] = line;
    return BIOHEAT_OK;
}

/* Orders row indices by the first cell, with empty cells last and ties in the order of the file. */
static int compare_rows(const void *left, const void *right, void *context)
{
    const bh_sheet *sheet = context;
    int a = *(const int *)left, b = *(const int *)right;
    double x = sheet->cells[(size_t)a * sheet->columns], y = sheet->cells[(size_t)b * sheet->columns];
    x = isnan(x) ? INFINITY : x;
    y = isnan(y) ? INFINITY : y;
    if (x == y)
        return a - b;
    return x < y ? -1 : 1;
}

static bool runs_backwards(const bh_sheet *sheet)
{
    size_t width = (size_t)sheet->columns;
    bool backwards = sheet->cells[0] > sheet->cells[(sheet->rows - 1) * width];
    for (int i = 1; i < sheet->rows; i++)
        backwards = backwards && sheet->cells[i * width] <= sheet->cells[(i - 1) * width];
    return backwards;
}

/* Rows with equal first cells keep their order, which a file that runs backwards has reversed. */
static bh_status sort_rows(bh_arena *arena, bh_sheet *sheet, bh_error *error)
{
    size_t width = (size_t)sheet->columns;
    int *order = BH_NEW(arena, int, sheet->rows);
    int *lines = BH_NEW(arena, int, sheet->rows);
    double *cells = BH_NEW(arena, double, width * sheet->rows);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < sheet->rows; i++)
        order[i] = sheet->rows - 1 - i;
    if (!runs_backwards(sheet))
        qsort_r(order, sheet->rows, sizeof *order, compare_rows, sheet);
    for (int i = 0; i < sheet->rows; i++) {
        memcpy(cells + i * width, sheet->cells + order[i] * width, width * sizeof *cells);
        lines[i] = sheet->lines[order[i]];
    }
    sheet->cells = cells;
    sheet->lines = lines;
    return BIOHEAT_OK;
}

/* Fixes the number of columns, and makes room for as many rows as there are lines left. */
static bh_status begin_rows(parser *p, const char *rest, bh_error *error)
{
    bh_sheet *sheet = p->sheet;
    if (p->damaged_line)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s:%d: \"%.60s\" in column 1 is not a number; correct it, or put a header below this line",
                       sheet->path, p->damaged_line, sheet->headings[0]);
    size_t rows = 2; /* the current line, and a last one without a line end */
    for (; *rest; rest++)
        if (*rest == '\n')
            rows++;
    sheet->columns = p->header_columns >= 2 && p->separator != ' ' ? p->header_columns : p->fields.count;
    if (sheet->columns > BH_MAX_TABLE_COLUMNS || rows * sheet->columns > MAX_CELLS)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: the table is past the limits of %d columns and %d cells; thin it",
                       sheet->path, BH_MAX_TABLE_COLUMNS, MAX_CELLS);
    sheet->cells = BH_NEW(p->arena, double, rows * sheet->columns);
    sheet->lines = BH_NEW(p->arena, int, rows);
    return bh_arena_status(p->arena, error);
}

/* Whether the line is the first of the data. Two cells that merely start with numbers count, so that "5 s" is reported
 * as a fault and not taken for a heading. */
static bool starts_data(const parser *p)
{
    double first;
    return p->fields.count >= 2 && (bh_decimal_parse(p->fields.items[0], &first) ||
                                    (bh_number_length(p->fields.items[0]) && bh_number_length(p->fields.items[1])));
}

/* Takes the current fields as a comment, a row or a line of the header. `rest` is the text after them. */
static bh_status read_line(parser *p, int line, const char *rest, bh_error *error)
{
    bh_sheet *sheet = p->sheet;
    /* Above the data a # may start the header, unless blanks separate the columns. */
    if (p->fields.count == 0 || (bh_csv_is_comment(p->fields.items[0]) && (sheet->cells || p->separator == ' ')))
        return BIOHEAT_OK;
    if (!sheet->cells && starts_data(p))
        BH_TRY(begin_rows(p, rest, error));
    if (sheet->cells)
        return read_row(p, line, error);
    if (p->separator == ' ' && strpbrk(p->fields.items[p->fields.count - 1], "(["))
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s:%d: blanks do not tell which column a unit belongs to; separate the columns by commas",
                       sheet->path, line);
    return p->fields.count >= 2 ? read_header(p, line, error) : BIOHEAT_OK;
}

bh_status bh_sheet_parse(bh_arena *arena, const char *path, char *text, bh_sheet *sheet, bh_error *error)
{
    *sheet = (bh_sheet){.path = path,
                        .titles = BH_NEW(arena, const char *, BH_MAX_TABLE_COLUMNS + 1),
                        .headings = BH_NEW(arena, const char *, BH_MAX_TABLE_COLUMNS + 1),
                        .names = BH_NEW(arena, const char *, BH_MAX_TABLE_COLUMNS + 1),
                        .units = BH_NEW(arena, const char *, BH_MAX_TABLE_COLUMNS + 1)};
    bh_csv_make_plain(text);
    parser p = {.arena = arena,
                .sheet = sheet,
                .separator = bh_csv_separator(text),
                .fields.items = BH_NEW(arena, char *, BH_MAX_TABLE_COLUMNS + 1)};
    BH_TRY(bh_arena_status(arena, error));
    for (int j = 0; j <= BH_MAX_TABLE_COLUMNS; j++)
        sheet->titles[j] = sheet->headings[j] = sheet->names[j] = sheet->units[j] = "";

    for (int line = 1; *text; line++) {
        text = bh_csv_split_line(text, p.separator, &p.fields);
        BH_TRY(read_line(&p, line, text, error));
    }
    if (sheet->rows == 0)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s: no row of numbers; expected two or more columns, separated by commas, semicolons or tabs",
                       path);
    BH_TRY(bh_decimal_check(&p.marks, path, p.separator, error));
    return sort_rows(arena, sheet, error);
}

bh_status bh_sheet_read(bh_arena *arena, const char *path, bh_sheet *sheet, bh_error *error)
{
    char *text;
    BH_TRY(bh_read_text(arena, path, BH_MAX_TABLE_BYTES, &text, error));
    return bh_sheet_parse(arena, path, text, sheet, error);
}

static int find_label(const bh_sheet *sheet, const char *const *labels, const char *name,
                      int (*compare)(const char *, const char *))
{
    for (int column = 1; column < sheet->columns; column++)
        if (compare(labels[column], name) == 0)
            return column;
    return -1;
}

int bh_sheet_find(const bh_sheet *sheet, const char *name)
{
    int column = find_label(sheet, sheet->headings, name, strcmp);
    if (column < 0)
        column = find_label(sheet, sheet->names, name, strcmp);
    if (column < 0)
        column = find_label(sheet, sheet->names, name, strcasecmp);
    return column;
}

bh_status bh_sheet_column(bh_sheet *sheet, int column, const char *unit, const bh_quantity *quantity, bh_units *units,
                          double **values, bh_error *error)
{
    bh_unit parsed = {.scale = 1};
    if (column == 0 && quantity == &bh_quantity_time)
        for (int j = 1; j < sheet->columns; j++)
            if (bh_heading_is_time(sheet->names[j]) && !bh_heading_is_time(sheet->names[0]) &&
                (!sheet->names[j][strlen("time")] || sheet->columns == 2))
                return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: the time is in column %d; make it the first", sheet->path,
                               j + 1);
    if (!unit && !*sheet->units[column])
        sheet->units[column] = bh_heading_suffix(units, sheet->names[column], quantity);
    const char *text = unit ? unit : sheet->units[column];
    bh_status status = *text ? bh_unit_expect(units, text, quantity, &parsed, error) : BIOHEAT_OK;
    if (status != BIOHEAT_OK) {
        bh_prefix(error, "%s: column %d: ", sheet->path, column + 1);
        return status;
    }
    *values = BH_NEW(units->arena, double, sheet->rows);
    BH_TRY(bh_arena_status(units->arena, error));
    for (int i = 0; i < sheet->rows; i++)
        (*values)[i] = bh_unit_convert(&parsed, quantity, sheet->cells[(size_t)i * sheet->columns + column]);
    return BIOHEAT_OK;
}
