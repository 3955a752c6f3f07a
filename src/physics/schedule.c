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
    return bh_axis_end(scenario, scenario->march_axis, scenario->march_backwards) +
           (scenario->march_backwards ? -t : t);
}

double bh_march_distance(const bh_scenario *scenario, double coordinate)
{
    return fabs(coordinate - bh_march_coordinate(scenario, 0));
}

double bh_march_station(const bh_schedule *schedule, double t)
{
    const bh_scenario *scenario = schedule->scenario;
    double reach =
        fmax(schedule->half_width - STATION_MARGIN * (fabs(bh_march_coordinate(scenario, t)) + bh_span(scenario)), 0);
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

static double next_of(const bh_scenario *scenario, const bh_range *box, const bh_window *window, double t)
{
    int axis = scenario->march_axis;
    if (axis < 0)
        return bh_window_next_switch(window, t);
    double a = bh_march_distance(scenario, box[axis].low), b = bh_march_distance(scenario, box[axis].high);
    return fmin(a > t ? a : INFINITY, b > t ? b : INFINITY);
}

/* In a march, a table or formula along its axis has switches. A single row of a table is only a kink. */
static double next_of_value(const bh_scenario *scenario, const bh_value *value, double t, bool kinks)
{
    int axis = scenario->march_axis;
    int way = scenario->march_backwards ? -1 : 1; /* in which the table's rows are passed */
    const bh_table *table = &value->table;
    if (value->switching != (axis < 0 ? BH_OF_TIME : 1U << axis))
        return value->kind == BH_NOISE ? (floor(t / value->noise.interval) + 1) * value->noise.interval : INFINITY;
    int next = bh_count_up_to(table->points, table->rows, axis < 0 ? t : bh_march_coordinate(scenario, t)) - (way < 0);
    if (next < 0 || next == table->rows)
        return INFINITY;
    bool is_double = next + way >= 0 && next + way < table->rows && table->points[next + way] == table->points[next];
    if (!kinks && value->kind == BH_TABLE && !is_double)
        return INFINITY;
    return axis < 0 ? table->points[next] : fmax(t, bh_march_distance(scenario, table->points[next]));
}

static double next_switch(const bh_scenario *scenario, double t, bool kinks)
{
    double end = bh_span(scenario), next = end;
    t += SAME_SWITCH * (scenario->march_axis < 0 ? t : end);
    for (const bh_driver *d = scenario->drivers.items; d < scenario->drivers.items + scenario->drivers.count; d++)
        next = fmin(next, fmin(next_of(scenario, d->box, &d->window, t), next_of_value(scenario, d->value, t, kinks)));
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
