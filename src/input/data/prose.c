/* Text is cut into clauses, and those into words. A unit is taken only from a few fixed phrases, since "after ten
 * minutes of rest" says nothing of a column. Any other mention draws a warning. */
#include "input/data/prose.h"

#include "base/text.h"
#include "input/data/words.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Each word that may be a unit is parsed, so only the start of a line is read, and only the lines nearest the table. */
enum { LONGEST_LINE = 300, MOST_LINES = 100 };

static const char BETWEEN_WORDS[] = " \t\"_:=@()[]<>", IN[] = "in|en|em";

typedef struct {
    char text[LONGEST_LINE + 1];
    char *words[LONGEST_LINE / 2 + 1];
    bool is_bracketed[LONGEST_LINE / 2 + 1];
    int count;
} clause;

/* Takes the next clause off the text. Returns false at its end. */
static bool next_clause(const char **text, const char *start, clause *c)
{
    if (!**text || *text - start >= LONGEST_LINE)
        return false;
    const char *from = *text;
    size_t length = strcspn(from, ",;|");
    *text += length + (from[length] != '\0');
    snprintf(c->text, sizeof c->text, "%.*s", (int)(length < LONGEST_LINE ? length : LONGEST_LINE), from);
    c->count = 0;
    for (char *rest = c->text; rest;) {
        char *word = strsep(&rest, BETWEEN_WORDS);
        for (size_t end = strlen(word); end > 0 && word[end - 1] == '.'; end--)
            word[end - 1] = '\0';
        c->is_bracketed[c->count] = word > c->text && strchr("([", from[word - c->text - 1]);
        c->words[c->count] = word;
        c->count += *word != '\0';
    }
    return true;
}

static const char *word_at(const clause *c, int place)
{
    return place >= 0 && place < c->count ? c->words[place] : "";
}

/* A lone letter or a common word passes for a unit only where one is expected. */
static bool is_unit_at(const bh_sheet *sheet, const clause *c, int place, const bh_quantity *quantity,
                       bh_column_unit *found)
{
    const char *word = c->words[place], *symbol = bh_usual_symbol(word);
    bool is_expected = c->is_bracketed[place] || bh_is_any(word_at(c, place - 1), IN) ||
                       bh_is_any(word_at(c, place - 1), "unit|units|deg|degree|degrees");
    if (bh_is_any(word, "of") && strcmp(word, "oF") != 0) /* which is also a spelling of Fahrenheit */
        return false;
    if (symbol != word)
        return (word[1] || is_expected) && bh_unit_fits(sheet->units, symbol, quantity, found);
    bool is_listed = quantity->is_celsius || quantity == &bh_quantity_time || quantity == &bh_quantity_length;
    if (is_listed || !(is_expected || strchr(word, '/')) || strchr("0123456789+-.", *word))
        return false;
    const char *kept = bh_copy_text(sheet->arena, word, strlen(word));
    return kept && bh_unit_fits(sheet->units, kept, quantity, found);
}

bool bh_heading_states_unit(const bh_sheet *sheet, const char *heading, const bh_quantity *quantity,
                            bh_column_unit *found)
{
    clause c;
    for (const char *rest = heading; next_clause(&rest, heading, &c);)
        for (int i = 0; i + 1 < c.count; i++)
            if ((i == 0 || bh_is_any(c.words[i - 1], IN) || bh_is_any(c.words[i - 1], "time|elapsed")) &&
                bh_is_any(c.words[i + 1], "since|after|from|post|elapsed|into|below|seit|nach|depuis|desde") &&
                is_unit_at(sheet, &c, i, quantity, found))
                return true;
    return false;
}

static bool names_quantity(const char *word, const bh_quantity *quantity)
{
    if (quantity == &bh_quantity_time)
        return bh_names_time(word);
    return quantity == &bh_quantity_length ? bh_names_position(word)
                                           : quantity->is_celsius && bh_names_temperature(word);
}

/* Whether the unit at this place ends a whole phrase: "time in minutes", "times are in min" or "time (min)". */
static bool ends_statement(const clause *c, int place, const bh_quantity *quantity)
{
    int subject = place - 1;
    subject -= bh_is_any(word_at(c, subject), "deg|degree|degrees");
    if (bh_is_any(word_at(c, subject), IN))
        subject--;
    else if (!c->is_bracketed[subject + 1])
        return false;
    while (bh_is_any(word_at(c, subject), "is|are|given|measured"))
        subject--;
    return names_quantity(word_at(c, subject), quantity) &&
           (subject == 0 || bh_is_any(word_at(c, subject - 1), "#|%|//|and|all|the|elapsed|columns|units|note")) &&
           (place + 1 == c->count || bh_is_any(c->words[place + 1], "and|since|from"));
}

static const char *preamble_line(const bh_sheet *sheet, int line)
{
    bool is_heading = line >= sheet->names_line && line <= sheet->units_line;
    return is_heading ? "" : sheet->preamble[line] + strspn(sheet->preamble[line], "#%/ ");
}

static bool is_same_unit(const bh_column_unit *a, const bh_column_unit *b)
{
    return a->unit.scale == b->unit.scale && a->unit.zero == b->unit.zero && a->basis == b->basis;
}

bool bh_preamble_states_unit(const bh_sheet *sheet, const bh_quantity *quantity, bh_column_unit *found)
{
    bh_column_unit stated = {""}, unit;
    clause c;
    for (int line = bh_max(sheet->preamble_count - MOST_LINES, 0); line < sheet->preamble_count; line++)
        for (const char *start = preamble_line(sheet, line), *rest = start; next_clause(&rest, start, &c);)
            for (int i = 0; i < c.count; i++) {
                if (!ends_statement(&c, i, quantity) || !is_unit_at(sheet, &c, i, quantity, &unit))
                    continue;
                if (*stated.text && !is_same_unit(&stated, &unit))
                    return false;
                stated = unit;
            }
    if (*stated.text)
        *found = stated;
    return *stated.text;
}

/* A unit of the quantity in the text, other than SI or Celsius; or NULL. */
static const char *other_unit_in(const bh_sheet *sheet, const char *text, const bh_quantity *quantity)
{
    bh_column_unit found;
    clause c;
    for (const char *rest = text; next_clause(&rest, text, &c);)
        for (int i = 0; i < c.count; i++)
            if (is_unit_at(sheet, &c, i, quantity, &found) &&
                (found.unit.scale != 1 || found.basis > 0 || (quantity->is_celsius && found.unit.zero != 0)))
                return found.text;
    return NULL;
}

void bh_warn_of_unused_unit(const bh_sheet *sheet, int column, const bh_quantity *quantity)
{
    int line = sheet->names_line;
    const char *unit = other_unit_in(sheet, sheet->columns[column].name, quantity);
    for (int i = sheet->preamble_count - 1; !unit && i >= bh_max(sheet->preamble_count - MOST_LINES, 0); i--) {
        line = i;
        unit = other_unit_in(sheet, preamble_line(sheet, i), quantity);
    }
    if (unit)
        bh_warn(sheet->warnings,
                "%s:%d: this line mentions the unit %s, but column %d has none and is read in %s; settle it in the "
                "heading, or with %sunits",
                sheet->path, line + 1, unit, column + 1, quantity->is_celsius ? "Celsius" : quantity->si,
                sheet->option);
}

/* The seconds in one step of the unit of time that the file states above its table, or else 1. */
static double stated_time_step(const bh_sheet *sheet)
{
    bh_column_unit found = {"", {.scale = 1}};
    for (int i = 0; i < sheet->stated_count && !*found.text; i++)
        bh_unit_fits(sheet->units, sheet->stated_units[i], &bh_quantity_time, &found);
    return found.unit.scale;
}

double bh_time_in_heading(const bh_sheet *sheet, const char *heading)
{
    clause c;
    for (const char *rest = heading; next_clause(&rest, heading, &c);)
        for (int i = 0; i < c.count; i++) {
            bh_numeral number;
            bh_column_unit found;
            if (!bh_numeral_parse(c.words[i], &number) || isnan(number.with_point))
                continue;
            const char *unit = *number.unit ? number.unit : word_at(&c, i + 1);
            if (bh_usual_symbol(unit) != unit && bh_unit_fits(sheet->units, unit, &bh_quantity_time, &found))
                return number.with_point * found.unit.scale;
            if (!*number.unit && bh_names_time(word_at(&c, i - 1)) && strchr(heading, '='))
                return number.with_point * stated_time_step(sheet);
        }
    return NAN;
}
