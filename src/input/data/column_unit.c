/* A unit is sought in brackets or a row of units, in the name, in a text column that follows, and last in the lines
 * above the table. */
#include "input/data/column_unit.h"

#include "base/text.h"
#include "input/data/prose.h"
#include "input/data/words.h"
#include "input/heading.h"

#include <ctype.h>
#include <string.h>

static const char UNIT_HEADINGS[] = "unit|units|einheit|unit\u00e9|unidad|unit\u00e0|eenheid";

/* The last word of a name, if it is a unit: R and MATLAB turn "time (min)" into time..min. and time_min_. */
static const char *last_word(bh_arena *arena, const char *name)
{
    static const char between[] = " _.,/-";
    const char *end = name + strlen(name);
    while (end > name && strchr(between, end[-1]))
        end--;
    const char *start = end;
    while (start > name && !strchr(between, start[-1]) &&
           !(start < end && isupper((unsigned char)*start) && islower((unsigned char)start[-1])))
        start--;
    const char *word = bh_copy_text(arena, start, end - start);
    /* The f of T_f is more likely a fluid than Fahrenheit. */
    bool is_subscript = end - start == 1 && strchr("cfk", *start) && !strcasestr(name, "temp");
    return word && start > name && !is_subscript && bh_usual_symbol(word) != word ? word : "";
}

/* Whether the name ends in the letter of a channel, or of a type of thermocouple. */
static bool ends_in_label(const char *name)
{
    size_t length = strlen(name);
    return length > 2 && strchr(" _-", name[length - 2]) && bh_has_any(name, "type|channel|ch|input");
}

static bool name_has_unit(bh_units *units, const char *name, const bh_quantity *quantity, bh_column_unit *found)
{
    if (ends_in_label(name))
        return false;
    if (bh_unit_fits(units, bh_heading_suffix(units, name, quantity), quantity, found))
        return true;
    for (const bh_other_unit *other = quantity->others; other && other->si; other++)
        if (bh_unit_fits(units, bh_heading_suffix(units, name, &(bh_quantity){"", other->si, ""}), quantity, found))
            return true;
    return bh_unit_fits(units, last_word(units->arena, name), quantity, found);
}

/* Whether the texts in a column are units of the quantity: all of them, or if its heading says so, any. Sets `found` to
 * the first. */
static bool holds_units(const bh_sheet *sheet, int column, const bh_quantity *quantity, bh_column_unit *found)
{
    /* A table has few different units, so each is parsed once, and a column with more holds something else. */
    enum { MOST_UNITS = 16 };
    const char *seen[MOST_UNITS];
    bh_column_unit first = {""}, unit;
    const bh_column *c = &sheet->columns[column];
    if (c->kind != BH_CELL_TEXT || bh_has_word(c->name, "type"))
        return false;
    for (int i = 0, count = 0; i < sheet->rows; i++) {
        const char *cell = bh_sheet_cell(sheet, i, column);
        int k = 0;
        while (k < count && strcmp(seen[k], cell) != 0)
            k++;
        if (k < count || bh_cell_kind_of(cell) == BH_CELL_EMPTY)
            continue;
        bool fits = bh_unit_fits(sheet->units, cell, quantity, &unit);
        if (count == MOST_UNITS || (!fits && !bh_has_any(c->name, UNIT_HEADINGS)))
            return false;
        seen[count++] = cell;
        first = fits && !*first.text ? unit : first;
    }
    if (*first.text)
        *found = first;
    return *first.text;
}

static bool header_has_unit(const bh_sheet *sheet, int column, const bh_quantity *quantity, bh_column_unit *found)
{
    const bh_column *c = &sheet->columns[column];
    if (bh_unit_fits(sheet->units, c->unit, quantity, found) || bh_heading_states_unit(sheet, c->unit, quantity, found))
        return true;
    return !bh_column_is_foreign(sheet, column, quantity) && (name_has_unit(sheet->units, c->name, quantity, found) ||
                                                              bh_heading_states_unit(sheet, c->name, quantity, found));
}

static bool units_follow(const bh_sheet *sheet, int column, const bh_quantity *quantity, bh_column_unit *found)
{
    return column + 1 < sheet->width && !bh_column_is_foreign(sheet, column, quantity) &&
           holds_units(sheet, column + 1, quantity, found);
}

int bh_column_of_units(const bh_sheet *sheet, int column, const bh_quantity *quantity)
{
    bh_column_unit found, own;
    bool has_own = header_has_unit(sheet, column, quantity, &own);
    if (units_follow(sheet, column, quantity, &found))
        return !has_own || strcmp(own.text, found.text) == 0 ? column + 1 : -1;
    for (int j = 0; j < sheet->width && !has_own; j++)
        if (bh_is_any(sheet->columns[j].name, UNIT_HEADINGS) && holds_units(sheet, j, quantity, &found))
            return j;
    return -1;
}

bool bh_column_has_unit(const bh_sheet *sheet, int column, const bh_quantity *quantity, bh_column_unit *found)
{
    return header_has_unit(sheet, column, quantity, found) || units_follow(sheet, column, quantity, found);
}

bool bh_column_is_foreign(const bh_sheet *sheet, int column, const bh_quantity *quantity)
{
    const bh_column *c = &sheet->columns[column];
    bool is_number = bh_number_length(c->unit) == strlen(c->unit); /* of a channel, or none */
    return !is_number && c->unit != c->name && !bh_unit_fits(sheet->units, c->unit, quantity, &(bh_column_unit){0}) &&
           (strchr(c->unit, '%') ||
            bh_unit_parse(sheet->units, bh_usual_symbol(c->unit), &(bh_unit){0}, &(bh_error){""}) == BIOHEAT_OK);
}

static bh_status refuse_unit(const bh_sheet *sheet, int column, const char *text, const bh_quantity *quantity)
{
    bh_error cause = {""};
    if (bh_unit_parse(sheet->units, text, &(bh_unit){0}, &cause) == BIOHEAT_OK)
        bh_unit_expect(sheet->units, text, quantity, &(bh_unit){0}, &cause);
    else
        bh_describe(&cause, "\"%.80s\" is not a known unit of %s; use %s", text, quantity->name, quantity->examples);
    BH_TRY(bh_arena_status(sheet->arena, sheet->error));
    return bh_sheet_fail(sheet, 0, "column %d: %.300s, in the header or with %sunits", column + 1, cause.message,
                         sheet->option);
}

bh_status bh_column_find_unit(const bh_sheet *sheet, int column, const char *told, const bh_quantity *quantity,
                              bh_column_unit *found)
{
    const bh_column *c = &sheet->columns[column];
    *found = (bh_column_unit){"", {.scale = 1}};
    if (told) {
        if (!bh_unit_fits(sheet->units, told, quantity, found))
            return refuse_unit(sheet, column, told, quantity);
        bh_column_unit own;
        if (bh_column_has_unit(sheet, column, quantity, &own) && strcmp(own.text, found->text) != 0)
            bh_warn(sheet->warnings, "%s: %sunits takes the place of the units in its header", sheet->path,
                    sheet->option);
        return BIOHEAT_OK;
    }
    if (bh_column_has_unit(sheet, column, quantity, found))
        return BIOHEAT_OK;
    for (int i = 0; i < sheet->stated_count && !*found->text; i++)
        bh_unit_fits(sheet->units, sheet->stated_units[i], quantity, found);
    if (!*found->text)
        bh_preamble_states_unit(sheet, quantity, found);
    if (!*c->unit || c->unit == c->name || bh_is_any(c->unit, "-|1"))
        return BIOHEAT_OK;
    /* Brackets after a temperature often hold the sensor's place, and those in a comment may hold anything. */
    if (bh_column_is_foreign(sheet, column, quantity) || !(quantity->is_celsius || sheet->has_comment_header))
        return refuse_unit(sheet, column, c->unit, quantity);
    if (!*found->text)
        bh_warn(sheet->warnings,
                "%s: \"%.60s\" in column %d is no unit, so it is read in %s; give another with %sunits", sheet->path,
                c->unit, column + 1, quantity->is_celsius ? "Celsius" : quantity->si, sheet->option);
    return BIOHEAT_OK;
}
