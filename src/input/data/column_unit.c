/* A unit is sought in brackets or a row of units, in the name, in a text column that follows, and last in the lines
 * above the table. */
#include "input/data/column_unit.h"

#include "base/text.h"
#include "input/data/words.h"
#include "input/heading.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_UNIT = 80 };

/* Gives the symbols in a unit such as "KW/M^2" their letter case. MW is left out, since it may be mW. */
static void restore_case(char *unit)
{
    static const char *const symbols[] = {"W",  "kW", "J",   "kJ", "m", "cm", "mm", "kg", "g", "s",
                                          "ms", "h",  "min", "K",  "C", "ml", "l",  "Pa", "V", "kPa"};
    for (size_t length; *unit; unit += length ? length : 1) {
        for (length = 0; isalpha((unsigned char)unit[length]); length++)
            continue;
        for (int i = 0; i < BH_LENGTH(symbols); i++)
            if (strlen(symbols[i]) == length && strncasecmp(unit, symbols[i], length) == 0)
                memcpy(unit, symbols[i], length);
    }
}

static bool fits_as_spelled(bh_units *units, const char *text, const bh_quantity *quantity, bh_column_unit *found)
{
    bh_column_unit tried = {text};
    bool fits = bh_unit_expect(units, text, quantity, &tried.unit, &(bh_error){""}) == BIOHEAT_OK;
    for (const bh_other_unit *other = quantity->others; !fits && other && other->si; other++) {
        tried.basis++;
        fits = other->factor == 0 && bh_unit_expect(units, text, &(bh_quantity){"", other->si, ""}, &tried.unit,
                                                    &(bh_error){""}) == BIOHEAT_OK;
    }
    if (fits)
        *found = tried;
    return fits;
}

bool bh_unit_fits(bh_units *units, const char *text, const bh_quantity *quantity, bh_column_unit *found)
{
    if (!*text || strlen(text) > LONGEST_UNIT)
        return false;
    if (fits_as_spelled(units, bh_usual_symbol(text), quantity, found))
        return true;
    char *recased = bh_copy_text(units->arena, text, strlen(text));
    if (!recased || bh_has_word(text, "MW"))
        return false;
    restore_case(recased);
    return strcmp(recased, text) != 0 && fits_as_spelled(units, recased, quantity, found);
}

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

/* The text that fills the next column alike in every row, as where a meter writes "37.0,C"; or an empty one. */
static const char *text_beside(const bh_sheet *sheet, int column)
{
    const char *text = "";
    if (column + 1 == sheet->width || sheet->columns[column + 1].kind != BH_CELL_TEXT ||
        bh_has_word(sheet->columns[column + 1].name, "type"))
        return text;
    for (int i = 0; i < sheet->rows; i++) {
        const char *cell = bh_sheet_cell(sheet, i, column + 1);
        if (*text && *cell && strcmp(cell, text) != 0)
            return "";
        text = *cell ? cell : text;
    }
    return text;
}

bool bh_column_has_unit(const bh_sheet *sheet, int column, const bh_quantity *quantity, bh_column_unit *found)
{
    const bh_column *c = &sheet->columns[column];
    if (bh_unit_fits(sheet->units, c->unit, quantity, found))
        return true;
    if (bh_column_is_foreign(sheet, column, quantity))
        return false;
    return name_has_unit(sheet->units, c->name, quantity, found) ||
           bh_unit_fits(sheet->units, text_beside(sheet, column), quantity, found);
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
    bh_unit_expect(sheet->units, text, quantity, &(bh_unit){0}, &cause);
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
