/* The cells of a train are a window again, with the outer repeats of the train. So the ripple is a difference of two
 * on-times. */
#include "physics/average.h"

#include <math.h>

/* Times that differ by this share of a period differ by rounding alone. */
static const double PERIOD_ROUNDING = 1e-9;

bool bh_average_train(const bh_window *pulses, int levels, bh_average *average)
{
    const bh_repeat *last = &pulses->repeats.items[levels - 1];
    double period = last->period, burst = bh_train_length(pulses, levels - 1);
    double on = bh_train_pulses(pulses, levels - 1) * bh_train_length(pulses, 0);
    double first = pulses->during.low - (period - burst) / 2;
    bh_window cells = {{true, first, first + last->count * period},
                       {pulses->repeats.count - levels, pulses->repeats.items + levels}};
    for (int level = 0; level < cells.repeats.count; level++)
        if (cells.repeats.items[level].period < bh_train_length(&cells, level) - PERIOD_ROUNDING * period)
            return false;
    *average =
        (bh_average){levels, pulses, cells, period, on / period, .swing = on * fmax(period - burst, 0) / (2 * period)};
    double start = bh_pulse_start(&cells, 0), lead_end = start + ceil(-start / period) * period;
    if (bh_window_contains(&cells, 0) && lead_end > PERIOD_ROUNDING * period) {
        average->lead_end = lead_end;
        average->lead_duty = (bh_time_on(pulses, lead_end) - bh_time_on(pulses, 0)) / lead_end;
    }
    return true;
}

double bh_average_weight(const bh_average *average, double t)
{
    return t < average->lead_end ? average->lead_duty : average->duty * bh_window_contains(&average->cells, t);
}

double bh_average_next_switch(const bh_average *average, double t)
{
    return t < average->lead_end ? average->lead_end : bh_window_next_switch(&average->cells, t);
}

double bh_average_ripple(const bh_average *average, double t)
{
    if (t < average->lead_end)
        return bh_time_on(average->pulses, t) - bh_time_on(average->pulses, 0) - average->lead_duty * t;
    if (!bh_window_contains(&average->cells, t))
        return 0;
    return bh_time_on(average->pulses, t) - average->duty * bh_time_on(&average->cells, t);
}

/* The trough is where the burst of a cell starts, and the crest where it ends. */
int bh_average_extremes(const bh_average *average, double from, double to, double *times)
{
    double middle = bh_middle((bh_bounds){from, to}), period = average->period;
    double burst = bh_train_length(average->pulses, average->levels - 1);
    int count = 0;
    for (int way = -1; way <= 1 && bh_window_contains(&average->cells, middle); way += 2) {
        double phase = bh_pulse_start(&average->cells, middle) + (period + way * burst) / 2;
        double first = floor((from - phase) / period) + 1, last = ceil((to - phase) / period) - 1;
        if (first <= last)
            times[count++] = phase + first * period;
        if (first < last)
            times[count++] = phase + last * period;
    }
    return count;
}
