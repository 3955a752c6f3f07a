/* A mark is known by two things together: it is one of the codes that loggers use, and it lies far from the readings.
 */
#include "input/data/numbers.h"

#include "base/text.h"
#include "input/data/words.h"

#include <math.h>
#include <string.h>

/* A code this many degrees beyond all readings is no temperature. */
static const double FAR_DEGREES = 50;

/* Meters report an overload as 9.9e37 or the like. */
static const double OVERLOAD = 1e30;

/* Fewer readings than this do not show what is far from them. */
enum { FEWEST_READINGS = 3 };

enum { MOST_TOLD_MARKS = 16 };

double bh_sheet_number(const bh_sheet *sheet, int row, int column)
{
    bh_numeral numeral;
    if (!bh_numeral_parse(bh_sheet_cell(sheet, row, column), &numeral))
        return NAN;
    if (sheet->mark)
        return sheet->mark == '.' ? numeral.with_point : numeral.with_comma;
    return fabs(numeral.with_comma) < fabs(numeral.with_point) ? numeral.with_comma : numeral.with_point;
}

/* In a file that leaves its mark open, a mark is taken for a decimal one. That is safe for a temperature, which has no
 * thousands, and for the mark that usually goes with the separator. */
static bh_status check_open_mark(const bh_sheet *sheet, int row, const char *cell, bool *has_warned)
{
    if (strchr(cell, ',') && sheet->separator != ';')
        return bh_sheet_fail(sheet, sheet->lines[row],
                             "the comma in a number may mark decimals or thousands; set %sdecimal to comma or point",
                             sheet->option);
    if (strchr(cell, '.') && sheet->separator == ';' && !*has_warned) {
        bh_warn(sheet->warnings,
                "%s:%d: the point in %.30s is read as a decimal mark; if it groups thousands, set %sdecimal to comma",
                sheet->path, sheet->lines[row], cell, sheet->option);
        *has_warned = true;
    }
    return BIOHEAT_OK;
}

/* A unit beside the number becomes that of the column if it has none; otherwise the number is converted. */
static bh_status apply_cell_unit(const bh_sheet *sheet, const char *text, const bh_quantity *quantity, bh_taken *taken,
                                 int row, int *first_bare)
{
    bh_column_unit own;
    if (!*text && !*first_bare && !*taken->unit.text)
        *first_bare = sheet->lines[row];
    if (!*text || strcmp(bh_usual_symbol(text), taken->unit.text) == 0)
        return BIOHEAT_OK;
    if (!bh_unit_fits(sheet->units, text, quantity, &own) || (*taken->unit.text && own.basis != taken->unit.basis))
        return bh_sheet_fail(sheet, sheet->lines[row], "\"%.60s\" in column %d is not %s; use %s, and put notes aside",
                             bh_sheet_cell(sheet, row, taken->column), taken->column + 1, quantity->name,
                             quantity->examples);
    if (!*taken->unit.text && *first_bare)
        return bh_sheet_fail(sheet, sheet->lines[row],
                             "this number has a unit, and that on line %d has none; give one with %sunits", *first_bare,
                             sheet->option);
    if (!*taken->unit.text)
        taken->unit = own;
    double shift = quantity->is_celsius ? own.unit.zero - taken->unit.unit.zero : 0;
    taken->values[row] = (taken->values[row] * own.unit.scale + shift) / taken->unit.unit.scale;
    return BIOHEAT_OK;
}

/* Whether the user has named this text as a mark. */
static bool is_told_word(const bh_sheet *sheet, const char *cell)
{
    return sheet->hints.missing && bh_has_word(sheet->hints.missing, cell);
}

bh_status bh_take_numbers(const bh_sheet *sheet, int column, const char *told, const bh_quantity *quantity,
                          bh_taken *taken)
{
    *taken = (bh_taken){column, .values = BH_NEW(sheet->arena, double, sheet->rows)};
    BH_TRY(bh_arena_status(sheet->arena, sheet->error));
    BH_TRY(bh_column_find_unit(sheet, column, told, quantity, &taken->unit));
    bool has_warned = false;
    for (int i = 0, first_bare = 0; i < sheet->rows; i++) {
        const char *cell = bh_sheet_cell(sheet, i, column);
        bh_numeral numeral;
        taken->values[i] = bh_sheet_number(sheet, i, column);
        if (isnan(taken->values[i]) && (bh_cell_kind_of(cell) == BH_CELL_EMPTY || is_told_word(sheet, cell)))
            continue;
        if (isnan(taken->values[i]) || !bh_numeral_parse(cell, &numeral))
            return bh_sheet_fail(sheet, sheet->lines[i],
                                 "\"%.60s\" in column %d is not a number; correct it, or give a mark for a dropout "
                                 "with %smissing, and the lines of a preamble with %sskip",
                                 cell, column + 1, sheet->option, sheet->option);
        if (!sheet->mark && !quantity->is_celsius)
            BH_TRY(check_open_mark(sheet, i, cell, &has_warned));
        BH_TRY(apply_cell_unit(sheet, numeral.unit, quantity, taken, i, &first_bare));
    }
    return BIOHEAT_OK;
}

/* Runs of nines or eights, the ends of 16-bit ranges, and the codes of Campbell's loggers and of 1-Wire sensors. */
static bool is_code(double value)
{
    static const double codes[] = {6999, 7999, 32767, 32768, 3276.7, 3276.8, 327.67, 327.68, 65535, 6553.5, 655.35};
    static const double negative_codes[] = {-127, -273.15};
    bh_digits digits = bh_shortest(fabs(value));
    size_t nines = strspn(digits.text, "9."), eights = strspn(digits.text, "8.");
    bool is_found = fabs(value) >= OVERLOAD || ((!digits.text[nines] || !digits.text[eights]) &&
                                                strlen(digits.text) >= 3 && (fabs(value) > 100 || value < 0));
    for (int i = 0; i < BH_LENGTH(codes); i++)
        is_found |= fabs(value) == codes[i];
    for (int i = 0; i < BH_LENGTH(negative_codes); i++)
        is_found |= value == negative_codes[i];
    return is_found;
}

/* Codes have at most three decimals, which spares most readings the slower test. */
static bool may_be_code(double value)
{
    return fabs(value) > 10 && fabs(remainder(1e3 * value, 1)) < 1e-6 && is_code(value);
}

static void drop_told_marks(const bh_sheet *sheet, bh_taken *taken)
{
    char *list = bh_format(sheet->arena, "%s", sheet->hints.missing);
    for (int k = 0; list && k < MOST_TOLD_MARKS; k++) {
        bh_numeral mark;
        if (!bh_numeral_parse(bh_trim(strsep(&list, ",")), &mark))
            continue;
        for (int i = 0; i < sheet->rows; i++)
            taken->values[i] = taken->values[i] == mark.with_point ? NAN : taken->values[i];
    }
}

bh_status bh_drop_marks(const bh_sheet *sheet, const bh_quantity *quantity, bh_taken *taken)
{
    if (sheet->hints.missing) {
        drop_told_marks(sheet, taken);
        return bh_arena_status(sheet->arena, sheet->error);
    }
    double low = INFINITY, high = -INFINITY, *values = taken->values;
    int readings = 0, dropped = 0, first = 0;
    for (int i = 0; i < sheet->rows; i++)
        if (!isnan(values[i]) && !may_be_code(values[i])) {
            low = fmin(low, values[i]);
            high = fmax(high, values[i]);
            readings++;
        }
    bool is_temperature = strcmp(quantity->si, "K") == 0;
    for (int i = 0, doubts = 0; i < sheet->rows && readings >= (is_temperature ? 0 : FEWEST_READINGS); i++) {
        double distance = fmax(low - values[i], values[i] - high);
        bool is_far = is_temperature ? distance > FAR_DEGREES : distance > high - low || (values[i] < 0 && low >= 0);
        bool may_be_cryogenic = values[i] < 0 && values[i] > -BH_LEAST_ABSOLUTE_KELVIN && readings < FEWEST_READINGS;
        if (!is_far || may_be_cryogenic || !may_be_code(values[i]))
            continue;
        /* A pulse of 999 W is as likely as a mark. */
        if (is_temperature || values[i] < 0 || values[i] >= OVERLOAD) {
            first = dropped++ ? first : i;
            values[i] = NAN;
        } else if (doubts++ == 0) {
            bh_warn(sheet->warnings, "%s:%d: %g is read as a value; if it marks a dropout, give it with %smissing",
                    sheet->path, sheet->lines[i], values[i], sheet->option);
        }
    }
    if (dropped > 0)
        bh_warn(
            sheet->warnings,
            "%s:%d: %.30s is taken for a logger's mark of a dropout, and left out (%d in column %d); name the marks "
            "with %smissing, or set it to none",
            sheet->path, sheet->lines[first], bh_sheet_cell(sheet, first, taken->column), dropped, taken->column + 1,
            sheet->option);
    return BIOHEAT_OK;
}

void bh_convert_taken(const bh_sheet *sheet, const bh_quantity *quantity, bh_taken *taken)
{
    for (int i = 0; i < sheet->rows; i++)
        taken->values[i] = bh_unit_convert(&taken->unit.unit, quantity, taken->values[i]);
}
