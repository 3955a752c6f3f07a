/* An accepted step, as the integrator shows it to whatever follows the run. */
#ifndef BH_STEP_H
#define BH_STEP_H

#include "system/dae.h"

typedef struct bh_step bh_step;

/* An integrator's own polynomial within its last step. */
typedef struct bh_dense_output {
    /* Writes at least the core of the solution at t. */
    bh_status (*evaluate)(struct bh_dense_output *output, const bh_step *step, double t, double *y, bh_error *error);
    int core;
} bh_dense_output;

/* Its arrays belong to the integrator, and are valid until the next step. */
struct bh_step {
    double start, end;
    const double *y, *rate; /* at the end */
    int order;
    double theta;   /* the weight of the end, if the step is of the theta family; otherwise NaN */
    int jump;       /* 1 or 2 in the two instants after a switch, in which the algebraic unknowns catch up; else 0 */
    bool at_switch; /* it ends at a switch, or at the end of the run */
    bh_dense_output *output;
    bh_state middle; /* given by a method whose steps are too long to be known from their ends; else its y is NULL */
};

/* Writes the core of the solution at a time within the step, to the order of the integrator. */
bh_status bh_step_interpolate(const bh_step *step, double t, double *y, bh_error *error);

#endif
