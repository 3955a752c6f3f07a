/* The schedule of a run. Windows, tables, noise and formulas each know their own next switch, and the earliest one ends
 * the interval. In a march the ranges on its axis take the place of windows. */
#include "physics/schedule.h"

#include <math.h>

/* Switches that are closer than this, relative to their size, differ by rounding alone and count as one. */
static const double SAME_SWITCH = 1e-12;

/* A station keeps this relative distance, some fifty units of rounding, from the ends of its interval. */
static const double STATION_MARGIN = 1e-14;

double bh_span(const bh_scenario *scenario)
{
    int axis = scenario->march_axis;
    return axis < 0 ? scenario->time.end : bh_axis_end(scenario, axis, 1) - bh_axis_end(scenario, axis, 0);
}

double bh_march_coordinate(const bh_scenario *scenario, double t)
{
    double inlet = bh_axis_end(scenario, scenario->march_axis, scenario->march_backwards);
    return scenario->march_backwards ? inlet - t : inlet + t;
}

double bh_march_distance(const bh_scenario *scenario, double coordinate)
{
    return fabs(coordinate - bh_march_coordinate(scenario, 0));
}

double bh_march_station(const bh_schedule *schedule, double t)
{
    const bh_scenario *scenario = schedule->scenario;
    double margin = STATION_MARGIN * (fabs(bh_march_coordinate(scenario, t)) + bh_span(scenario));
    double reach = fmax(schedule->half_width - margin, 0);
    return bh_march_coordinate(scenario, fmax(schedule->midpoint - reach, fmin(t, schedule->midpoint + reach)));
}

bool bh_is_active(const bh_schedule *schedule, const bh_range *box, const bh_window *window)
{
    const bh_scenario *scenario = schedule->scenario;
    int axis = scenario->march_axis;
    if (axis < 0)
        return schedule->settling ? !window->during.given : bh_window_contains(window, schedule->midpoint);
    double x = bh_march_coordinate(scenario, schedule->midpoint);
    return x >= box[axis].low && x <= box[axis].high;
}

/* The first value beyond t at which a source or boundary starts or stops acting. */
static double next_of_extent(const bh_scenario *scenario, const bh_range *box, const bh_window *window, double t)
{
    int axis = scenario->march_axis;
    if (axis < 0)
        return bh_window_next_switch(window, t);
    double a = bh_march_distance(scenario, box[axis].low), b = bh_march_distance(scenario, box[axis].high);
    return fmin(a > t ? a : INFINITY, b > t ? b : INFINITY);
}

/* The next of the points at which a table or formula switches. A single row of a table is only a kink, and counts if
 * `kinks` is set; two rows at one point make a jump. */
static double next_of_points(const bh_scenario *scenario, const bh_value *value, double t, bool kinks)
{
    const bh_table *table = &value->table;
    bool in_time = scenario->march_axis < 0;
    int next = bh_count_up_to(table->points, table->rows, in_time ? t : bh_march_coordinate(scenario, t));
    int after = next + 1;
    if (scenario->march_backwards) {
        next--;
        after = next - 1;
    }
    if (next < 0 || next == table->rows)
        return INFINITY;
    bool is_double = after >= 0 && after < table->rows && table->points[after] == table->points[next];
    if (!kinks && value->kind == BH_TABLE && !is_double)
        return INFINITY;
    return in_time ? table->points[next] : fmax(t, bh_march_distance(scenario, table->points[next]));
}

/* A table or formula has switches only in the variable that t runs along. Noise jumps at the end of each interval. */
static double next_of_value(const bh_scenario *scenario, const bh_value *value, double t, bool kinks)
{
    unsigned running = scenario->march_axis < 0 ? BH_OF_TIME : 1U << scenario->march_axis;
    if (value->switching == running)
        return next_of_points(scenario, value, t, kinks);
    if (value->kind == BH_NOISE)
        return (floor(t / value->noise.interval) + 1) * value->noise.interval;
    return INFINITY;
}

static double next_switch(const bh_scenario *scenario, double t, bool kinks)
{
    double end = bh_span(scenario), next = end;

    /* The search starts just beyond t, so that it does not find the same switch again. A distance is a difference of
     * coordinates, so its rounding error does not shrink with t. */
    t += SAME_SWITCH * (scenario->march_axis < 0 ? t : end);
    for (int i = 0; i < scenario->drivers.count; i++) {
        const bh_driver *driver = &scenario->drivers.items[i];
        next = fmin(next, next_of_extent(scenario, driver->box, &driver->window, t));
        next = fmin(next, next_of_value(scenario, driver->value, t, kinks));
    }
    return next > end * (1 - SAME_SWITCH) ? end : next;
}

double bh_next_switch(const bh_scenario *scenario, double t)
{
    return next_switch(scenario, t, true);
}

bool bh_jumps_next(const bh_scenario *scenario, double t)
{
    return next_switch(scenario, t, false) <= next_switch(scenario, t, true) * (1 + SAME_SWITCH);
}
