/* A pulse starts at during.low + the sum over the levels of index x period. The indices of a time follow by division,
 * from the outermost level inward. */
#include "scenario/window.h"

#include <math.h>

/* A window lasts at least this share of the time at which it ends. Rounding its ends then changes its length, and so
 * its energy, by no more than about 1e-5. */
static const double MIN_RELATIVE_WINDOW = 1e-11;

double bh_train_length(const bh_window *window, int levels)
{
    double length = window->during.high - window->during.low;
    for (int level = 0; level < levels; level++)
        length += (window->repeats.items[level].count - 1) * window->repeats.items[level].period;
    return length;
}

double bh_train_pulses(const bh_window *window, int levels)
{
    double pulses = 1;
    for (int level = 0; level < levels; level++)
        pulses *= window->repeats.items[level].count;
    return pulses;
}

bh_bounds bh_window_span(const bh_window *window, double end)
{
    if (!window->during.given)
        return (bh_bounds){0, end};
    double last = window->during.low + bh_train_length(window, window->repeats.count);
    return (bh_bounds){fmin(fmax(window->during.low, 0), end), fmin(fmax(last, 0), end)};
}

bool bh_is_lost_in_rounding(const bh_window *window, double end)
{
    return window->during.given && bh_train_length(window, 0) < MIN_RELATIVE_WINDOW * bh_window_span(window, end).high;
}

/* Of the repeat that has begun last, a time `elapsed` after the first. */
static int index_in(const bh_repeat *repeat, double elapsed)
{
    return (int)fmax(0, fmin(floor(elapsed / repeat->period), repeat->count - 1));
}

/* The start of the pulse, and how many come before it. */
static double locate(const bh_window *window, double t, double *earlier)
{
    double shift = *earlier = 0;
    for (int level = window->repeats.count - 1; level >= 0; level--) {
        const bh_repeat *repeat = &window->repeats.items[level];
        int index = index_in(repeat, t - window->during.low - shift);
        shift += index * repeat->period;
        *earlier = *earlier * repeat->count + index;
    }
    return window->during.low + shift;
}

double bh_pulse_start(const bh_window *window, double t)
{
    return locate(window, t, &(double){0});
}

double bh_pulses_until(const bh_window *window, double t)
{
    double earlier, start = locate(window, t, &earlier);
    return window->during.given ? earlier + (t > start) : 0;
}

double bh_time_on(const bh_window *window, double t)
{
    double earlier, start = locate(window, t, &earlier), length = bh_train_length(window, 0);
    return window->during.given ? earlier * length + fmax(0, fmin(t - start, length)) : t;
}

bool bh_window_contains(const bh_window *window, double t)
{
    double elapsed = t - bh_pulse_start(window, t);
    return !window->during.given || (elapsed >= 0 && elapsed < bh_train_length(window, 0));
}

/* Within the train of so many levels that is shifted by `shift`. */
static double next_in_train(const bh_window *window, int levels, double shift, double t)
{
    double start = window->during.low + shift, end = window->during.high + shift;
    if (levels == 0)
        return start > t ? start : end > t ? end : INFINITY;
    const bh_repeat *repeat = &window->repeats.items[levels - 1];
    int index = index_in(repeat, t - start);
    double next = next_in_train(window, levels - 1, shift + index * repeat->period, t);
    if (isinf(next) && index + 1 < repeat->count)
        next = next_in_train(window, levels - 1, shift + (index + 1) * repeat->period, t);
    return next;
}

double bh_window_next_switch(const bh_window *window, double t)
{
    return window->during.given ? next_in_train(window, window->repeats.count, 0, t) : INFINITY;
}
