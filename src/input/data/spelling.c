/* A unit is tried in the usual spelling of its symbol, and then with its letter case restored. */
#include "input/data/spelling.h"

#include "base/text.h"
#include "input/data/words.h"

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

/* UDUNITS makes a multiple of a degree, such as "0.1 C", a multiple of the kelvin. Its scale keeps its own zero. */
static void restore_zero(bh_units *units, const char *text, bh_unit *unit)
{
    bh_unit scale;
    bool is_fahrenheit = strchr(text, 'F') || strstr(text, "\u2109") || strcasestr(text, "fahrenheit");
    bool is_celsius = strchr(text, 'C') || strstr(text, "\u2103") || strcasestr(text, "celsius");
    if (is_fahrenheit != is_celsius &&
        bh_unit_parse(units, is_celsius ? "C" : "F", &scale, &(bh_error){""}) == BIOHEAT_OK)
        unit->zero = scale.zero;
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
    if (fits && quantity->is_celsius)
        restore_zero(units, text, &tried.unit);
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
