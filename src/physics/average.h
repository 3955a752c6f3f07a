/* A train of pulses, with its inner repeats replaced by their mean. Each period becomes a cell that is centered on its
 * pulse or burst, so the ripple, which is the time that the pulses have been on less that of the mean, vanishes at the
 * ends of a cell and has no mean within it. A cell that t = 0 cuts short gives what is left of its pulses in the time
 * that remains. */
#ifndef BH_PHYSICS_AVERAGE_H
#define BH_PHYSICS_AVERAGE_H

#include "scenario/window.h"

typedef struct bh_average {
    int levels; /* the repeats that are averaged; 0 if the pulses are resolved, and then the rest is unused */
    const bh_window *pulses;    /* the train itself */
    bh_window cells;            /* when the mean acts */
    double period, duty;        /* the length of a cell, and the share of it for which pulses are on */
    double lead_end, lead_duty; /* the end of the cell that is cut short, or 0, and the share in it */
    double swing;               /* the ripple at a crest, in seconds; at a trough it is the negative */
} bh_average;

/* Averages so many of the innermost repeats. Returns false if the cells of two trains would overlap. The result refers
 * to the window. */
bool bh_average_train(const bh_window *pulses, int levels, bh_average *average);

/* The share of its strength with which the mean acts at t. */
double bh_average_weight(const bh_average *average, double t);

/* The first change of that share after t; infinite if there is none. */
double bh_average_next_switch(const bh_average *average, double t);

/* The ripple at t, in seconds. */
double bh_average_ripple(const bh_average *average, double t);

/* Writes the first and last trough and crest between two times that no switch lies between, and returns their number.
 */
enum { BH_EXTREMES_PER_TRAIN = 4 };
int bh_average_extremes(const bh_average *average, double from, double to, double *times);

#endif
