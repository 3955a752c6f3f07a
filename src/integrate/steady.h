/* Steady states, of a steady run or for the start of a transient. */
#ifndef BH_STEADY_H
#define BH_STEADY_H

#include "integrate/stepper.h"

/* The setting that asks for the steady state, for messages. */
bh_place bh_steady_setting(const bh_system *system);

/* Replaces the integration's state, which is the first guess, by the steady state of the system's current interval. */
bh_status bh_solve_steady(bh_integration *integration, bh_error *error);

#endif
