/* CVODE: backward differentiation formulas on the system as an ODE. */
#ifndef BH_CVODE_H
#define BH_CVODE_H

#include "integrate/stepper.h"

/* Creates the stepper. The settings may cap its order. */
bh_stepper_maker bh_cvode_stepper;

#endif
