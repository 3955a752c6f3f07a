/* Whether the space resolves the solution, judged by the tails that the system's gauge measures. */
#ifndef BH_RESOLUTION_H
#define BH_RESOLUTION_H

#include "observe/observer.h"

typedef struct {
    double (*tails)[BH_AXES]; /* per tile and axis, the largest over the run, in K */
    double worst;             /* the largest of them */
    double change;            /* the largest departure of the solution from uniformity or from its start */
    double misfit;            /* the share by which the nodes miss the integral of the input that they sample worst */
    const bh_node *missed;    /* that input, if the share matters; else NULL */
    bool resolved;
} bh_resolution;

/* Warns of what is not resolved, unless solver.accuracy is going to refine it. */
bh_status bh_observe_resolution(bh_observers *observers, bh_resolution *resolution, bh_error *error);

#endif
