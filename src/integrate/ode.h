/* The system as an ODE, for CVODE and ARKODE. With N = [mass of the differential rows; slope of the algebraic rows],
 * which KLU factors, the algebraic unknowns of a state w are eliminated by  y = w - N^-1 [0; F(w)],  and then
 * w' = -N^-1 [F(y); dF/dt]. The implicit stages reduce to the system's own Jacobian. */
#ifndef BH_ODE_H
#define BH_ODE_H

#include "integrate/sundials.h"

typedef struct {
    bh_sundials sundials;
    int (*dense_output)(void *memory, double t, int derivative, N_Vector out);
    bh_arena *constraint_arena;
    bh_linear *constraints;
    int version;
    bh_state state;                            /* of the last slope: y, and zero rates */
    double *y, *rest, *at_rest, *work, *spare; /* at_rest is F(y, 0) */
    N_Vector w;
    long rejected;
} bh_ode;

bh_status bh_ode_create(bh_integration *integration, bh_ode *ode, bh_error *error);

/* Copies the integration's state to w. */
void bh_ode_restart(bh_ode *ode);

int bh_ode_slope(double t, N_Vector w, N_Vector slope, void *context);

/* Of the step just finished, from the package's dense output. */
bh_status bh_ode_find_middle(bh_ode *ode, bh_step *step, bh_error *error);

/* Sets the integration's state from w, and counts the package's rejected steps. */
bh_status bh_ode_finish_step(bh_ode *ode, int flag, double reached, long rejected, bh_error *error);

#endif
