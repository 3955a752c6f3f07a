/* The maximum principle: nothing gets hotter than the hottest driver, plus what the sources add without any loss. */
#ifndef BH_CEILING_H
#define BH_CEILING_H

#include "observe/energy.h"

/* Keeps *ceiling, in Celsius, at a bound for the latest step. It is infinite where the principle does not hold. */
bh_status bh_observe_ceiling(bh_observers *observers, const bh_energy *energy, double *ceiling, bh_error *error);

#endif
