/* ARKODE: a diagonally implicit Runge-Kutta method on the system as an ODE. */
#ifndef BH_ARKODE_H
#define BH_ARKODE_H

#include "integrate/stepper.h"

bh_stepper_maker bh_arkode_stepper;

#endif
