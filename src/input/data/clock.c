/* Times are first put on one scale of seconds, whose zero may be 1970 or a midnight. A file seldom says where on that
 * scale the heating began, so the user's start is taken, or else the first reading, with a warning. */
#include "input/data/clock.h"

#include "base/text.h"
#include "input/data/words.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* Seconds since 1970, or since 1904 as in LabVIEW, lie in this range, and no run lasts so long. */
static const double EPOCH_SECONDS[] = {5e8, 5e9};

/* The days of these years as spreadsheets count them, and as MATLAB does. */
static const double SERIAL_DAYS[][2] = {{3e4, 6e4}, {7.2e5, 7.6e5}};

static const double HALF_DAY = BH_SECONDS_PER_DAY / 2.0;

static const char *const ORDER_NAMES[BH_DATE_ORDERS] = {"dmy", "mdy", "ymd"};

typedef struct {
    const bh_sheet *sheet;
    bh_taken *taken;
    bh_stamp *stamps; /* per row, if the column has stamps; with neither date nor clock where a cell is empty */
    bh_stamp start;   /* likewise, if the user gave a stamp */
    bh_date_order order;
} clock_reader;

static bool is_stamp(const bh_stamp *stamp)
{
    return stamp->has_date || stamp->has_clock;
}

bh_stamp bh_first_stamp(const bh_sheet *sheet, int column)
{
    bh_stamp stamp;
    for (int i = 0;
         column >= 0 && column < sheet->width && sheet->columns[column].kind == BH_CELL_STAMP && i < sheet->rows; i++)
        if (bh_stamp_parse(bh_sheet_cell(sheet, i, column), &stamp))
            return stamp;
    return (bh_stamp){0};
}

/* The rows of the earliest and the latest time. */
static void find_ends(const clock_reader *c, int *earliest, int *latest)
{
    const double *times = c->taken->values;
    *earliest = *latest = 0;
    for (int i = 0; i < c->sheet->rows; i++) {
        *earliest = times[i] < times[*earliest] || isnan(times[*earliest]) ? i : *earliest;
        *latest = times[i] > times[*latest] || isnan(times[*latest]) ? i : *latest;
    }
}

/* The column beside this one that has dates without a clock, or -1. */
static int date_column(const bh_sheet *sheet, int column)
{
    for (int j = column - 1; j <= column + 1 && !bh_first_stamp(sheet, column).has_date; j += 2)
        if (bh_first_stamp(sheet, j).has_date && !bh_first_stamp(sheet, j).has_clock)
            return j;
    return -1;
}

/* A date may be given only in the rows where it changes. Milliseconds may have a column of their own. */
static bh_status parse_stamps(clock_reader *c)
{
    const bh_sheet *sheet = c->sheet;
    int column = c->taken->column, dates = date_column(sheet, column);
    bool has_milliseconds = column + 1 < sheet->width && bh_is_any(sheet->columns[column + 1].heading, "ms|msec");
    for (int i = 0; i < sheet->rows && has_milliseconds; i++)
        has_milliseconds = bh_sheet_number(sheet, i, column + 1) < 1e3;
    bh_stamp day = bh_first_stamp(sheet, dates);
    bool has_date = bh_first_stamp(sheet, column).has_date;
    for (int i = 0; i < sheet->rows; i++) {
        const char *cell = bh_sheet_cell(sheet, i, column), *date = dates < 0 ? "" : bh_sheet_cell(sheet, i, dates);
        bh_stamp *stamp = &c->stamps[i];
        if (bh_cell_kind_of(cell) == BH_CELL_EMPTY)
            continue;
        bool is_bad_date = *date && !(bh_stamp_parse(date, &day) && day.has_date);
        if (is_bad_date || !bh_stamp_parse(cell, stamp) || stamp->has_date != has_date)
            return bh_sheet_fail(sheet, sheet->lines[i],
                                 "\"%.60s\" in column %d is no date or clock time like the others; correct it",
                                 is_bad_date ? date : cell, (is_bad_date ? dates : column) + 1);
        if (dates >= 0) {
            stamp->has_date = true;
            stamp->orders = day.orders;
            memcpy(stamp->date, day.date, sizeof day.date);
        }
        stamp->seconds += has_milliseconds ? 1e-3 * bh_sheet_number(sheet, i, column + 1) : 0;
    }
    return BIOHEAT_OK;
}

/* Settles whether 12:30 has hours or seconds. A stopwatch's minutes pass 24, or it goes on to 1:00:00. */
static bh_status settle_short_clocks(clock_reader *c, const char *told)
{
    const bh_sheet *sheet = c->sheet;
    const bh_column *column = &sheet->columns[c->taken->column];
    const char *said = told ? told : bh_format(sheet->arena, "%s %s", column->heading, column->unit);
    int first = -1;
    bool runs_on = false;
    BH_TRY(bh_arena_status(sheet->arena, sheet->error));
    for (int i = sheet->rows - 1; i >= 0; i--) {
        const bh_stamp *stamp = &c->stamps[i];
        first = stamp->is_short && !stamp->has_date ? i : first;
        runs_on |= stamp->is_short ? stamp->seconds > BH_SECONDS_PER_DAY : stamp->has_clock;
    }
    if (first < 0 || bh_has_any(said, "hh:mm|h:mm|h:min|h|hours"))
        return BIOHEAT_OK;
    if (!runs_on && !bh_has_any(said, "mm:ss|m:ss|min:s|min:sec|min|minutes"))
        return bh_sheet_fail(sheet, sheet->lines[first],
                             "the time %.30s may be hours and minutes, or minutes and seconds; set %sunits to hh:mm or "
                             "mm:ss",
                             bh_sheet_cell(sheet, first, c->taken->column), sheet->option);
    for (int i = 0; i < sheet->rows; i++)
        c->stamps[i].seconds /= c->stamps[i].is_short ? BH_SECONDS_PER_MINUTE : 1;
    c->start.seconds /= c->start.is_short ? BH_SECONDS_PER_MINUTE : 1;
    return BIOHEAT_OK;
}

/* The seconds from the first date to the last, with that of the start; infinite if some date has no such order. */
static double span_of_dates(const clock_reader *c, bh_date_order order, int *bad_row)
{
    double low = INFINITY, high = -INFINITY;
    for (int i = 0; i <= c->sheet->rows; i++) {
        const bh_stamp *stamp = i < c->sheet->rows ? &c->stamps[i] : &c->start;
        double midnight = bh_stamp_midnight(stamp, order);
        if (isnan(midnight)) {
            *bad_row = bh_max(*bad_row, i);
            return INFINITY;
        }
        low = stamp->has_date ? fmin(low, midnight) : low;
        high = stamp->has_date ? fmax(high, midnight) : high;
    }
    return fmax(high - low, 0);
}

/* Only differences of dates count, so the order matters only if the date changes. A record that passes midnight in one
 * order, and skips a month there in the others, is read in the first. */
static bh_status settle_order(clock_reader *c)
{
    const bh_sheet *sheet = c->sheet;
    const char *told = sheet->hints.dates;
    double spans[BH_DATE_ORDERS];
    int bad_row = -1;
    for (bh_date_order order = 0; order < BH_DATE_ORDERS; order++) {
        spans[order] =
            !told || strcasecmp(told, ORDER_NAMES[order]) == 0 ? span_of_dates(c, order, &bad_row) : INFINITY;
        c->order = spans[order] < spans[c->order] ? order : c->order;
    }
    if (isinf(spans[c->order]) && (bad_row < 0 || bad_row == sheet->rows))
        return bh_sheet_fail(sheet, 0, "%s%s is not understood; use %s", sheet->option, bad_row < 0 ? "dates" : "start",
                             bad_row < 0 ? "dmy, mdy or ymd" : "a date such as 2025-01-31");
    if (isinf(spans[c->order]))
        return bh_sheet_fail(sheet, sheet->lines[bad_row],
                             "the calendar has no such date, read in the order of the others; correct it, or set "
                             "%sdates to dmy, mdy or ymd",
                             sheet->option);
    for (bh_date_order order = 0; order < BH_DATE_ORDERS; order++) {
        if (isinf(spans[order]) || spans[order] == spans[c->order])
            continue;
        if (spans[c->order] >= sheet->rows * (double)BH_SECONDS_PER_DAY || spans[c->order] > 7.0 * BH_SECONDS_PER_DAY)
            return bh_sheet_fail(
                sheet, sheet->lines[0],
                "the dates are ambiguous, as the day or the month may come first; set %sdates to %s or %s",
                sheet->option, ORDER_NAMES[c->order], ORDER_NAMES[order]);
        bh_warn(sheet->warnings,
                "%s: the order of day and month is ambiguous, and is taken as %s, which leaves no gap of weeks; set "
                "%sdates to settle it",
                sheet->path, ORDER_NAMES[c->order], sheet->option);
    }
    return BIOHEAT_OK;
}

/* A clock without a date has passed midnight where it jumps by more than half a day against its usual direction. */
static void unwrap(clock_reader *c, bool has_dates)
{
    double *times = c->taken->values, before = NAN, days = 0;
    int direction = 0;
    for (int i = 1; i < c->sheet->rows; i++)
        direction += (times[i] > times[i - 1]) - (times[i] < times[i - 1]);
    double sign = direction < 0 && c->sheet->rows > 2 ? -1 : 1;
    for (int i = 0, slips = 0; i < c->sheet->rows; i++) {
        if (!has_dates && sign * (times[i] + days - before) < -HALF_DAY)
            days += sign * BH_SECONDS_PER_DAY;
        times[i] += days;
        if (sign * (times[i] - before) < 0 && slips++ == 0)
            bh_warn(c->sheet->warnings,
                    "%s:%d: the clock goes back here, and the rows are sorted by it; if it was reset or lacks AM and "
                    "PM, correct the times",
                    c->sheet->path, c->sheet->lines[i]);
        before = isnan(times[i]) ? before : times[i];
    }
}

/* Whole days are taken off first, so that fractions of a second keep their digits. */
static double seconds_of(const clock_reader *c, const bh_stamp *stamp, const bh_stamp *first)
{
    double days = bh_stamp_midnight(stamp, c->order) - bh_stamp_midnight(first, c->order);
    return (stamp->has_date ? days : 0) + stamp->seconds -
           (stamp->has_zone && first->has_zone ? stamp->zone - first->zone : 0);
}

/* Gives the start on the same scale as the times, or NaN; and whether the times are those of a stopwatch. */
static bh_status read_stamps(clock_reader *c, const char *told, double *start, bool *is_elapsed)
{
    const bh_sheet *sheet = c->sheet;
    c->stamps = BH_NEW(sheet->arena, bh_stamp, sheet->rows);
    c->taken->values = BH_NEW(sheet->arena, double, sheet->rows);
    BH_TRY(bh_arena_status(sheet->arena, sheet->error));
    BH_TRY(parse_stamps(c));
    BH_TRY(settle_short_clocks(c, told));
    BH_TRY(settle_order(c));
    const bh_stamp *first = c->stamps;
    while (!is_stamp(first) && first + 1 < c->stamps + sheet->rows)
        first++;
    for (int i = 0; i < sheet->rows; i++)
        c->taken->values[i] = is_stamp(&c->stamps[i]) ? seconds_of(c, &c->stamps[i], first) : NAN;
    unwrap(c, first->has_date);
    c->taken->unit.text = first->has_date ? "date and clock" : "clock";
    int earliest, latest;
    find_ends(c, &earliest, &latest);
    double begin = c->taken->values[earliest], end = c->taken->values[latest];
    /* A stopwatch starts nearer to zero than it runs. Few experiments start so soon after midnight. */
    *is_elapsed = !first->has_date && !first->is_time_of_day && begin >= 0 &&
                  ((begin <= end - begin && begin <= BH_SECONDS_PER_HOUR) ||
                   bh_has_any(sheet->columns[c->taken->column].name, "elapsed|duration|relative"));
    c->start.has_date &= first->has_date;
    *start = is_stamp(&c->start) ? seconds_of(c, &c->start, first) : NAN;
    if (!c->start.has_date && (*start < begin || *start > end)) /* on the day that brings it nearest to the record */
        *start = (begin + end) / 2 + remainder(*start - (begin + end) / 2, BH_SECONDS_PER_DAY);
    return BIOHEAT_OK;
}

/* Recognizes numbers that count from an epoch, and gives them their unit if they have none. */
static bool find_epoch(clock_reader *c, double begin, double end)
{
    static const char *const fractions[] = {"s", "ms", "us", "ns"};
    bh_column_unit *unit = &c->taken->unit;
    for (int k = 0; k < BH_LENGTH(fractions) && !*unit->text; k++)
        if (begin > EPOCH_SECONDS[0] * pow(1e3, k) && end < EPOCH_SECONDS[1] * pow(1e3, k))
            bh_unit_fits(c->sheet->units, fractions[k], &bh_quantity_time, unit);
    bool is_date = bh_has_any(c->sheet->columns[c->taken->column].name, "date|datetime|datenum|datum|serial");
    for (int k = 0; k < BH_LENGTH(SERIAL_DAYS); k++) {
        bool is_serial = begin > SERIAL_DAYS[k][0] && end < SERIAL_DAYS[k][1];
        if (is_serial && !*unit->text && (is_date || (end > begin && end - begin < 1)))
            bh_unit_fits(c->sheet->units, "d", &bh_quantity_time, unit);
        if (is_serial && unit->unit.scale == BH_SECONDS_PER_DAY)
            return true;
    }
    return begin * unit->unit.scale > EPOCH_SECONDS[0];
}

/* Gives what read_stamps gives. The start may be a stamp if the times count from 1970. */
static bh_status read_numbers(clock_reader *c, const char *told, double *start, bool *is_elapsed)
{
    BH_TRY(bh_take_numbers(c->sheet, c->taken->column, told, &bh_quantity_time, c->taken));
    int earliest, latest;
    find_ends(c, &earliest, &latest);
    *is_elapsed = !find_epoch(c, c->taken->values[earliest], c->taken->values[latest]);
    bh_convert_taken(c->sheet, &bh_quantity_time, c->taken);
    if (!is_stamp(&c->start))
        return BIOHEAT_OK;
    *start = bh_stamp_midnight(&c->start, BH_YEAR_FIRST) + c->start.seconds - c->start.zone;
    if (*is_elapsed || !c->start.has_date || isnan(*start) || c->taken->unit.unit.scale > 1)
        return bh_sheet_fail(c->sheet, 0, "the times are numbers; give %sstart as one of them", c->sheet->option);
    return BIOHEAT_OK;
}

/* A bare number is in the column's unit. On a clock, or with a unit, a small one counts from the first reading. */
static bh_status read_start(const clock_reader *c, double begin, bool is_elapsed, double *start)
{
    const bh_sheet *sheet = c->sheet;
    const char *told = sheet->hints.start;
    if (bh_quantity_read(sheet->units, told, &bh_quantity_time, start, sheet->error) != BIOHEAT_OK)
        return bh_sheet_fail(sheet, 0, "%sstart is \"%.60s\"; give a time as the file does, or the word first",
                             sheet->option, told);
    if (!*bh_unit_part(told))
        *start = bh_unit_scale(&c->taken->unit.unit, *start);
    if (!is_elapsed && (c->stamps || *start < EPOCH_SECONDS[0]))
        *start += begin;
    return BIOHEAT_OK;
}

bh_status bh_take_times(const bh_sheet *sheet, int column, const char *told, bh_taken *taken)
{
    *taken = (bh_taken){column, {"", {.scale = 1}}};
    clock_reader c = {sheet, taken};
    const char *given = sheet->hints.start;
    if (given && !bh_stamp_parse(given, &c.start))
        c.start = (bh_stamp){0};
    double start = NAN;
    bool is_elapsed = true;
    BH_TRY((sheet->columns[column].kind == BH_CELL_STAMP ? read_stamps : read_numbers)(&c, told, &start, &is_elapsed));
    if (is_elapsed && !given)
        return BIOHEAT_OK;
    int earliest, latest;
    find_ends(&c, &earliest, &latest);
    bool is_first = !given || strcasecmp(given, "first") == 0;
    taken->origin = is_first ? bh_sheet_cell(sheet, earliest, column) : given;
    if (is_first)
        start = taken->values[earliest];
    else if (isnan(start))
        BH_TRY(read_start(&c, taken->values[earliest], is_elapsed, &start));
    if (!given)
        bh_warn(
            sheet->warnings,
            "%s:%d: the run is taken to start at the first reading, %.60s; set %sstart to another time, or to first",
            sheet->path, sheet->lines[earliest], taken->origin, sheet->option);
    for (int i = 0; i < sheet->rows; i++)
        taken->values[i] -= start;
    return BIOHEAT_OK;
}
