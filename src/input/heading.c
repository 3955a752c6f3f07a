/* A unit is recognized by its place: in brackets at the end of a heading, after a slash, in a row of its own, or as the
 * last words of a name. */
#include "input/heading.h"

#include "base/text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

/* No unit is longer, and a long heading then takes no more memory. */
enum { LONGEST_SUFFIX = 100 };

/* The bracket that opens the one with which the cell ends, or NULL. Round brackets may nest, as in "(W/(m K))". */
static char *opening_bracket(char *cell, size_t length)
{
    if (length > 0 && cell[length - 1] == ']')
        return strrchr(cell, '[');
    if (length == 0 || cell[length - 1] != ')')
        return NULL;
    int depth = 0;
    for (int i = (int)length - 1; i >= 0; i--) {
        if (cell[i] == ')')
            depth++;
        if (cell[i] == '(')
            depth--;
        if (depth == 0)
            return cell + i;
    }
    return NULL;
}

void bh_heading_split(char *cell, const char **name, const char **unit)
{
    size_t length = strlen(cell);
    char *open = opening_bracket(cell, length);
    char *slash = strstr(cell, " / ");
    *unit = "";
    if (slash && (!open || slash < open)) {
        *slash = '\0';
        *unit = bh_trim(slash + 3);
    } else if (open) {
        *open = cell[length - 1] = '\0';
        *unit = bh_trim(open + 1);
    }
    if (open != cell)
        *name = bh_trim(cell[0] == '\'' || cell[0] == '#' ? cell + 1 : cell);
}

bool bh_heading_starts_units(const char *cell)
{
    static const char *const units[] = {"s",       "sec",   "seconds", "ms",   "min", "minutes", "h",
                                        "hr",      "hours", "m",       "cm",   "mm",  "um",      "\u00b5m",
                                        "\u03bcm", "C",     "\u00b0C", "degC", "K"};
    for (int i = 0; i < BH_LENGTH(units); i++)
        if (strcasecmp(cell, units[i]) == 0)
            return true;
    return false;
}

/* The text up to a closing bracket that it did not open, with the underscores of "W_cm2" and "W_per_cm2" as slashes. */
static const char *spell_suffix(bh_arena *arena, const char *text)
{
    char *unit = bh_copy_text(arena, text, strlen(text)), *out = unit;
    for (int depth = 0; unit && *text; text++) {
        depth += (strchr("([{", *text) != NULL) - (strchr(")]}", *text) != NULL);
        if (depth < 0)
            break;
        *out++ = (char)(*text == '_' ? '/' : *text);
        text += bh_starts_with(text, "_per_") ? strlen("per_") : 0;
    }
    if (!unit)
        return "";
    *out = '\0';
    return unit;
}

const char *bh_heading_suffix(bh_units *units, const char *name, const bh_quantity *quantity)
{
    static const char separators[] = "_ /,([{";
    for (const char *at = strpbrk(name, separators); at && at[1]; at = strpbrk(at + 1, separators)) {
        bool is_word = isalpha((unsigned char)at[1]) || ((unsigned char)at[1] & 0x80);
        const char *spellings[] = {at + 1,
                                   is_word && strlen(at) < LONGEST_SUFFIX ? spell_suffix(units->arena, at + 1) : ""};
        for (int i = 0; i < BH_LENGTH(spellings) && is_word && *spellings[i]; i++)
            if (bh_unit_expect(units, spellings[i], quantity, &(bh_unit){0}, &(bh_error){""}) == BIOHEAT_OK)
                return spellings[i];
    }
    return "";
}

bool bh_heading_hints_at_unit(bh_units *units, const char *name)
{
    char word[sizeof "mins"] = "";
    const char *last = name + strlen(name);
    while (last > name && !strchr("_ /", last[-1]))
        last--;
    if (last == name || strlen(last) >= sizeof word || !isalpha((unsigned char)*last))
        return false;
    for (int i = 0; last[i]; i++)
        word[i] = (char)tolower((unsigned char)last[i]);
    return bh_unit_parse(units, word, &(bh_unit){0}, &(bh_error){""}) == BIOHEAT_OK;
}

bool bh_heading_is_time(const char *name)
{
    return strncasecmp(name, "time", strlen("time")) == 0 && !isalpha((unsigned char)name[strlen("time")]);
}
