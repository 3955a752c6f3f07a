/* The table is found from its body. A sample of lines shows the separator, and which columns hold readings. The rows
 * run from the first line of that pattern to the last; above them is the header, and below them a footer. */
#include "input/data/read.h"

#include "input/data/fields.h"
#include "input/data/header.h"
#include "input/data/labview.h"
#include "input/decode.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* A cell that is filled takes a digit and a separator, so no file within the limit on bytes fills more. */
enum { MAX_CELLS = BH_MAX_TABLE_BYTES / 2 };

/* So many lines, spread over the file, show its pattern, and so many columns of them. */
enum { SAMPLED_LINES = 200, SAMPLED_COLUMNS = 64 };

typedef struct {
    bh_sheet *sheet;
    char **lines;
    int count;
    bh_cutter cutter;
    bh_cell_kind pattern[SAMPLED_COLUMNS];
    int lead; /* the first column of readings */
} layout;

static bh_status split_lines(layout *l, char *text)
{
    const char *skip = l->sheet->hints.skip;
    char *end = NULL;
    long skipped = skip ? strtol(skip, &end, 10) : 0;
    if (skip && (end == skip || *end || skipped < 0))
        return bh_sheet_fail(l->sheet, 0, "%sskip is \"%.60s\"; give a number of lines", l->sheet->option, skip);
    size_t count = 1;
    for (const char *at = text; *at; at++)
        count += *at == '\n';
    l->lines = BH_NEW(l->sheet->arena, char *, count);
    BH_TRY(bh_arena_status(l->sheet->arena, l->sheet->error));
    for (; text; l->count++) {
        l->lines[l->count] = strsep(&text, "\n");
        if (l->count < skipped)
            *l->lines[l->count] = '\0';
        char *note = strstr(l->lines[l->count], " # ");
        if (note && isdigit((unsigned char)l->lines[l->count][strspn(l->lines[l->count], " +-")]))
            *note = '\0';
    }
    return BIOHEAT_OK;
}

/* Cuts a line, unless it is a comment, and counts its readings. */
static int cut(layout *l, int line, char separator)
{
    int count = bh_cut_copy(&l->cutter, bh_comment_text(l->lines[line]) ? "" : l->lines[line], separator);
    int readings = 0;
    for (int j = 0; j < bh_min(count, SAMPLED_COLUMNS); j++)
        readings += bh_is_reading(bh_cell_kind_of(l->cutter.fields.items[j]));
    return readings;
}

static bh_cell_kind kind_at(const layout *l, int column)
{
    return bh_cell_kind_of(bh_field(&l->cutter.fields, column));
}

/* The commonest kind other than empty. A reading wins a tie with text, which may be the heading. */
static bh_cell_kind commonest(const int votes[BH_CELL_KINDS])
{
    bh_cell_kind best = BH_CELL_EMPTY;
    for (bh_cell_kind kind = BH_CELL_TEXT; kind < BH_CELL_KINDS; kind++)
        if (votes[kind] > 0 && (best == BH_CELL_EMPTY || votes[kind] >= votes[best]))
            best = kind;
    return best;
}

/* Scores a separator: a point for each sampled line with two readings, and another if it leaves no torn number. Later
 * lines weigh more in the pattern, since a preamble may have readings too. */
static int try_separator(layout *l, char separator, int stride, bh_cell_kind *pattern)
{
    int votes[SAMPLED_COLUMNS][BH_CELL_KINDS] = {{0}}, score = 0, rank = 0;
    for (int i = 0; i < l->count; i += i < SAMPLED_LINES ? 1 : stride) {
        if (cut(l, i, separator) < 2)
            continue;
        bool is_torn = false;
        rank++;
        for (int j = 0; j < bh_min(l->cutter.fields.count, SAMPLED_COLUMNS); j++) {
            const char *field = l->cutter.fields.items[j];
            bh_cell_kind kind = kind_at(l, j);
            votes[j][kind] += rank;
            is_torn |= kind == BH_CELL_TEXT && *field && !field[strspn(field, "0123456789+-.,;|eE \t")];
            is_torn |= kind == BH_CELL_NUMBER && separator == ',' && strchr(field, ' ');
        }
        score += is_torn ? 1 : 2;
    }
    for (int j = 0; j < SAMPLED_COLUMNS; j++)
        pattern[j] = commonest(votes[j]);
    return score;
}

/* A comma may be a decimal mark, and blanks may pad any separator, so they win only by a clear lead. */
static bool find_pattern(layout *l)
{
    int best = 0;
    for (const char *separator = ";\t|, "; *separator; separator++) {
        bh_cell_kind pattern[SAMPLED_COLUMNS];
        int score = try_separator(l, *separator, l->count / SAMPLED_LINES + 1, pattern);
        if (2 * score > 3 * best) {
            best = score;
            l->sheet->separator = *separator;
            memcpy(l->pattern, pattern, sizeof pattern);
        }
    }
    while (l->lead < SAMPLED_COLUMNS && !bh_is_reading(l->pattern[l->lead]))
        l->lead++;
    return l->lead < SAMPLED_COLUMNS;
}

static bool fits_pattern(layout *l, int line)
{
    bool fits = cut(l, line, l->sheet->separator) >= 2 && kind_at(l, l->lead) == l->pattern[l->lead];
    for (int j = 0; fits && j < SAMPLED_COLUMNS; j++)
        fits = !bh_is_reading(l->pattern[j]) || kind_at(l, j) != BH_CELL_TEXT;
    return fits;
}

/* Whether the line has a reading in the lead column, and a separator. It is then a row, if perhaps a faulty one. */
static bool leads_like_row(layout *l, int line)
{
    cut(l, line, l->sheet->separator);
    bh_cell_kind kind = kind_at(l, l->lead);
    bool is_cut =
        l->cutter.fields.count > 1 || (l->sheet->separator != ' ' && strchr(l->lines[line], l->sheet->separator));
    return is_cut && bh_is_reading(kind) && (kind == BH_CELL_STAMP) == (l->pattern[l->lead] == BH_CELL_STAMP);
}

/* The first row, or the number of lines if there is none. */
static int find_first_row(layout *l)
{
    int first = 0;
    while (first < l->count && !fits_pattern(l, first))
        first++;
    for (int i = first - 1; i >= 0; i--)
        if (leads_like_row(l, i))
            first = i;
        else if (l->cutter.fields.count > 0)
            break;
    return first;
}

/* Whether the line is one of the header's again, as where files were joined. */
static bool repeats_header(const layout *l, int line, int first)
{
    for (int i = bh_max(first - SAMPLED_LINES, 0); i < first; i++)
        if (strcmp(l->lines[i], l->lines[line]) == 0)
            return true;
    return false;
}

static bh_status add_row(layout *l, int line)
{
    bh_sheet *sheet = l->sheet;
    bh_csv_fields *fields = &l->cutter.fields;
    bh_cut_line(l->lines[line], sheet->separator, fields);

    for (int j = sheet->width; j < fields->count && kind_at(l, j) != BH_CELL_TEXT; j++)
        if (bh_is_reading(kind_at(l, j)))
            return bh_sheet_fail(sheet, line + 1,
                                 "%d columns, where the table has %d; with decimal commas, separate columns by "
                                 "semicolons, and pass over a preamble with %sskip",
                                 fields->count, sheet->width, sheet->option);
    for (int j = 0; j < sheet->width; j++)
        sheet->cells[(size_t)sheet->rows * sheet->width + j] = bh_field(fields, j);
    sheet->lines[sheet->rows++] = line + 1;
    return BIOHEAT_OK;
}

static bh_status read_rows(layout *l, int first)
{
    bh_sheet *sheet = l->sheet;
    int last = l->count - 1;
    /* Of data sets side by side, the first may end before the others. */
    while (
        last > first && !leads_like_row(l, last) &&
        !(cut(l, last, sheet->separator) >= 2 && kind_at(l, l->lead) == BH_CELL_EMPTY && kind_at(l, 0) != BH_CELL_TEXT))
        last--;
    size_t rows = (size_t)last - first + 1;
    if (sheet->width > BH_MAX_TABLE_COLUMNS || rows * sheet->width > MAX_CELLS)
        return bh_sheet_fail(sheet, 0, "the table is past the limits of %d columns and %d cells; thin it",
                             BH_MAX_TABLE_COLUMNS, MAX_CELLS);
    sheet->cells = BH_NEW(sheet->arena, const char *, rows * sheet->width);
    sheet->lines = BH_NEW(sheet->arena, int, rows);
    BH_TRY(bh_arena_status(sheet->arena, sheet->error));
    for (int i = first, remarks = 0; i < l->count; i++) {
        int readings = cut(l, i, sheet->separator);
        if (l->cutter.fields.count == 0 || (readings == 0 && repeats_header(l, i, first)))
            continue;
        bool is_remark =
            readings == 0 && (l->cutter.fields.count == 1 || sheet->separator == ' ') && !strpbrk(l->lines[i], "([");
        if (i <= last && !is_remark)
            BH_TRY(add_row(l, i));
        else if (remarks++ == 0)
            bh_warn(sheet->warnings, "%s:%d: \"%.40s\" starts no row of the table; such lines are left out",
                    sheet->path, i + 1, l->cutter.fields.items[0]);
    }
    return bh_arena_status(sheet->arena, sheet->error);
}

static bh_status classify_columns(layout *l)
{
    bh_sheet *sheet = l->sheet;
    for (int j = 0; j < sheet->width; j++) {
        int votes[BH_CELL_KINDS] = {0};
        for (int i = 0; i < sheet->rows; i++) {
            bh_cell_kind kind = bh_cell_kind_of(bh_sheet_cell(sheet, i, j));
            votes[kind == BH_CELL_QUANTITY ? BH_CELL_NUMBER : kind]++;
        }
        sheet->columns[j].kind = commonest(votes);
    }
    return sheet->rows > 0 ? BIOHEAT_OK : bh_sheet_fail(sheet, 0, "no row of numbers; is it the right file?");
}

/* The first lines on which a number can be read only with a point, only with a comma, and so on; or 0. */
typedef struct {
    int point, comma;
    int open_point, open_comma; /* such as 1.234 and 1,234 */
    int groups;                 /* such as 1,234.5 */
} evidence;

static void note_marks(evidence *seen, const char *cell, int line)
{
    bh_numeral n;
    if (!strpbrk(cell, ".,") || !bh_numeral_parse(cell, &n) || n.with_point == n.with_comma)
        return;
    int *first = isnan(n.with_comma) ? &seen->point : &seen->comma;
    if (!isnan(n.with_point + n.with_comma))
        first = n.with_point * n.with_point < n.with_comma * n.with_comma ? &seen->open_point : &seen->open_comma;
    *first = *first ? *first : line;
    seen->groups = n.has_groups ? line : seen->groups;
}

static bh_status find_decimal_mark(bh_sheet *sheet)
{
    const char *told = sheet->hints.decimal;
    if (told) {
        if (strcasecmp(told, "point") != 0 && strcasecmp(told, "comma") != 0)
            return bh_sheet_fail(sheet, 0, "%sdecimal is \"%.60s\"; use point or comma", sheet->option, told);
        sheet->mark = strcasecmp(told, "point") == 0 ? '.' : ',';
        return BIOHEAT_OK;
    }
    evidence seen = {0};
    for (int i = 0; i < sheet->rows; i++)
        for (int j = 0; j < sheet->width; j++)
            if (sheet->columns[j].kind == BH_CELL_NUMBER)
                note_marks(&seen, bh_sheet_cell(sheet, i, j), sheet->lines[i]);
    int point = seen.point ? seen.point : seen.open_point, comma = seen.comma ? seen.comma : seen.open_comma;
    bool is_settled = !seen.point != !seen.comma && (seen.groups || (seen.point && sheet->separator == ','));
    if (point && comma && !is_settled)
        return bh_sheet_fail(sheet, comma,
                             "a number has a comma, but one on line %d has a point; use one decimal mark, or if the "
                             "other groups thousands, set %sdecimal to point or comma",
                             point, sheet->option);
    if (seen.point || seen.comma)
        sheet->mark = seen.point ? '.' : ',';
    return BIOHEAT_OK;
}

bh_status bh_sheet_parse(bh_sheet *sheet, char *text)
{
    sheet->arena = sheet->units->arena;
    layout l = {sheet, .cutter = bh_cutter_in(sheet->arena)};
    bh_csv_make_plain(text);
    BH_TRY(split_lines(&l, text));
    BH_TRY(bh_labview_flatten(sheet, l.lines, l.count));
    int first = find_pattern(&l) ? find_first_row(&l) : l.count;
    BH_TRY(bh_arena_status(sheet->arena, sheet->error));
    if (first == l.count)
        return bh_sheet_fail(sheet, 0,
                             "no row of numbers; expected two or more columns that are not empty, separated by commas, "
                             "semicolons, tabs or blanks");
    /* A header may name more columns than the first rows fill. */
    for (int i = first; i < bh_min(first + SAMPLED_LINES, l.count) && (i == first || sheet->width < 2); i++) {
        cut(&l, i, sheet->separator);
        sheet->width = l.cutter.fields.count;
    }
    while (sheet->width > 2 && sheet->separator == ' ' && kind_at(&l, sheet->width - 1) == BH_CELL_TEXT &&
           kind_at(&l, sheet->width - 2) == BH_CELL_TEXT)
        sheet->width--;
    BH_TRY(bh_header_read(sheet, l.lines, first));
    BH_TRY(read_rows(&l, first));
    BH_TRY(classify_columns(&l));
    return find_decimal_mark(sheet);
}

bh_status bh_sheet_read(bh_sheet *sheet)
{
    char *text;
    BH_TRY(bh_read_text(sheet->units->arena, sheet->path, BH_MAX_TABLE_BYTES, &text, sheet->error));
    return bh_sheet_parse(sheet, text);
}
