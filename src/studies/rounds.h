/* The rounds of refinement as a sequence: the error of the last one, and the plan for the next. */
#ifndef BH_STUDIES_ROUNDS_H
#define BH_STUDIES_ROUNDS_H

#include "studies/calibration.h"
#include "studies/refine.h"

/* How much finer a round was than an earlier one, and how much the probes and the peak moved by that, in K. */
typedef struct {
    double ratio, gap;
} bh_advance;

/* It starts as zeros, but for an infinite last.gap. */
typedef struct {
    bh_refinement plan;         /* that led to the last round */
    const bh_result *companion; /* with which that round is compared: one of the two before it */
    double topped_up;           /* by how much a round between them was finer than the companion; 0 if there is none */
    bh_advance last, earlier;   /* from the companion, and to it */
    double order;               /* of convergence, as those two show it */
} bh_rounds;

/* Gives a round after the first its errors. */
bh_status bh_estimate_round(bh_rounds *r, const bh_calibration *steps, bh_result *result, bh_error *error);

/* The plan that refines by the usual ratio, and that which should reach the accuracy at the least cost. They differ
 * only for a solution with fronts. */
bh_refinement bh_usual_plan(const bh_rounds *r, const bh_result *result);
bh_refinement bh_best_plan(const bh_rounds *r, const bh_result *result);

/* Records that the round after this result follows the plan. */
void bh_adopt_plan(bh_rounds *r, const bh_result *result, const bh_refinement *plan);

#endif
