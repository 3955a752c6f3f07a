/* The names are in the nearest line above the rows that names a time or a position, or else in the nearest line that is
 * not one of units. Lines between it and the rows hold units or further names, and the line above it holds titles. */
#include "input/data/header.h"

#include "input/data/fields.h"
#include "input/data/words.h"
#include "input/heading.h"

#include <ctype.h>
#include <string.h>

/* Titles, names, units and a line such as Campbell's "Avg, Smp". */
enum { HEADER_LINES = 4 };

/* The search for a unit in a heading takes a time that grows with the square of its length. */
enum { LONGEST_HEADING = 2000 };

typedef struct {
    bh_csv_fields fields;
    int line;
    bool is_comment;
} header_line;

/* Takes the unit from a line such as "Length unit: mm". */
static bool read_stated_unit(bh_sheet *sheet, const char *line)
{
    static const char between[] = " \t:,;=\"";
    enum { LONGEST_LINE = 60 };
    char copy[LONGEST_LINE + 1];
    if (strlen(line) > LONGEST_LINE)
        return false;
    stpcpy(copy, line);
    char *word = strcasestr(copy, "unit");
    if (!word)
        return false;
    char *unit = word + strlen("unit") + (tolower((unsigned char)word[strlen("unit")]) == 's');
    unit += strspn(unit, between);
    unit[strcspn(unit, "\t,;\"")] = *word = '\0';
    const char *subject = bh_trim(copy + strspn(copy, between)), *symbol = bh_usual_symbol(bh_trim(unit));
    if (symbol == unit || (*subject && !bh_is_any(subject, "time|length|temperature|temp|temp.|x|y")))
        return false;
    if (sheet->stated_count < BH_MOST_STATED_UNITS)
        sheet->stated_units[sheet->stated_count++] = symbol;
    return true;
}

/* Puts a tab where two or more blanks part the headings, or else after each unit that another heading follows. */
static void mark_gaps(char *line, bool after_units)
{
    for (char *at = line; at[0] && at[1]; at++) {
        bool is_gap = after_units ? strchr(")]", at[0]) && at[1] == ' ' && !strchr("@([", at[2])
                                  : !strchr(" \t", at[0]) && at[1] == ' ' && at[2] == ' ';
        if (is_gap)
            at[1] = '\t';
    }
}

/* Cuts a line into headings. A comment need not have the separator of the rows, and headings between blanks may hold
 * blanks, so those are tried in several ways until one gives a heading for each column. Returns whether any does. */
static bool cut_headings(const bh_sheet *sheet, bh_cutter *cutter, const char *line, bool is_comment)
{
    static const char ways[] = "\t\t,; ";
    enum { AT_WIDE_GAPS, AFTER_UNITS };
    if (sheet->separator != ' ') {
        int count = bh_cut_copy(cutter, line, sheet->separator);
        if (count >= (is_comment ? sheet->width : 2) || !is_comment)
            return count >= 2;
    }
    for (int way = 0; ways[way]; way++) {
        char *marked = bh_format(sheet->arena, "%s", line);
        bool has_gaps = marked && (way == AT_WIDE_GAPS || way == AFTER_UNITS);
        if (has_gaps)
            mark_gaps(marked, way == AFTER_UNITS);
        if (marked && bh_cut_copy(cutter, marked, ways[way]) == sheet->width)
            return true;
    }
    return !is_comment && sheet->width > 2 && bh_cut_copy(cutter, line, ' ') == sheet->width - 1;
}

static int count_where(const header_line *line, bool (*holds)(const char *))
{
    int count = 0;
    for (int j = 0; j < line->fields.count; j++)
        count += holds(line->fields.items[j]);
    return count;
}

static bool is_filled(const char *cell)
{
    return bh_cell_kind_of(cell) != BH_CELL_EMPTY;
}

static bool is_number(const char *cell)
{
    return bh_cell_kind_of(cell) == BH_CELL_NUMBER;
}

static bool is_measured(const char *cell)
{
    return bh_cell_kind_of(cell) == BH_CELL_STAMP || (is_number(cell) && strpbrk(cell, ".,"));
}

static bool names_abscissa(const char *cell)
{
    return !bh_is_unit_word(cell) && (bh_names_time(cell) || bh_names_position(cell) ||
                                      (strchr("txyzr", *cell) && *cell && strchr(" _([/", cell[1])));
}

static bool holds_units(const header_line *line, bool follows_abscissa)
{
    int first = 0;
    while (first < line->fields.count && !is_filled(line->fields.items[first]))
        first++;
    return first == line->fields.count || bh_is_unit_word(line->fields.items[first]) ||
           (follows_abscissa && count_where(line, bh_is_unit_word) > 0);
}

/* Collects the nearest lines with headings, from the rows upwards. Returns their number. */
static int collect(bh_sheet *sheet, char *const *lines, int first, header_line *found)
{
    enum { FARTHEST = 1000 };
    int count = 0;
    for (int i = first - 1, tried = 0; i >= bh_max(first - FARTHEST, 0); i--) {
        const char *comment = bh_comment_text(lines[i]), *text = comment ? comment : lines[i];
        if (bh_starts_with(text, "(\"") && text[strlen(text) - 1] == ')') { /* Fluent's list of names */
            lines[i][strlen(lines[i]) - 1] = '\0';
            text++;
        }
        if (read_stated_unit(sheet, text) || !text[strspn(text, "-=+|:*_ \t,;")] || tried++ >= 2 * HEADER_LINES ||
            count == HEADER_LINES)
            continue;
        bh_cutter cutter = bh_cutter_in(sheet->arena);
        if (sheet->arena->failed)
            break;
        if (cut_headings(sheet, &cutter, text, comment != NULL))
            found[count++] = (header_line){cutter.fields, i + 1, comment != NULL};
        else if (tried == 1 && strpbrk(text, "([") && names_abscissa(text) && !sheet->hints.units)
            bh_warn(
                sheet->warnings,
                "%s:%d: this line has no heading for each column, so its units are not read; give them with %sunits",
                sheet->path, i + 1, sheet->option);
    }
    return count;
}

/* The place of the line of names among those found. */
static int find_names(const header_line *found, int count, bool *has_abscissa)
{
    for (int k = 0; k < bh_min(count, HEADER_LINES - 1); k++) {
        bool is_prose = k > 0 && found[k].is_comment && !found[0].is_comment;
        if (!is_prose && count_where(&found[k], names_abscissa) > 0 && count_where(&found[k], is_measured) == 0 &&
            found[k].fields.count >= found[0].fields.count - 1 && (k == 0 || count_where(&found[k], is_number) == 0)) {
            *has_abscissa = true;
            return k;
        }
    }
    return count > 1 && holds_units(&found[0], false) && count_where(&found[1], is_measured) == 0 ? 1 : 0;
}

/* A name may itself be the unit, as in "minutes,degF", but not where it is a symbol or a channel's letter. */
static void name_column(bh_arena *arena, bh_column *column, int place, char *field)
{
    column->heading = bh_format(arena, "%s", *field == '\'' ? field + 1 : field);
    bh_heading_split(field, &column->name, &column->unit);
    bool is_channel = place > 0 && strlen(column->name) == 1 && column[-1].name[0] == column->name[0] - 1;
    bool is_symbol = place > 0 && (bh_is_any(column->name, "min|h|m|s") || strcmp(column->name, "k") == 0);
    if (!*column->unit && bh_usual_symbol(column->name) != column->name && !is_channel && !is_symbol)
        column->unit = column->name;
}

static void add_unit(bh_column *column, char *field)
{
    const char *name = "", *unit = field;
    if (*field == '(' || *field == '[')
        bh_heading_split(field, &name, &unit);
    if (is_filled(unit) || strcmp(unit, "1") == 0)
        column->unit = unit;
}

/* Numbers after a first cell that is no number may be a setting or numbered channels. They count as a damaged row if
 * they have decimals or are as many as the headings above. */
static bh_status check_damage(const bh_sheet *sheet, const header_line *found, int count)
{
    const bh_csv_fields *fields = &found->fields;
    int readings = count_where(found, is_number);
    for (int j = 1; j < fields->count; j++)
        readings += bh_cell_kind_of(fields->items[j]) == BH_CELL_STAMP;
    bool is_like_row = count_where(found, is_measured) > 0 || (count > 1 && found[1].fields.count == fields->count);
    if (found->is_comment || readings < fields->count - 1 || !is_like_row || names_abscissa(fields->items[0]) ||
        (!is_filled(fields->items[0]) && count_where(found, is_measured) == 0))
        return BIOHEAT_OK;
    return bh_sheet_fail(sheet, found->line,
                         "\"%.60s\" in column 1 is not a number; correct it, put a header below this line, or pass "
                         "over it with %sskip",
                         fields->items[0], sheet->option);
}

bh_status bh_header_read(bh_sheet *sheet, char *const *lines, int first)
{
    header_line found[HEADER_LINES] = {0};
    int count = collect(sheet, lines, first, found);
    for (int k = 0; k < count; k++)
        for (int j = 0; j < found[k].fields.count; j++)
            if (strlen(found[k].fields.items[j]) > LONGEST_HEADING)
                return bh_sheet_fail(sheet, found[k].line,
                                     "a heading is past the limit of %d bytes; shorten it, or pass over it with %sskip",
                                     LONGEST_HEADING, sheet->option);
    bool has_abscissa = false;
    int names = find_names(found, count, &has_abscissa), named = found[names].fields.count;
    BH_TRY(bh_arena_status(sheet->arena, sheet->error));
    if (count > 0)
        BH_TRY(check_damage(sheet, found, count));
    /* R and pandas write no heading for their row names. */
    const char *row = lines[first];
    bool is_indexed = bh_starts_with(row, "\"1\"") ||
                      (bh_starts_with(row, "0 ") && count > 0 && *lines[found[names].line - 1] == ' ');
    int shift = named >= 2 && named == sheet->width - 1 && (is_indexed || bh_starts_with(row, "1 "));
    if (shift && !is_indexed)
        bh_warn(sheet->warnings,
                "%s:%d: there is one heading too few, and the first column is taken for row numbers; head it",
                sheet->path, found[names].line);
    bool ends_in_reading = strchr("0123456789", row[strlen(row) - 1]) != NULL;
    if (named >= 2 && (named + shift > sheet->width || (ends_in_reading && !found[names].is_comment)))
        sheet->width = named + shift;
    sheet->has_comment_header = found[names].is_comment;
    sheet->columns = BH_NEW(sheet->arena, bh_column, sheet->width);
    BH_TRY(bh_arena_status(sheet->arena, sheet->error));
    for (int j = 0; j < sheet->width; j++)
        sheet->columns[j] = (bh_column){"", "", "", "", BH_CELL_EMPTY};
    for (int k = bh_min(names + 1, count - 1); k >= 0; k--) {
        bool is_units = k < names && holds_units(&found[k], has_abscissa);
        for (int j = 0; j < bh_min(found[k].fields.count, sheet->width - shift); j++) {
            bh_column *column = &sheet->columns[j + shift];
            char *field = found[k].fields.items[j];
            if (k == names)
                name_column(sheet->arena, column, j + shift, field);
            else if (is_units)
                add_unit(column, field);
            else if (*field)
                column->title = field;
        }
    }
    return bh_arena_status(sheet->arena, sheet->error);
}
