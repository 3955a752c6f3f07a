/* The time steps of the rounds of refinement: which tolerances an accuracy needs, and what error they leave. */
#ifndef BH_STUDIES_CALIBRATION_H
#define BH_STUDIES_CALIBRATION_H

#include "run/run.h"

typedef struct {
    double factor;     /* by which the tolerances of the next round exceed those of the first */
    bool second_order; /* the later rounds are held to BDF2 */
    bh_figures errors; /* that the steps of the looser run made; none without such a run */
} bh_calibration;

enum { BH_STEP_SETTINGS = 3 };

/* The largest difference between the probes or the peaks of two runs of a scenario, in K. */
double bh_gap_between(const bh_result *a, const bh_result *b);

/* Solves the document of the first round again with looser tolerances, in the scratch arena, and sets the calibration
 * by the difference. */
bh_status bh_calibrate(bh_arena *scratch, const bh_node *document, const bh_result *first, const bh_control *control,
                       bh_calibration *calibration, bh_error *error);

/* Tightens the tolerances for the round after this one. */
void bh_tighten(bh_calibration *calibration, const bh_result *result);

/* Writes up to BH_STEP_SETTINGS settings for the next round, given the solver of the first, and returns their number.
 */
int bh_step_settings(bh_arena *arena, const bh_calibration *calibration, const bh_solver *first, const char **settings);

/* Adds the errors of the steps at the present tolerances to those of a round's figures. */
void bh_add_step_errors(const bh_calibration *calibration, const bh_figures *figures);

#endif
