/* The system as an ODE, for CVODE and ARKODE. Let N be the Jacobian in the mass-only limit: the mass in the
 * differential rows, and dF/dy in the algebraic ones. The algebraic unknowns of a state w are eliminated by y = w -
 * N^-1 [0; F(w)],  and then  w' = -N^-1 [F(y); dF/dt].  The implicit stages reduce to the system's own Jacobian. */
#ifndef BH_ODE_H
#define BH_ODE_H

#include "integrate/sundials.h"

/* The functions that CVODE and ARKODE both have, under different names. */
typedef struct {
    int (*set_stop_time)(void *memory, double stop);
    int (*evolve)(void *memory, double stop, N_Vector w, double *reached, int task);
    int one_step; /* the task that returns after each step */
    int (*error_test_failures)(void *memory, long *count);
    int (*current_gamma)(void *memory, double *gamma); /* one over the shift */
    int (*dense_output)(void *memory, double t, int derivative, N_Vector out);
} bh_ode_package;

typedef struct {
    bh_sundials sundials;
    const bh_ode_package *package;
    bh_arena *mass_arena;
    bh_linear *mass_solver; /* of N; NULL until it is factored */
    int version;            /* of the structure that it serves */
    bh_state state;         /* of the last slope: y, and zero rates */
    double *y, *zero_rate;
    double *at_rest;      /* F(y, 0) */
    double *work, *spare; /* scratch */
    N_Vector w;           /* the package's state */
    long rejected;        /* by the error test, since the restart */
} bh_ode;

/* Completes an ode whose package, `restart` and `advance` are set, in the integration's arena. The caller then creates
 * the package's memory. */
bh_status bh_ode_create(bh_integration *integration, bh_ode *ode, bh_error *error);

/* Copies the integration's state to w. */
void bh_ode_restart(bh_ode *ode);

/* The package's callback for w'; its user data must be the ode. */
int bh_ode_slope(double t, N_Vector w, N_Vector slope, void *context);

/* Lets the package take one step, to `stop` at most, and updates the integration's state and statistics. */
bh_status bh_ode_advance(bh_ode *ode, double stop, bh_error *error);

/* Sets the middle of the step just finished, from the package's dense output. It lives in the integration's scratch. */
bh_status bh_ode_find_middle(bh_ode *ode, bh_step *step, bh_error *error);

#endif
