/* What the driver asks of an integrator, and the state that the integrators of one run share. */
#ifndef BH_STEPPER_H
#define BH_STEPPER_H

#include "integrate/newton.h"
#include "integrate/step.h"

/* All arrays have one entry per unknown, and live in the arena. */
typedef struct {
    bh_arena *arena;
    bh_system *system;
    const bh_solver *settings;
    bh_statistics *statistics;
    bh_newton newton;
    bh_interval interval; /* the current one */
    double t, *y, *rate;  /* the last accepted state */
    double rtol, atol;    /* those of the settings, tightened by the system's error gain */
    double weight_factor; /* makes a mean over all unknowns one over those that count in the error */
    double *origin;       /* the start, from which relative errors are measured */
    double *weights, *correction, *trial, *trial_rate; /* scratch of the step at hand */
} bh_integration;

/* Each integrator's own data starts with this. */
typedef struct bh_stepper {
    bh_dense_output output;

    /* Starts anew from the integration's state, which is consistent, at the beginning of its interval. */
    bh_status (*restart)(struct bh_stepper *stepper, bh_error *error);

    /* Takes one step, to `stop` at most. Updates the integration's state, and the step's order and theta. */
    bh_status (*advance)(struct bh_stepper *stepper, double stop, bh_step *step, bh_error *error);

    bh_integration *integration;
} bh_stepper;

/* Creates a stepper in the integration's arena. */
typedef bh_status bh_stepper_maker(bh_integration *integration, bh_stepper **stepper, bh_error *error);

/* The error weights at y: 1 / (atol + rtol |y - origin|) where the error counts, and 0 elsewhere. */
void bh_integration_weights(const bh_integration *integration, const double *y, double *weights);

#endif
