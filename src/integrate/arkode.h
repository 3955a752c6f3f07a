/* ARKODE: a diagonally implicit Runge-Kutta method on the system as an ODE. */
#ifndef BH_ARKODE_H
#define BH_ARKODE_H

#include "integrate/stepper.h"

/* Creates the stepper, of the order that the settings give. */
bh_stepper_maker bh_arkode_stepper;

#endif
