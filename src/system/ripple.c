/* Sums over the averaged trains. */
#include "system/ripple.h"

#include "base/vector.h"

#include <math.h>

static double amplitude_at(const bh_train *train, double t)
{
    return bh_value_at(&train->source->amplitude, &(bh_point){.t = t, .side = t});
}

static double factor_at(const bh_train *train, double t)
{
    double seconds = bh_average_ripple(train->average, t);
    return seconds == 0 ? 0 : seconds * amplitude_at(train, t);
}

double bh_ripple_error(const bh_ripple *ripple)
{
    double bound = 0;
    for (int i = 0; i < ripple->count; i++)
        bound += ripple->trains[i].error_bound;
    return bound;
}

double bh_ripple_beat(const bh_ripple *ripple)
{
    double longest = 0;
    for (int i = 0; i < ripple->count; i++)
        for (int k = 0; k <= i; k++) {
            double a = ripple->trains[i].average->period, b = ripple->trains[k].average->period;
            longest = fmax(longest, a == b ? a : a * b / fabs(a - b));
        }
    return longest;
}

double bh_ripple_add(const bh_ripple *ripple, double t, double *y)
{
    double size = 0;
    for (int i = 0; i < ripple->count; i++) {
        double factor = factor_at(&ripple->trains[i], t);
        bh_combine(ripple->core, 1, y, factor, ripple->trains[i].heating, y);
        size += fabs(factor) * ripple->trains[i].largest;
    }
    return size;
}

double bh_ripple_heat(const bh_train *train, double t)
{
    return factor_at(train, t) * train->watts;
}

/* Trains that heat the same point are taken to pulse together, which is the worst case. */
bool bh_ripple_swing(const bh_ripple *ripple, double t, double *swing)
{
    bool acts = false;
    for (int i = 0; i < ripple->count; i++) {
        const bh_train *train = &ripple->trains[i];
        if (!bh_window_contains(&train->average->cells, t))
            continue;
        if (!acts)
            bh_fill(ripple->core, 0, swing);
        acts = true;
        double factor = train->average->swing * amplitude_at(train, t);
        for (int unknown = 0; unknown < ripple->core; unknown++)
            swing[unknown] += fabs(factor * train->heating[unknown]);
    }
    return acts;
}

int bh_ripple_extremes(const bh_ripple *ripple, double from, double to, double *times)
{
    int count = 0;
    for (int i = 0; i < ripple->count; i++)
        count += bh_average_extremes(ripple->trains[i].average, from, to, times + count);
    bh_sort(count, times);
    return count;
}
