/* The energy balance of a run. */
#ifndef BH_ENERGY_H
#define BH_ENERGY_H

#include "observe/observer.h"

/* Joules over a run in time, and otherwise watts. */
typedef struct {
    double stored, gains[BH_HEAT_KINDS];
    double *sources;  /* what each of the scenario's sources gave */
    double imbalance; /* stored less all gains, as a share of the heat that was turned over */
    double turnover;  /* that heat; in a chain, no less than that of an earlier run */
    double headroom;  /* K by which the hottest point could have risen in the latest step, without any loss of heat */
    double warmest_inflow; /* over the last step, as in bh_power */
} bh_energy;

/* Keeps the balance up to date after each step, and warns at the end if it does not close. */
bh_status bh_observe_energy(bh_observers *observers, bh_energy *energy, bh_error *error);

/* A larger imbalance draws a warning and marks a run as unresolved: the temperatures are then likely to be off by
 * percents too. */
#define BH_TOLERATED_IMBALANCE 0.02

#endif
