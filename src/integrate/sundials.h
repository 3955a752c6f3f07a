/* What IDA, CVODE and ARKODE share: our Newton's method in their place, and their flags in plain words. */
#ifndef BH_SUNDIALS_H
#define BH_SUNDIALS_H

#include "integrate/stepper.h"
#include "linear/nvector.h"

#include <sundials/sundials_nonlinearsolver.h>

typedef struct bh_sundials {
    bh_stepper base;
    bh_equation equation; /* its owner sets `evaluate` */
    double (*current_shift)(struct bh_sundials *sundials);
    SUNContext context;
    void *memory;
    SUNNonlinearSolver nonlinear;
    SUNNonlinSolSysFn system; /* the package's equation for the correction */
    N_Vector y, rate, correction, residual, sample;

    /* The last failure of a callback, and how often a property was unphysical. */
    bh_status status;
    bh_error cause;
    int refusals;
    long accepted;
} bh_sundials;

bh_status bh_sundials_create(bh_integration *integration, bh_sundials *sundials, bh_error *error);
bh_sundials *bh_sundials_of(bh_equation *equation);

/* Calls the package's equation. */
bh_status bh_sundials_system(bh_sundials *sundials, const double *correction, double *residual, bh_error *error);

/* Turns a callback's status into the package's return value. */
int bh_sundials_report(bh_sundials *sundials, bh_status status);

int bh_sundials_weights(N_Vector y, N_Vector weights, void *sundials);
void bh_sundials_silence(int code, const char *module, const char *function, char *message, void *context);

/* The status for a package's flag after a step from the integration's time to `reached`. */
bh_status bh_sundials_outcome(bh_sundials *sundials, int flag, double reached, bh_error *error);

#endif
