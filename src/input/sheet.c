#include "input/sheet.h"

#include "base/limits.h"
#include "base/text.h"
#include "input/decode.h"
#include "input/heading.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    bh_arena *arena;
    bh_sheet *sheet;
    char separator;
    char **fields; /* of the current line */
    int field_count;
    int header_columns, damaged_line; /* of the last line above the numbers */
    /* The first line with a decimal point, with a decimal comma, and with a comma that may group thousands. */
    int point_line, comma_line, grouping_line;
} parser;

static bool is_data_line(const char *line)
{
    size_t length = strcspn(line, "\n");
    return strspn(line, "0123456789+-.,;|eE \t\"") >= length && strcspn(line, "0123456789") < length;
}

/* The separator of the first line that holds only numbers. A comma may be a decimal mark, so it ranks low. */
static char find_separator(const char *text)
{
    const char *line = text;
    while (*line && !is_data_line(line))
        line += strcspn(line, "\n") + (line[strcspn(line, "\n")] == '\n');
    if (!*line)
        line = text;
    size_t length = *line && line != text ? strcspn(line, "\n")
                    : is_data_line(text)  ? strcspn(text, "\n")
                                          : strlen(text);
    for (const char *candidate = ";\t|,"; *candidate; candidate++) {
        bool quoted = false;
        for (size_t i = 0; i < length; i++) {
            quoted ^= line[i] == '"';
            if (!quoted && line[i] == *candidate)
                return *candidate;
        }
    }
    return ' ';
}

/* Cuts one line into fields, without quotes and outer blanks, and returns the next line. */
static char *split_line(parser *p, char *at)
{
    p->field_count = 0;
    for (char end = p->separator; end == p->separator;) {
        at += strspn(at, " ");
        char *field = at, *out = at;
        bool quoted = *at == '"';
        for (at += quoted; *at && *at != '\n' && (quoted || *at != p->separator); at++) {
            if (quoted && *at == '"' && at[1] != '"')
                quoted = false;
            else
                *out++ = *(at += quoted && *at == '"');
        }
        end = *at;
        at += end != '\0';
        *out = '\0';
        if (p->field_count <= BH_MAX_TABLE_COLUMNS)
            p->fields[p->field_count++] = bh_trim(field);
    }
    while (p->field_count > 0 && !*p->fields[p->field_count - 1])
        p->field_count--;
    return at;
}

static bool is_missing(const char *field)
{
    static const char *const words[] = {"", "nan", "na", "n/a", "#n/a", "null", "-"};
    for (int i = 0; i < BH_LENGTH(words); i++)
        if (strcasecmp(field, words[i]) == 0)
            return true;
    return false;
}

static bool parse_number(const char *field, double *value)
{
    char copy[64];
    if (strlen(field) >= sizeof copy)
        return false;
    stpcpy(copy, field);
    char *comma = strchr(copy, ',');
    if (comma)
        *comma = '.';
    *value = strtod(copy, NULL);
    return *copy && bh_number_length(copy) == strlen(copy) && isfinite(*value);
}

static void note_decimal_mark(parser *p, const char *field, int line)
{
    const char *digits = field + strspn(field, "+-"), *comma = strchr(digits, ',');
    bool may_group = comma && *digits != '0' && comma > digits && comma - digits <= 3 && strlen(comma) == 4;
    int *first = may_group ? &p->grouping_line : comma ? &p->comma_line : strchr(field, '.') ? &p->point_line : NULL;
    if (first && !*first)
        *first = line;
}

static bh_status check_decimal_marks(const parser *p, bh_error *error)
{
    int comma_line = p->comma_line ? p->comma_line : p->grouping_line;
    if (p->point_line && comma_line)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s:%d: a number has a comma, but one on line %d has a point; "
                       "use one decimal mark and no thousands separators",
                       p->sheet->path, comma_line, p->point_line);
    if (p->grouping_line && !p->comma_line && p->separator != ';')
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s:%d: the comma in a number may mark decimals or thousands; "
                       "use decimal points and no thousands separators",
                       p->sheet->path, p->grouping_line);
    return BIOHEAT_OK;
}

/* A spreadsheet's #DIV/0! or #N/A is a cell. */
static bool is_comment(const char *field)
{
    size_t capitals = *field == '#' ? strspn(field + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;
    bool is_fault = strcmp(field, "#N/A") == 0 ||
                    (capitals > 2 && strlen(field) == capitals + 2 && strchr("!?", field[capitals + 1]));
    return *field == '#' && !is_fault;
}

/* Numbers after a first cell that is none: a setting or numbered channels, unless they have the looks of data. */
static bool is_damaged_row(const parser *p)
{
    double value;
    bool like_data = p->field_count == p->header_columns;
    for (int j = 1; j < p->field_count; j++) {
        if (!parse_number(p->fields[j], &value))
            return false;
        like_data |= strpbrk(p->fields[j], ".,") != NULL;
    }
    return like_data && !is_comment(p->fields[0]) && !strcasestr(p->fields[0], "time");
}

static bh_status read_header(parser *p, int line, bh_error *error)
{
    bh_sheet *sheet = p->sheet;
    if (strlen(p->fields[0]) > 1 && !p->fields[0][strspn(p->fields[0], "-=")])
        return BIOHEAT_OK; /* a rule under the names */
    bool only_units = bh_heading_starts_units(p->fields[0]), has_names = p->header_columns > 0;
    p->damaged_line = is_damaged_row(p) ? line : 0;
    p->header_columns = only_units ? bh_max(p->header_columns, p->field_count) : p->field_count;
    for (int j = 0; j < p->field_count; j++) {
        char *field = p->fields[j];
        if (only_units && has_names && is_missing(field))
            continue;
        sheet->titles[j] = sheet->headings[j];
        sheet->headings[j] = bh_format(p->arena, "%s", field + (*field == '\''));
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
    if (p->field_count > sheet->columns)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s:%d: %d columns, where the table has %d; with decimal commas, separate columns by semicolons",
                       sheet->path, line, p->field_count, sheet->columns);
    double *row = sheet->cells + (size_t)sheet->rows * sheet->columns;
    for (int j = 0; j < sheet->columns; j++) {
        const char *field = j < p->field_count ? p->fields[j] : "";
        if (is_missing(field))
            row[j] = NAN;
        else if (parse_number(field, &row[j]))
            note_decimal_mark(p, field, line);
        else
            return bh_fail(error, BIOHEAT_BAD_INPUT,
                           "%s:%d: \"%.60s\" in column %d is not a number; units belong in the header, as in "
                           "\"time (s)\", and notes after a #",
                           sheet->path, line, field, j + 1);
    }
    sheet->lines[sheet->rows++] = line;
    return BIOHEAT_OK;
}

static int compare_rows(const void *left, const void *right, void *context)
{
    const bh_sheet *sheet = context;
    int a = *(const int *)left, b = *(const int *)right;
    double x = sheet->cells[(size_t)a * sheet->columns], y = sheet->cells[(size_t)b * sheet->columns];
    x = isnan(x) ? INFINITY : x;
    y = isnan(y) ? INFINITY : y;
    return x < y ? -1 : x > y ? 1 : a - b;
}

/* Rows with equal first cells keep their order, which a file that runs backwards has reversed. */
static bh_status sort_rows(bh_arena *arena, bh_sheet *sheet, bh_error *error)
{
    size_t width = (size_t)sheet->columns;
    int *order = BH_NEW(arena, int, sheet->rows), *lines = BH_NEW(arena, int, sheet->rows);
    double *cells = BH_NEW(arena, double, sheet->rows *width);
    BH_TRY(bh_arena_status(arena, error));
    bool backwards = sheet->cells[0] > sheet->cells[(sheet->rows - 1) * width];
    for (int i = 0; i < sheet->rows; i++) {
        order[i] = sheet->rows - 1 - i;
        backwards = backwards && (i == 0 || sheet->cells[i * width] <= sheet->cells[(i - 1) * width]);
    }
    if (!backwards)
        qsort_r(order, sheet->rows, sizeof *order, compare_rows, sheet);
    for (int i = 0; i < sheet->rows; i++) {
        memcpy(cells + i * width, sheet->cells + order[i] * width, width * sizeof *cells);
        lines[i] = sheet->lines[order[i]];
    }
    sheet->cells = cells;
    sheet->lines = lines;
    return BIOHEAT_OK;
}

static bh_status begin_rows(parser *p, const char *rest, bh_error *error)
{
    bh_sheet *sheet = p->sheet;
    if (p->damaged_line)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s:%d: \"%.60s\" in column 1 is not a number; correct it, or put a header below this line",
                       sheet->path, p->damaged_line, sheet->headings[0]);
    size_t rows = 2;
    for (; *rest; rest++)
        rows += *rest == '\n';
    sheet->columns = p->header_columns >= 2 && p->separator != ' ' ? p->header_columns : p->field_count;
    if (sheet->columns > BH_MAX_TABLE_COLUMNS || rows * sheet->columns > BH_MAX_TABLE_BYTES / 2)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: the table is past the limits of %d columns and %d cells; thin it",
                       sheet->path, BH_MAX_TABLE_COLUMNS, BH_MAX_TABLE_BYTES / 2);
    sheet->cells = BH_NEW(p->arena, double, rows * sheet->columns);
    sheet->lines = BH_NEW(p->arena, int, rows);
    return bh_arena_status(p->arena, error);
}

/* Keeps tabs and line ends; other typographic blanks and signs, and full-width forms, become ASCII. */
static void make_plain(char *text)
{
    char *out = text;
    while (*text) {
        size_t blank = isspace((unsigned char)*text) ? 0 : bh_blank_length(text), dash = bh_dash_length(text);
        bool wide = text[0] == '\xef' && text[1] == '\xbc' && text[2]; /* U+FF00 to U+FF3F */
        *out++ = (char)(blank ? ' ' : dash ? '-' : wide ? ' ' + (text[2] & 0x3f) : *text);
        text += blank + dash > 0 ? blank + dash : wide ? 3 : 1;
    }
    *out = '\0';
}

bh_status bh_sheet_parse(bh_arena *arena, const char *path, char *text, bh_sheet *sheet, bh_error *error)
{
    *sheet = (bh_sheet){.path = path,
                        .titles = BH_NEW(arena, const char *, BH_MAX_TABLE_COLUMNS + 1),
                        .headings = BH_NEW(arena, const char *, BH_MAX_TABLE_COLUMNS + 1),
                        .names = BH_NEW(arena, const char *, BH_MAX_TABLE_COLUMNS + 1),
                        .units = BH_NEW(arena, const char *, BH_MAX_TABLE_COLUMNS + 1)};
    make_plain(text);
    parser p = {arena, sheet, find_separator(text), .fields = BH_NEW(arena, char *, BH_MAX_TABLE_COLUMNS + 1)};
    BH_TRY(bh_arena_status(arena, error));
    for (int j = 0; j <= BH_MAX_TABLE_COLUMNS; j++)
        sheet->titles[j] = sheet->headings[j] = sheet->names[j] = sheet->units[j] = "";

    for (int line = 1; *text; line++) {
        double first;
        text = split_line(&p, text);
        if (p.field_count == 0 || (is_comment(p.fields[0]) && (sheet->cells || p.separator == ' ')))
            continue;
        bool starts_data = p.field_count >= 2 && (parse_number(p.fields[0], &first) ||
                                                  (bh_number_length(p.fields[0]) && bh_number_length(p.fields[1])));
        if (!sheet->cells && starts_data)
            BH_TRY(begin_rows(&p, text, error));
        if (sheet->cells) {
            BH_TRY(read_row(&p, line, error));
        } else if (p.separator == ' ' && strpbrk(p.fields[p.field_count - 1], "([")) {
            return bh_fail(error, BIOHEAT_BAD_INPUT,
                           "%s:%d: blanks do not tell which column a unit belongs to; separate the columns by commas",
                           path, line);
        } else if (p.field_count >= 2) {
            BH_TRY(read_header(&p, line, error));
        }
    }
    if (sheet->rows == 0)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s: no row of numbers; expected two or more columns, separated by commas, semicolons or tabs",
                       path);
    BH_TRY(check_decimal_marks(&p, error));
    return sort_rows(arena, sheet, error);
}

bh_status bh_sheet_read(bh_arena *arena, const char *path, bh_sheet *sheet, bh_error *error)
{
    char *text;
    BH_TRY(bh_read_text(arena, path, BH_MAX_TABLE_BYTES, &text, error));
    return bh_sheet_parse(arena, path, text, sheet, error);
}

int bh_sheet_find(const bh_sheet *sheet, const char *name)
{
    for (int pass = 0; pass < 3; pass++)
        for (int column = 1; column < sheet->columns; column++)
            if ((pass < 2 ? strcmp : strcasecmp)((pass ? sheet->names : sheet->headings)[column], name) == 0)
                return column;
    return -1;
}

bh_status bh_sheet_column(bh_sheet *sheet, int column, const char *unit, const bh_quantity *quantity, bh_units *units,
                          double **values, bh_error *error)
{
    bh_unit parsed = {.scale = 1};
    for (int j = 1; j < sheet->columns && quantity == &bh_quantity_time && column == 0; j++)
        if (strcasecmp(sheet->names[j], "time") == 0 && strcasecmp(sheet->names[0], "time") != 0)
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
