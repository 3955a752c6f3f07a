/* Decides how a run deals with its pulses. */
#ifndef BH_RUN_PULSES_H
#define BH_RUN_PULSES_H

#include "system/problem.h"

/* Has the system follow the mean of each train that solver.pulses allows, and sets the ripple of the problem. Refuses a
 * train that is left with too many pulses, and tightens the tolerances for what is left. Collective. */
bh_status bh_plan_pulses(bh_problem *problem, bh_error *error);

#endif
