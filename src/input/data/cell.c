/* A number is read twice, once with each decimal mark. The file as a whole then decides between the two readings. */
#include "input/data/cell.h"

#include "base/text.h"
#include "input/csv.h"
#include "input/data/stamp.h"
#include "input/decimal.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NUMBER = 63 };

static const char DIGITS[] = "0123456789";

/* Some loggers pad a number between its sign and its digits. */
static size_t sign_length(const char *text)
{
    return *text == '+' || *text == '-' ? 1 + strspn(text + 1, " ") : 0;
}

/* The first `length` bytes as a number with this decimal mark, or NaN. Counts the marks between thousands. */
static double read_with(const char *text, size_t length, char mark, int *groups)
{
    char plain[LONGEST_NUMBER + 1];
    size_t sign = sign_length(text), at = sign + strspn(text + sign, DIGITS);
    char *out = mempcpy(mempcpy(plain, text, sign ? 1 : 0), text + sign, at - sign);
    bool may_group = at > sign && at - sign <= 3 && text[sign] != '0';
    for (*groups = 0; may_group && at < length && text[at] != mark && strchr(".,' ", text[at]); at += 4, ++*groups) {
        if (strspn(text + at + 1, DIGITS) != 3)
            return NAN;
        out = mempcpy(out, text + at + 1, 3);
    }
    for (; at < length; at++) {
        if (text[at] != mark && strchr(".,", text[at]))
            return NAN;
        *out++ = (char)(text[at] == mark ? '.' : text[at]);
        if (toupper((unsigned char)text[at]) == 'D') /* Fortran's exponent */
            out[-1] = 'e';
    }
    *out = '\0';
    double value = strtod(plain, NULL);
    return *plain && bh_number_length(plain) == strlen(plain) && isfinite(value) ? value : NAN;
}

/* The bytes that may belong to a number: a sign, digits with marks between them, and an exponent. */
static size_t numeral_length(const char *cell)
{
    const char *at = cell + sign_length(cell);
    while (*at && (isdigit((unsigned char)*at) || *at == '.' || (strchr(",' ", *at) && isdigit((unsigned char)at[1]))))
        at++;
    if (*at && strchr("eEdD", *at)) {
        const char *exponent = at + 1 + (at[1] == '+' || at[1] == '-');
        if (isdigit((unsigned char)*exponent))
            at = exponent + strspn(exponent, DIGITS);
    }
    return at - cell;
}

/* Most cells are a few digits with a point that cannot group thousands. Both the digits as a whole number and the power
 * of ten are then exact in a double, so their quotient is rounded correctly (Clinger). */
static bool parse_plain(const char *cell, bh_numeral *numeral)
{
    enum { EXACT_DIGITS = 15, GROUP = 3 };
    const char *first = cell + (*cell == '-'), *at = first, *point = NULL;
    double whole = 0, power = 1;
    for (; at - first <= EXACT_DIGITS && ((*at >= '0' && *at <= '9') || (*at == '.' && !point)); at++) {
        power *= point ? 10 : 1;
        whole = *at == '.' ? whole : 10 * whole + (*at - '0');
        point = *at == '.' ? at : point;
    }
    if (*at || at == first || point == first || at - first > EXACT_DIGITS ||
        (point && at - point - 1 == GROUP && point - first <= GROUP && *first != '0'))
        return false;
    double value = (*cell == '-' ? -whole : whole) / power;
    *numeral = (bh_numeral){.with_point = value, .with_comma = point ? NAN : value, .unit = at};
    return true;
}

bool bh_numeral_parse(const char *cell, bh_numeral *numeral)
{
    if (parse_plain(cell, numeral))
        return true;
    size_t length = numeral_length(cell);
    const char *unit = cell + length + strspn(cell + length, " ");
    bool is_word = isalpha((unsigned char)*unit) || ((unsigned char)*unit & 0x80) || *unit == '%';
    if (length == 0 || length > LONGEST_NUMBER || (*unit && (!is_word || strpbrk(unit, ",;|\t"))))
        return false;
    int groups[2];
    *numeral = (bh_numeral){.with_point = read_with(cell, length, '.', &groups[0]),
                            .with_comma = read_with(cell, length, ',', &groups[1]),
                            .unit = unit};
    if (isnan(numeral->with_point) != isnan(numeral->with_comma))
        numeral->has_groups = groups[isnan(numeral->with_point) ? 1 : 0] > 0;
    return !isnan(numeral->with_point) || !isnan(numeral->with_comma);
}

static bool is_no_reading(const char *cell)
{
    static const char *const words[] = {
        "nan",     "inf",      "infinity", "\u221e",   "none",      "nat",     "<na>",  "open",       "over",
        "under",   "overload", "ovr",      "ol",       "o.l",       "err",     "error", "fault",      "burnout",
        "invalid", "missing",  "no data",  "no probe", "no signal", "open tc", "otc",   "over range", "out of range"};
    if (bh_decimal_is_missing(cell) || !cell[strspn(cell, "-+*?_.# ")] || (*cell == '#' && !bh_csv_is_comment(cell)))
        return true;
    for (int i = 0; i < BH_LENGTH(words); i++)
        if (strcasecmp(cell + strspn(cell, "+-"), words[i]) == 0)
            return true;
    return false;
}

bh_cell_kind bh_cell_kind_of(const char *cell)
{
    bh_numeral numeral;
    bool is_numeral = bh_numeral_parse(cell, &numeral);
    if (is_numeral && !*numeral.unit)
        return BH_CELL_NUMBER;
    if (bh_stamp_parse(cell, &(bh_stamp){0}))
        return BH_CELL_STAMP;
    if (is_numeral)
        return BH_CELL_QUANTITY;
    return is_no_reading(cell) ? BH_CELL_EMPTY : BH_CELL_TEXT;
}
