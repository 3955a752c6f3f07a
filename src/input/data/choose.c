/* Each column gets a rank. The best is taken if it is alone in its rank; a tie is for the user to settle. */
#include "input/data/choose.h"

#include "base/text.h"
#include "input/data/clock.h"
#include "input/data/words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Two columns agree if they differ by less than this share of their range, which forgives rounding. */
static const double SAME_COLUMNS = 0.01;

/* The heading under which a column of values stands, which a digitizer puts over the X before it. */
static const char *title_of(const bh_sheet *sheet, int column)
{
    const bh_column *c = &sheet->columns[column];
    return !*c->title && column > 0 && bh_is_any(c->name, "y") ? c[-1].title : c->title;
}

static bh_match match_whole(const bh_sheet *sheet, int column, const char *name)
{
    const bh_column *c = &sheet->columns[column];
    const char *title = title_of(sheet, column);
    bool has_title = *title && !bh_is_any(c->name, "x") && !bh_names_time(c->name);
    if (!*name)
        return BH_NO_MATCH;
    if (strcmp(c->heading, name) == 0)
        return BH_SAME_HEADING;
    if (strcmp(c->name, name) == 0 || (has_title && strcmp(title, name) == 0))
        return BH_SAME_NAME;
    return strcasecmp(c->name, name) == 0 || (has_title && strcasecmp(title, name) == 0) ? BH_OTHER_CASE : BH_NO_MATCH;
}

/* The first two columns of the highest rank above zero; -1 where there is none. */
typedef struct {
    int rank, first, second;
    bool has_third;
} contest;

static void enter(contest *best, int column, int rank)
{
    if (rank > best->rank)
        *best = (contest){rank, column, -1};
    else if (rank == best->rank && rank > 0 && best->second < 0)
        best->second = column;
    else if (rank == best->rank && rank > 0)
        best->has_third = true;
}

static bh_status refuse_tie(const bh_sheet *sheet, contest tie, const char *what, const char *hint)
{
    bool may_be_torn = sheet->separator == ',' && !sheet->mark;
    return bh_sheet_fail(sheet, 0,
                         "columns %d \"%.60s\" and %d \"%.60s\" may both hold %s; choose one by name or number with "
                         "%s%s%s",
                         tie.first + 1, sheet->columns[tie.first].heading, tie.second + 1,
                         sheet->columns[tie.second].heading, what, sheet->option, hint,
                         may_be_torn ? ", or if the commas are decimal marks, separate the columns by semicolons" : "");
}

bh_status bh_find_column(const bh_sheet *sheet, const char *hint, const char *given, int *column)
{
    contest best = {0, -1, -1};
    for (int j = 0; j < sheet->width; j++)
        enter(&best, j, (int)match_whole(sheet, j, given));
    if (best.second >= 0)
        return refuse_tie(sheet, best, given, hint);
    char *end = NULL;
    long number = strtol(given, &end, 10);
    *column = best.first < 0 && !*end && number >= 1 && number <= sheet->width ? (int)number - 1 : best.first;
    if (*column >= 0)
        return BIOHEAT_OK;
    return bh_sheet_fail(sheet, 0, "none of its %d columns is called \"%.60s\"; give %s%s a heading or a number from 1",
                         sheet->width, given, sheet->option, hint);
}

/* Whether all steps from row to row lie in this range. */
static bool steps_lie_in(const bh_sheet *sheet, int column, double least, double most)
{
    for (int i = 1; i < sheet->rows; i++) {
        double step = bh_sheet_number(sheet, i, column) - bh_sheet_number(sheet, i - 1, column);
        if (step < least || step > most)
            return false;
    }
    return true;
}

/* A counter of rows goes up in whole steps. It is named as one, or is a first column that alone lacks a heading. */
static bool is_counter(const bh_sheet *sheet, int column)
{
    const bh_column *c = &sheet->columns[column];
    bool is_index = column == 0 && sheet->width > 2 && !*c->name && *c[1].heading;
    if (c->kind != BH_CELL_NUMBER || *c->unit || !(is_index || bh_names_counter(c->name)) || bh_names_time(c->name))
        return false;
    for (int i = 0; i < sheet->rows; i++)
        if (fabs(remainder(bh_sheet_number(sheet, i, column), 1)) > 0)
            return false;
    return steps_lie_in(sheet, column, 1, is_index || column == 0 ? INFINITY : 1);
}

static bool has_unit_of(const bh_sheet *sheet, int column, const bh_quantity *quantity)
{
    bh_numeral numeral;
    return bh_column_has_unit(sheet, column, quantity, &(bh_column_unit){0}) ||
           (bh_numeral_parse(bh_sheet_cell(sheet, 0, column), &numeral) &&
            bh_unit_fits(sheet->units, numeral.unit, quantity, &(bh_column_unit){0}));
}

static bool is_named_as(const bh_column *column, const bh_quantity *quantity)
{
    if (quantity == &bh_quantity_time)
        return bh_names_time(column->name) && !bh_names_temperature(column->name);
    if (quantity == &bh_quantity_length)
        return bh_names_position(column->name);
    return quantity->is_celsius && (bh_names_temperature(column->name) || bh_names_rise(column->name));
}

/* Whether the header says that the column holds the quantity. */
static bool is_said_to_hold(const bh_sheet *sheet, int column, const bh_quantity *quantity)
{
    return has_unit_of(sheet, column, quantity) ||
           (is_named_as(&sheet->columns[column], quantity) && !bh_column_is_foreign(sheet, column, quantity));
}

/* Whether the two columns have one name, to which pandas and R may have added ".1". */
static bool is_namesake(const bh_sheet *sheet, int first, int column)
{
    const char *name = sheet->columns[first].heading, *other = sheet->columns[column].heading;
    const char *rest = strncasecmp(name, other, strlen(name)) == 0 ? other + strlen(name) : NULL;
    return *name && rest && (!*rest || (*rest == '.' && !rest[1 + strspn(rest + 1, "0123456789")]));
}

/* Elapsed time says when the run began, and so outranks a clock. */
static int rank_time(const bh_sheet *sheet, int column)
{
    enum { DOUBTFUL = 1, CLOCK, STOPWATCH, ELAPSED };
    const bh_column *c = &sheet->columns[column];
    if (c->kind == BH_CELL_STAMP) {
        bh_stamp first = bh_first_stamp(sheet, column);
        if (!first.has_clock || (sheet->rows > 1 && strcmp(bh_sheet_cell(sheet, 0, column),
                                                           bh_sheet_cell(sheet, sheet->rows - 1, column)) == 0))
            return DOUBTFUL;
        return !first.has_date && (first.seconds == 0 || bh_has_word(c->name, "elapsed")) ? STOPWATCH : CLOCK;
    }
    if (c->kind != BH_CELL_NUMBER || !is_said_to_hold(sheet, column, &bh_quantity_time))
        return 0;
    if (bh_has_any(c->name, "step|interval|duration"))
        return DOUBTFUL;
    bool is_ordered = steps_lie_in(sheet, column, 0, INFINITY) || steps_lie_in(sheet, column, -INFINITY, 0);
    if (column > 0 && (!is_ordered || (sheet->rows > 1 && steps_lie_in(sheet, column, 0, 0))))
        return DOUBTFUL;
    return bh_has_any(c->name, "date|datetime|epoch|unix|timestamp") || bh_sheet_number(sheet, 0, column) > 1e9
               ? CLOCK
               : ELAPSED;
}

static int rank_abscissa(const bh_sheet *sheet, int column, bh_sought sought)
{
    enum { CONSTANT = 1, OF_ITS_KIND, BY_NAME };
    const bh_column *c = &sheet->columns[column];
    if (sought.quantity == &bh_quantity_time)
        return rank_time(sheet, column);
    bool is_ordinate = bh_is_any(c->name, "y") && column > 0 && bh_is_any(c[-1].name, "x") &&
                       (column + 1 == sheet->width || bh_is_any(c[1].name, "x"));
    bool is_named =
        *sought.name && strcmp(c->name, sought.name) == 0 && !bh_column_is_foreign(sheet, column, sought.quantity);
    if (c->kind != BH_CELL_NUMBER || is_ordinate || !(is_named || is_said_to_hold(sheet, column, sought.quantity)))
        return 0;
    if (sheet->rows > 1 && steps_lie_in(sheet, column, 0, 0))
        return CONSTANT;
    return is_named ? BY_NAME : OF_ITS_KIND;
}

static bool take_in_si(const bh_sheet *sheet, int column, const bh_quantity *quantity, bh_taken *taken)
{
    if (quantity == &bh_quantity_time)
        return bh_take_times(sheet, column, NULL, taken) == BIOHEAT_OK;
    if (bh_take_numbers(sheet, column, NULL, quantity, taken) != BIOHEAT_OK)
        return false;
    bh_convert_taken(sheet, quantity, taken);
    return true;
}

/* Whether the tie is between two columns that say the same, as seconds and minutes side by side do. */
static bool columns_agree(const bh_sheet *sheet, contest tie, const bh_quantity *quantity)
{
    bh_sheet quiet = *sheet;
    bh_taken a, b;
    quiet.warnings = &(bh_warnings){sheet->arena};
    if (tie.has_third || !take_in_si(&quiet, tie.first, quantity, &a) || !take_in_si(&quiet, tie.second, quantity, &b))
        return false;
    /* Two sensors are two measurements, however alike. */
    if (quantity != &bh_quantity_time && (strcmp(a.unit.text, b.unit.text) == 0 ||
                                          strcmp(sheet->columns[a.column].name, sheet->columns[b.column].name) != 0))
        return false;
    double range = 0, gap = 0;
    for (int i = 0; i < sheet->rows; i++) {
        range = fmax(range, fabs(a.values[i] - a.values[0]));
        gap = fmax(gap, fabs(a.values[i] - b.values[i]));
    }
    return gap <= SAME_COLUMNS * range;
}

/* Without a word from the header, the first column of numbers that is not merely a counter. */
static bh_status take_first(const bh_sheet *sheet, bh_sought sought, int *column)
{
    int found[3], count = 0;
    for (int j = 0; j < sheet->width && count < BH_LENGTH(found); j++)
        if (sheet->columns[j].kind == BH_CELL_NUMBER)
            found[count++] = j;
    if (count == 0)
        return bh_sheet_fail(sheet, 0, "no column holds %s; name one with %sabscissa", sought.quantity->name,
                             sheet->option);
    bool is_counted = is_counter(sheet, found[0]);
    bool skips = is_counted && count == 3 && !is_said_to_hold(sheet, found[1], &bh_quantity_temperature);
    /* "q,s" and "T (C),x" have their values first. */
    bool is_swapped =
        count == 2 && !sought.quantity->is_celsius && has_unit_of(sheet, found[0], &bh_quantity_temperature);
    *column = found[skips || is_swapped ? 1 : 0];
    bool is_doubtful = is_counted || (count == 3 && !*sheet->columns[*column].heading && sheet->rows > 2 &&
                                      steps_lie_in(sheet, *column, 1, 1) && steps_lie_in(sheet, found[1], 0, INFINITY));
    if (is_doubtful && !sheet->hints.units)
        bh_warn(sheet->warnings,
                "%s: column %d looks like a counter of rows; the abscissa is read from column %d in %s, unless you set "
                "%sabscissa or %sunits",
                sheet->path, found[0] + 1, *column + 1, sought.quantity->si, sheet->option, sheet->option);
    return BIOHEAT_OK;
}

bh_status bh_choose_abscissa(const bh_sheet *sheet, bh_sought sought, int *column)
{
    if (sheet->hints.abscissa)
        return bh_find_column(sheet, "abscissa", sheet->hints.abscissa, column);
    contest best = {0, -1, -1};
    for (int j = 0; j < sheet->width; j++)
        if (best.first < 0 || !is_namesake(sheet, best.first, j))
            enter(&best, j, rank_abscissa(sheet, j, sought));
    /* In a plain table of two columns, a second one that only might be the abscissa is the value. */
    bool is_plain = sheet->width == 2 && best.first == 1 && sheet->columns[0].kind == BH_CELL_NUMBER &&
                    sheet->columns[1].kind == BH_CELL_NUMBER &&
                    (!*sheet->columns[1].unit || sheet->columns[1].unit == sheet->columns[1].name) &&
                    !is_named_as(&sheet->columns[1], sought.quantity) &&
                    strcmp(sheet->columns[1].name, sought.name) != 0;
    if (best.first < 0 || is_plain)
        return take_first(sheet, sought, column);
    *column = best.first;
    /* A comment of two words, such as "heating time", may be a title over the usual order. */
    if (sheet->has_comment_header && sheet->width == 2 && best.first == 1 && !*sheet->columns[1].unit &&
        steps_lie_in(sheet, 0, 0, INFINITY)) {
        *column = *sheet->columns[0].unit || is_said_to_hold(sheet, 0, &bh_quantity_temperature) ? 1 : 0;
        bh_warn(sheet->warnings,
                "%s: the comment above the rows may be a title or their header; column %d is read as the abscissa, "
                "unless you set %sabscissa",
                sheet->path, *column + 1, sheet->option);
    }
    if (best.second < 0 || sheet->width == 2 || columns_agree(sheet, best, sought.quantity))
        return BIOHEAT_OK;
    bh_status status = refuse_tie(sheet, best, sought.quantity->name, "abscissa");
    if (best.first > 0 || sought.quantity != &bh_quantity_time)
        return status;
    bh_warn(sheet->warnings, "%s; until then the first is taken", sheet->error->message);
    return BIOHEAT_OK;
}

int bh_abscissa_for(const bh_sheet *sheet, int abscissa, int column)
{
    for (int j = column - 1; j > abscissa && !sheet->hints.abscissa; j--)
        if (is_namesake(sheet, abscissa, j))
            return j;
    return abscissa;
}

bh_prospect bh_column_prospect(const bh_sheet *sheet, int abscissa, int column, const bh_quantity *quantity)
{
    const bh_column *c = &sheet->columns[column];
    if (column == abscissa || c->kind == BH_CELL_STAMP || is_counter(sheet, column) ||
        (is_namesake(sheet, abscissa, column) && sheet->width > 2))
        return BH_NEVER;
    bool is_said = is_said_to_hold(sheet, column, quantity);
    if (!is_said && column == 0 && sheet->width > 2 && steps_lie_in(sheet, column, 1, 1))
        return BH_NEVER;
    if (c->kind != BH_CELL_NUMBER) /* a channel that is not connected, or has failed */
        return is_said ? BH_POSSIBLE : BH_NEVER;
    if (bh_has_any(c->name, "sd|std|stdev|sem|err|error|uncertainty|sigma|cjc|cold junction") && sheet->width > 2)
        return BH_UNLIKELY;
    if (is_said)
        return BH_LIKELY;
    bool is_other = bh_column_is_foreign(sheet, column, quantity) || bh_names_time(c->name) ||
                    bh_is_any(c->heading, "ms") || (bh_names_position(c->name) && !bh_is_any(c->name, "y")) ||
                    (bh_is_any(c->name, "y") && column + 1 < sheet->width && !bh_is_any(c[1].name, "x")) ||
                    bh_has_any(c->name, "battery|batt|status|flag|alarm|humidity|voltage");
    return is_other ? BH_UNLIKELY : BH_POSSIBLE;
}

bh_match bh_column_match(const bh_sheet *sheet, int abscissa, int column, bh_sought sought)
{
    const bh_column *c = &sheet->columns[column];
    bh_match whole = match_whole(sheet, column, sought.name);
    if (column == abscissa || (whole < BH_SAME_HEADING && bh_column_is_foreign(sheet, column, sought.quantity)))
        return BH_NO_MATCH;
    if (whole != BH_NO_MATCH)
        return whole;
    const char *label = strstr(c->heading, "LBL: "); /* in the brackets of a HOBO logger */
    bool has_word = bh_has_word(c->name, sought.name) || bh_has_word(title_of(sheet, column), sought.name) ||
                    (label && bh_has_word(label, sought.name)) ||
                    (strcmp(sought.name, "maximum") == 0 && bh_has_any(c->name, "max|Tmax|peak"));
    if (!has_word || bh_has_word(c->name, "blood") != bh_has_word(sought.name, "blood") ||
        bh_column_prospect(sheet, abscissa, column, sought.quantity) < BH_POSSIBLE)
        return BH_NO_MATCH;
    return bh_has_any(c->name, "ave|avg|average|mean") ? BH_HAS_MEAN : BH_HAS_WORD;
}

bh_status bh_choose_values(const bh_sheet *sheet, int abscissa, bh_sought sought, int *column)
{
    if (sheet->hints.column) {
        BH_TRY(bh_find_column(sheet, "column", sheet->hints.column, column));
        return *column != abscissa ? BIOHEAT_OK
                                   : bh_sheet_fail(sheet, 0, "column %d is the abscissa; choose another with %scolumn",
                                                   abscissa + 1, sheet->option);
    }
    contest best = {0, -1, -1};
    int passed_over = -1;
    for (int j = 0; j < sheet->width; j++) {
        bh_match match = bh_column_match(sheet, abscissa, j, sought);
        bh_prospect prospect = bh_column_prospect(sheet, abscissa, j, sought.quantity);
        enter(&best, j, match == BH_NO_MATCH ? (int)prospect : BH_LIKELY + (int)match);
        passed_over = prospect == BH_POSSIBLE && sheet->columns[j].kind == BH_CELL_NUMBER ? j : passed_over;
    }
    *column = best.first;
    if (best.first < 0)
        return bh_sheet_fail(sheet, 0, "no column of numbers holds %s; add one, or name it with %scolumn",
                             sought.quantity->name, sheet->option);
    if (best.second >= 0 && !columns_agree(sheet, best, sought.quantity))
        return refuse_tie(sheet, best, sought.quantity->name, "column");
    if (best.rank == BH_LIKELY && passed_over >= 0)
        bh_warn(sheet->warnings, "%s: column %d \"%.60s\" is taken, and not %d \"%.60s\"; settle it with %scolumn",
                sheet->path, best.first + 1, sheet->columns[best.first].heading, passed_over + 1,
                sheet->columns[passed_over].heading, sheet->option);
    return BIOHEAT_OK;
}
