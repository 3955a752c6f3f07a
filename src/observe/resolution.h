/* Whether the space resolves the solution, judged by the tails that the system's gauge measures. */
#ifndef BH_RESOLUTION_H
#define BH_RESOLUTION_H

#include "observe/energy.h"
#include "observe/probe_dose.h"

typedef struct {
    double (*tails)[BH_AXES]; /* per tile and axis, the largest over the run, in K */
    int (*layers)[BH_AXES];   /* at that time, -1 or 1 if the solution was far steeper at the low or high end; else 0 */
    double
        *roughness[BH_AXES]; /* per interval, its share of the tails; NULL unless fronts are refined along the axis */
    bh_place roughest;       /* the axis, block and region of the largest, in words; empty without any */
    double worst;            /* the largest of them */
    double change;           /* the largest departure of the solution from uniformity or from its start */
    double misfit;           /* the share by which the nodes miss the integral of the input that they sample worst */
    const bh_node *missed;   /* that input, if the share matters; else NULL */
    bool resolved;
} bh_resolution;

/* Warns of what is not resolved, unless solver.accuracy is going to refine it. The doses of the probes, which may be
 * NULL, say when to look closely, and an energy that does not balance counts as unresolved. */
bh_status bh_observe_resolution(bh_observers *observers, const bh_energy *energy, const bh_probe_dose *doses,
                                bh_resolution *resolution, bh_error *error);

#endif
