/* The `solver` group of a scenario. It stands apart because it is all that integrators may see of a scenario. */
#ifndef BH_SOLVER_H
#define BH_SOLVER_H

#include "scenario/document.h"

typedef enum { BH_IDA, BH_CVODE, BH_ARKODE, BH_THETA } bh_integrator_id;
typedef enum { BH_AUTO, BH_KLU, BH_BLOCKS, BH_KRYLOV } bh_linear_id;

typedef struct {
    const bh_node *node;
    int unknowns, refinements;
    double seconds;
} bh_budget;

typedef struct {
    const bh_node *node;
    bh_integrator_id integrator;
    bh_linear_id linear;
    double rtol, atol, theta, step, accuracy;
    int max_order, threads;
    bh_budget budget;
} bh_solver;

#endif
