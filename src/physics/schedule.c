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

/* The mean that stands for the pulses of this source; NULL if there is none. */
static const bh_average *average_of(const bh_schedule *schedule, int source)
{
    return schedule->averages && source >= 0 && schedule->averages[source].levels > 0 ? &schedule->averages[source]
                                                                                      : NULL;
}

double bh_source_weight(const bh_schedule *schedule, int source)
{
    const bh_heat_source *given = &schedule->scenario->sources.items[source];
    const bh_average *average = average_of(schedule, source);
    if (schedule->settling)
        return 0;
    return average ? bh_average_weight(average, schedule->midpoint)
                   : bh_is_active(schedule, given->box, &given->window);
}

bool bh_driver_acts(const bh_schedule *schedule, const bh_driver *driver)
{
    return driver->source >= 0 ? bh_source_weight(schedule, driver->source) > 0
                               : bh_is_active(schedule, driver->box, &driver->window);
}

double bh_count_switches(const bh_schedule *schedule, const bh_driver *driver)
{
    const bh_average *average = average_of(schedule, driver->source);
    const bh_window *window = average ? &average->cells : &driver->window;
    return 2 * (bh_pulses_until(window, schedule->scenario->time.end) - bh_pulses_until(window, 0)) +
           driver->value->switches.count;
}

/* The first value beyond t at which a source or boundary starts or stops acting. */
static double next_of_extent(const bh_schedule *schedule, const bh_driver *driver, double t)
{
    const bh_scenario *scenario = schedule->scenario;
    const bh_average *average = average_of(schedule, driver->source);
    int axis = scenario->march_axis;
    if (axis < 0)
        return average ? bh_average_next_switch(average, t) : bh_window_next_switch(&driver->window, t);
    double a = bh_march_distance(scenario, driver->box[axis].low),
           b = bh_march_distance(scenario, driver->box[axis].high);
    return fmin(a > t ? a : INFINITY, b > t ? b : INFINITY);
}

/* The next switch of a table or formula, if it is a jump or `kinks` is set. Noise jumps at the end of each interval. */
static double next_of_value(const bh_scenario *scenario, const bh_value *value, double t, bool kinks)
{
    const bh_switches *switches = &value->switches;
    bool in_time = scenario->march_axis < 0;
    if (value->kind == BH_NOISE)
        return (floor(t / value->noise.interval) + 1) * value->noise.interval;
    int next = bh_count_up_to(switches->points, switches->count, in_time ? t : bh_march_coordinate(scenario, t)) -
               scenario->march_backwards;
    if (next < 0 || next == switches->count || !(kinks || switches->jumps[next]))
        return INFINITY;
    return in_time ? switches->points[next] : fmax(t, bh_march_distance(scenario, switches->points[next]));
}

static double next_switch(const bh_schedule *schedule, double t, bool kinks)
{
    const bh_scenario *scenario = schedule->scenario;
    double end = bh_span(scenario), next = end;

    /* The search starts just beyond t, so that it does not find the same switch again. A distance is a difference of
     * coordinates, so its rounding error does not shrink with t. */
    t += SAME_SWITCH * (scenario->march_axis < 0 ? t : end);
    for (int i = 0; i < scenario->drivers.count; i++) {
        const bh_driver *driver = &scenario->drivers.items[i];
        next = fmin(next, fmin(next_of_extent(schedule, driver, t), next_of_value(scenario, driver->value, t, kinks)));
    }
    return next > end * (1 - SAME_SWITCH) ? end : next;
}

double bh_next_switch(const bh_schedule *schedule, double t)
{
    return next_switch(schedule, t, true);
}

bool bh_jumps_next(const bh_schedule *schedule, double t)
{
    return next_switch(schedule, t, false) <= next_switch(schedule, t, true) * (1 + SAME_SWITCH);
}
