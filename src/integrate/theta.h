/* The theta method, as an integrator with fixed steps and as a single step. */
#ifndef BH_THETA_H
#define BH_THETA_H

#include "integrate/stepper.h"

/* Creates the stepper, with the step and the theta of the settings. */
bh_stepper_maker bh_theta_stepper;

/* Advances the integration's state by one step, with the algebraic rows at the new time. The rate becomes the secant.
 */
bh_status bh_theta_step(bh_integration *integration, double length, double theta, bh_error *error);

#endif
