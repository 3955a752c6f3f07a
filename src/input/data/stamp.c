/* The clock is found by its colon and cut out, with its AM or PM and its zone. What remains must be nothing or a date.
 * strptime would need each of the many formats spelled out, and reads no fractions of a second. */
#include "input/data/stamp.h"

#include "base/status.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum { LONGEST_STAMP = 63, MONTHS = 12, HOURS_PER_HALF_DAY = 12, LAST_MINUTE = 59, YEAR_DIGITS = 4 };

static const char DIGITS[] = "0123456789";

/* Reads a whole number of at most four digits, and moves past it. Returns -1 if there is none. */
static int take_number(const char **text)
{
    size_t digits = strspn(*text, DIGITS);
    if (digits == 0 || digits > YEAR_DIGITS)
        return -1;
    int number = (int)strtol(*text, NULL, 10);
    *text += digits;
    return number;
}

/* Moves past blanks and this word, if it comes next. */
static bool take_word(const char **text, const char *word)
{
    const char *at = *text + strspn(*text, " ");
    if (strncasecmp(at, word, strlen(word)) != 0 || isalpha((unsigned char)at[strlen(word)]))
        return false;
    *text = at + strlen(word);
    return true;
}

/* A name, an offset such as +01:00 or -0500, or both. */
static void take_zone(const char **text, bh_stamp *stamp)
{
    static const struct {
        const char *name;
        int hours;
    } zones[] = {{"Z", 0},    {"UTC", 0},  {"GMT", 0},  {"BST", 1},  {"CET", 1},  {"CEST", 2}, {"JST", 9}, {"EST", -5},
                 {"EDT", -4}, {"CST", -6}, {"CDT", -5}, {"MST", -7}, {"MDT", -6}, {"PST", -8}, {"PDT", -7}};
    for (int i = 0; i < BH_LENGTH(zones) && !stamp->has_zone; i++) {
        stamp->has_zone = take_word(text, zones[i].name);
        stamp->zone = stamp->has_zone ? zones[i].hours * BH_SECONDS_PER_HOUR : 0;
    }
    const char *sign = *text + strspn(*text, " ");
    if (*sign != '+' && *sign != '-')
        return;
    const char *at = sign + 1;
    int hours = take_number(&at), minutes = 0;
    if (at - sign > 3) {
        minutes = hours % 100;
        hours /= 100;
    } else if (*at == ':') {
        at++;
        minutes = take_number(&at);
    }
    if (hours < 0 || minutes < 0)
        return;
    stamp->has_zone = true;
    stamp->zone = (*sign == '-' ? -1 : 1) * (hours * BH_SECONDS_PER_HOUR + minutes * BH_SECONDS_PER_MINUTE);
    *text = at;
}

/* The digits after a decimal mark. Some loggers put a colon before their milliseconds. */
static double take_fraction(const char **text)
{
    double fraction = 0, place = 1;
    size_t digits = **text ? strspn(*text + 1, DIGITS) : 0;
    if (digits == 0 || !strchr(digits == 3 ? ".,:" : ".,", **text))
        return NAN;
    for (++*text; isdigit((unsigned char)**text); ++*text) {
        place /= 10;
        fraction += place * (**text - '0');
    }
    return fraction;
}

static bool take_clock(const char **text, bh_stamp *stamp)
{
    int parts[3] = {take_number(text)}, count = 1;
    for (; count < 3 && **text == ':'; count++) {
        ++*text;
        parts[count] = take_number(text);
    }
    if (parts[0] < 0 || parts[1] < 0 || parts[2] < 0 || parts[1] > LAST_MINUTE || parts[2] > BH_SECONDS_PER_MINUTE)
        return false;
    double fraction = take_fraction(text);
    bool is_afternoon = take_word(text, "PM") || take_word(text, "p.m.");
    stamp->is_time_of_day = is_afternoon || take_word(text, "AM") || take_word(text, "a.m.");
    if (stamp->is_time_of_day)
        parts[0] = parts[0] % HOURS_PER_HALF_DAY + (is_afternoon ? HOURS_PER_HALF_DAY : 0);
    stamp->has_clock = true;
    stamp->is_short = count == 2 && isnan(fraction) && !stamp->is_time_of_day;
    stamp->seconds = parts[0] * BH_SECONDS_PER_HOUR + parts[1] * BH_SECONDS_PER_MINUTE + parts[2];
    if (count == 2 && !isnan(fraction)) /* only seconds have fractions */
        stamp->seconds /= BH_SECONDS_PER_MINUTE;
    stamp->seconds += isnan(fraction) ? 0 : fraction;
    take_zone(text, stamp);
    return true;
}

/* The place of the word, or of its first three letters or more, among the months and then the weekdays; or -1. */
static int find_name(const char *word, size_t length)
{
    static const char *const names[] = {"january",  "february", "march",    "april",     "may",
                                        "june",     "july",     "august",   "september", "october",
                                        "november", "december", "monday",   "tuesday",   "wednesday",
                                        "thursday", "friday",   "saturday", "sunday"};
    for (int i = 0; i < BH_LENGTH(names) && length >= 3; i++)
        if (strncasecmp(word, names[i], length) == 0)
            return i;
    return -1;
}

static bool read_date(const char *text, bh_stamp *stamp)
{
    static const char between[] = " -/.,_";
    int count = 0, month_at = -1, year_at = -1;
    bool has_points = strchr(text, '.') != NULL;
    for (text += strspn(text, " "); *text; text += strspn(text, between)) {
        const char *word = text;
        while (isalpha((unsigned char)*text))
            text++;
        int name = find_name(word, text - word);
        if (name >= MONTHS || (text == word + 1 && *word == 'T' && count == 3))
            continue;
        int part = text > word ? name + 1 : take_number(&text);
        if (count == 3 || part < 0 || (name < 0 && isalpha((unsigned char)*word)))
            return false;
        month_at = name >= 0 ? count : month_at;
        year_at = name < 0 && text - word == YEAR_DIGITS ? count : year_at;
        stamp->date[count++] = part;
    }
    stamp->has_date = count == 3;
    stamp->orders = 1U << BH_DAY_FIRST | (month_at < 0 && !has_points ? 1U << BH_MONTH_FIRST : 0) |
                    (year_at < 0 ? 1U << BH_YEAR_FIRST : 0);
    if (year_at == 0 || month_at == 0)
        stamp->orders = 1U << (year_at == 0 ? BH_YEAR_FIRST : BH_MONTH_FIRST);
    return count == 0 ? stamp->has_clock : count == 3 && year_at != 1 && month_at != 2;
}

bool bh_stamp_parse(const char *text, bh_stamp *stamp)
{
    char date[LONGEST_STAMP + 2];
    *stamp = (bh_stamp){0};
    if (strlen(text) > LONGEST_STAMP)
        return false;
    const char *clock = strchr(text, ':');
    if (!clock)
        return read_date(text, stamp);
    while (clock > text && isdigit((unsigned char)clock[-1]))
        clock--;
    const char *rest = clock;
    if (!take_clock(&rest, stamp))
        return false;
    /* pandas and Python write a duration as "0 days 00:00:30". */
    int days = take_number(&(const char *){text});
    const char *word = text + strspn(text, DIGITS);
    if (days >= 0 && !*rest && (take_word(&word, "days") || take_word(&word, "day"))) {
        stamp->seconds += (double)days * BH_SECONDS_PER_DAY;
        return true;
    }
    stpcpy(stpcpy(mempcpy(date, text, clock - text), " "), rest);
    return read_date(date, stamp);
}

double bh_stamp_midnight(const bh_stamp *stamp, bh_date_order order)
{
    static const int places[BH_DATE_ORDERS][3] = {{2, 1, 0}, {2, 0, 1}, {0, 1, 2}}; /* of year, month and day */
    enum { CENTURY = 100, TM_EPOCH = 1900 };
    if (!stamp->has_date)
        return 0;
    if (__builtin_popcount(stamp->orders) == 1)
        order = (bh_date_order)__builtin_ctz(stamp->orders);
    const int *place = places[order];
    int year = stamp->date[place[0]], month = stamp->date[place[1]] - 1, day = stamp->date[place[2]];
    struct tm date = {.tm_year = year < CENTURY ? year + CENTURY : year - TM_EPOCH, .tm_mon = month, .tm_mday = day};
    double seconds = (double)timegm(&date); /* which moves a day that does not exist into another month */
    return (stamp->orders & 1U << order) && date.tm_mon == month && date.tm_mday == day ? seconds : NAN;
}
