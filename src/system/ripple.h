/* What the pulses of averaged sources add to a state. Over one period, heat has no time to move, so each point warms by
 * what it has received more than the mean:
 *
 *     ripple(x, t) = sum over the trains of heating(x) amplitude(t) (time that the pulses were on - that of the mean).
 */
#ifndef BH_SYSTEM_RIPPLE_H
#define BH_SYSTEM_RIPPLE_H

#include "physics/average.h"

typedef struct {
    const bh_heat_source *source;
    const bh_average *average;
    double *heating;       /* K/s at an amplitude of 1, per unknown of the core */
    double largest, watts; /* of that, and the power at an amplitude of 1 */
    double error_bound;    /* K, between the averaged run with its ripple and a run that resolves the pulses */
} bh_train;

typedef struct {
    int count; /* 0 if no source is averaged */
    bh_train *trains;
    int core;
} bh_ripple;

/* The bound of all trains together. */
double bh_ripple_error(const bh_ripple *ripple);

/* By how long a threshold may be reached later than the swing suggests: the period of one train, and with several the
 * time until their crests meet. */
double bh_ripple_beat(const bh_ripple *ripple);

/* Adds the ripple at t to the core of a state, and returns a bound on its size. */
double bh_ripple_add(const bh_ripple *ripple, double t, double *y);

/* The heat that the ripple of one train holds at t, in J. */
double bh_ripple_heat(const bh_train *train, double t);

/* Writes how far it swings to each side around t, per unknown. Returns false, and writes nothing, if no train acts. */
bool bh_ripple_swing(const bh_ripple *ripple, double t, double *swing);

/* Writes the first and last crests and troughs between two times of one interval, ascending, and returns their number.
 * The array has room for BH_EXTREMES_PER_TRAIN per train. */
int bh_ripple_extremes(const bh_ripple *ripple, double from, double to, double *times);

#endif
