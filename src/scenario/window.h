/* Windows and their trains. A pulse is found from its integer index on each level, so a train of any length takes no
 * memory and does not drift. */
#ifndef BH_SCENARIO_WINDOW_H
#define BH_SCENARIO_WINDOW_H

#include "scenario/scenario.h"

/* The length of the train that the innermost `levels` repeats make, from its first start to its last end. */
double bh_train_length(const bh_window *window, int levels);

/* The pulses in that train. */
double bh_train_pulses(const bh_window *window, int levels);

/* From the first start to the last end, as far as that lies between 0 and `end`. */
bh_bounds bh_window_span(const bh_window *window, double end);

/* Whether a pulse is too short to be told from its start, so late in a run to `end`. */
bool bh_is_lost_in_rounding(const bh_window *window, double end);

/* The start of the latest pulse that has begun by t, or else of the first. */
double bh_pulse_start(const bh_window *window, double t);

/* The pulses that have begun by t, and the time for which they have acted. */
double bh_pulses_until(const bh_window *window, double t);
double bh_time_on(const bh_window *window, double t);

/* Whether it acts at t. A window that is not given always does. */
bool bh_window_contains(const bh_window *window, double t);

/* The first start or end after t; infinite if there is none. */
double bh_window_next_switch(const bh_window *window, double t);

#endif
