/* A comma is read as a decimal mark. Whether that was right is judged afterwards, from the marks of the whole file. */
#include "input/decimal.h"

#include "base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool bh_decimal_is_missing(const char *field)
{
    static const char *const words[] = {"", "nan", "na", "n/a", "#n/a", "null", "-"};
    for (int i = 0; i < BH_LENGTH(words); i++)
        if (strcasecmp(field, words[i]) == 0)
            return true;
    return false;
}

bool bh_decimal_parse(const char *field, double *value)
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

void bh_decimal_note(bh_decimal_marks *marks, const char *field, int line)
{
    const char *digits = field + strspn(field, "+-");
    const char *comma = strchr(digits, ',');
    int *first = NULL;
    if (comma) {
        /* A comma that groups thousands has one to three digits before it, and three after it. */
        bool may_group = *digits != '0' && comma > digits && comma - digits <= 3 && strlen(comma + 1) == 3;
        first = may_group ? &marks->grouping_line : &marks->comma_line;
    } else if (strchr(field, '.')) {
        first = &marks->point_line;
    }
    if (first && !*first)
        *first = line;
}

bh_status bh_decimal_check(const bh_decimal_marks *marks, const char *path, char separator, bh_error *error)
{
    int comma_line = marks->comma_line ? marks->comma_line : marks->grouping_line;
    if (marks->point_line && comma_line)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s:%d: a number has a comma, but one on line %d has a point; "
                       "use one decimal mark and no thousands separators",
                       path, comma_line, marks->point_line);
    if (marks->grouping_line && !marks->comma_line && separator != ';')
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s:%d: the comma in a number may mark decimals or thousands; "
                       "use decimal points and no thousands separators",
                       path, marks->grouping_line);
    return BIOHEAT_OK;
}
