/* The lists hold English, and the commonest words of the other languages in which loggers are sold. */
#include "input/data/words.h"

#include "base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* A word also ends where a capital follows a small letter, as in ElapsedTime. */
static bool is_boundary(const char *text, const char *at)
{
    if (at == text)
        return true;
    unsigned char before = at[-1], after = *at;
    return !isalnum(before) || !isalnum(after) || (islower(before) && isupper(after));
}

static bool has_bytes(const char *text, const char *word, size_t length)
{
    for (const char *at = text; *at && length > 0; at++)
        if (strncasecmp(at, word, length) == 0 && is_boundary(text, at) && is_boundary(text, at + length))
            return true;
    return false;
}

bool bh_has_word(const char *text, const char *word)
{
    return has_bytes(text, word, strlen(word));
}

static bool search_list(const char *text, const char *list, bool whole)
{
    for (size_t length; *list; list += length + (list[length] == '|')) {
        length = strcspn(list, "|");
        if (whole ? strlen(text) == length && strncasecmp(text, list, length) == 0 : has_bytes(text, list, length))
            return true;
    }
    return false;
}

bool bh_has_any(const char *text, const char *list)
{
    return search_list(text, list, false);
}

bool bh_is_any(const char *text, const char *list)
{
    return search_list(text, list, true);
}

/* Whether the subject of the name has one of the words: "power over time" names a power, and not a time. */
static bool is_about(const char *name, const char *list)
{
    static const char *const links[] = {" over ", " vs",  " versus ", " against ", " at ",
                                        " with ", " of ", "_vs_",     "_at_"};
    enum { LONGEST_SUBJECT = 100 };
    char subject[LONGEST_SUBJECT + 1];
    snprintf(subject, sizeof subject, "%s", name);
    for (int i = 0; i < BH_LENGTH(links); i++) {
        char *link = strcasestr(subject, links[i]);
        if (link)
            *link = '\0';
    }
    return bh_has_any(subject, list);
}

bool bh_names_time(const char *name)
{
    return strcmp(name, "t") == 0 ||
           is_about(name, "time|times|timestamp|datetime|date|elapsed|epoch|unix|seconds|minutes|hours|millis|zeit|"
                          "uhrzeit|datum|temps|tiempo|tempo|tijd|x_value");
}

bool bh_names_position(const char *name)
{
    return bh_is_any(name, "x|y|z|r") ||
           is_about(name, "position|pos|distance|depth|radius|length|coordinate|x_value|tiefe|abstand");
}

bool bh_names_temperature(const char *name)
{
    return strcmp(name, "T") == 0 ||
           is_about(name, "temp|thermocouple|temperature|temperatures|temperatur|temperatura|temp\u00e9rature");
}

bool bh_names_rise(const char *name)
{
    return bh_has_any(name, "dT|delta|deltaT|dtemp|rise|increase|elevation|change|excess|T-T0|T - T0|T-T_0|T-Tb") ||
           strstr(name, "\u0394") || strstr(name, "\u2206");
}

bool bh_names_counter(const char *name)
{
    return bh_is_any(name, "#|n|i|no|no.|nr|nr.|num|id|idx|Unnamed: 0") ||
           bh_has_any(name, "number|index|record|row|sample|scan|count|counter|frame|step|sweep|point|reading");
}

const char *bh_usual_symbol(const char *unit)
{
    static const char *const spellings[][2] = {
        {"s", "s|sec|secs|second|seconds|sek|sec."},
        {"ms", "ms|msec|millis|milliseconds"},
        {"min", "min|mins|minute|minutes|min."},
        {"h", "h|hr|hrs|hour|hours"},
        {"d", "days"},
        {"m", "m|meters|metres"},
        {"cm", "cm"},
        {"mm", "mm"},
        {"um", "um|\u00b5m|\u03bcm|microns"},
        {"C", "C|\u00b0C|\u00b0 C|\u00baC|\u2103|degC|deg C|deg. C|deg.C|deg_C|degree C|degrees C|oC|'C|*C|?C|celsius|"
              "\u00c2\u00b0C"},
        {"F", "F|\u00b0F|\u00b0 F|\u00baF|\u2109|degF|deg F|deg. F|deg.F|deg_F|degree F|degrees F|oF|'F|*F|?F|"
              "fahrenheit|\u00c2\u00b0F"},
        {"K", "K|\u00b0K|degK|deg K|kelvin"}};
    for (int i = 0; i < BH_LENGTH(spellings); i++)
        if (bh_is_any(unit, spellings[i][1]))
            return spellings[i][0];
    return unit;
}

bool bh_is_unit_word(const char *cell)
{
    return bh_usual_symbol(cell) != cell || *cell == '(' || *cell == '[' || bh_has_any(cell, "mm:ss|hh:mm");
}
