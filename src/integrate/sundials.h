/* What IDA, CVODE and ARKODE share: our Newton's method in their place, and their flags in plain words. */
#ifndef BH_SUNDIALS_H
#define BH_SUNDIALS_H

#include "integrate/stepper.h"
#include "linear/nvector.h"

#include <sundials/sundials_nonlinearsolver.h>

/* How often one step may fail its error test, or Newton's method, before the package gives up. Each failure shortens
 * the step, so a generous limit lets it shrink by many orders of magnitude at a sudden change. */
enum { BH_MOST_STEP_FAILURES = 30 };

/* The highest order of the backward differentiation formulas in IDA and CVODE, and their default. */
enum { BH_HIGHEST_BDF_ORDER = 5 };

/* No package allocates more vectors at once, in its creation or in its first step. */
enum { BH_MOST_CLONES = 16 };

/* The data of each package's stepper starts with this. */
typedef struct bh_sundials {
    bh_stepper base;
    bh_equation equation;                                  /* its owner sets `evaluate` */
    double (*current_shift)(struct bh_sundials *sundials); /* of the step that the package is trying */
    SUNContext context;
    void *memory; /* the package's own */
    SUNNonlinearSolver nonlinear;
    SUNNonlinSolSysFn system;              /* the package's equation for the correction */
    N_Vector y, rate;                      /* views of the integration's state */
    N_Vector correction, residual, sample; /* views that are pointed at an array before each use */

    bh_status status; /* of the last callback that failed */
    bh_error cause;
    int refusals;  /* recent failures in which a property was unphysical */
    long accepted; /* steps, counted while there are refusals */
} bh_sundials;

/* Creates the context, the views and the nonlinear solver in the integration's arena. The caller sets the hooks and
 * `memory`. */
bh_status bh_sundials_create(bh_integration *integration, bh_sundials *sundials, bh_error *error);

/* The stepper of which this is the member `equation`. */
bh_sundials *bh_sundials_of(bh_equation *equation);

/* The order that the settings ask for, or else the usual one. */
int bh_sundials_order(const bh_integration *integration, int usual);

/* Calls the package's equation. */
bh_status bh_sundials_system(bh_sundials *sundials, const double *correction, double *residual, bh_error *error);

/* Turns a callback's status, with its message in `cause`, into the package's return value: 0 for success, 1 to try a
 * shorter step, and -1 to stop. */
int bh_sundials_report(bh_sundials *sundials, bh_status status);

/* The packages' callback for the error weights; their user data must be the stepper. */
int bh_sundials_weights(N_Vector y, N_Vector weights, void *sundials);

/* An error handler that keeps the packages from printing. */
void bh_sundials_silence(int code, const char *module, const char *function, char *message, void *context);

/* Gives it to a package, and is nonzero if that fails. From SUNDIALS 7 on, the context is silent instead. */
#if SUNDIALS_VERSION_MAJOR >= 7
#define BH_SILENCE(package, memory) 0
#else
#define BH_SILENCE(package, memory) package##SetErrHandlerFn(memory, bh_sundials_silence, NULL)
#endif

/* The status for a package's flag after a step to `reached`. On success, that becomes the integration's time. */
bh_status bh_sundials_outcome(bh_sundials *sundials, int flag, double reached, bh_error *error);

#endif
