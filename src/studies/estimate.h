/* The error of every reported number, from its difference to the same number of a coarser run. */
#ifndef BH_STUDIES_ESTIMATE_H
#define BH_STUDIES_ESTIMATE_H

#include "observe/judging.h"
#include "run/run.h"

/* A run with a coarser grid or looser tolerances, or both, and how much of the difference to it counts as the error of
 * the finer. */
typedef struct {
    const bh_result *result;
    double weight;
    double weight_of_regions; /* for their extremes and doses, if it is larger */
} bh_companion;

/* Both the coarser run of a plain one and the rounds of refinement differ by this factor in their spacing. */
#define BH_SPACING_RATIO 1.5

/* The one factor of safety, on every extrapolation. */
#define BH_SAFETY 2

/* The weight for errors that are q times as large in the finer run. */
double bh_extrapolation_weight(double q);

/* Whether borders run through the cells of a run. */
bool bh_has_cut_cells(const bh_result *result);

/* Lists the result's figures with errors of zero, and adds the differences to a companion. */
bh_status bh_compare_figures(const bh_result *result, bh_companion companion, bh_figures *figures, bh_error *error);

/* Makes the figures those of the result, after adding what differences cannot show. `unseen` is a further error of all
 * temperatures, in K. */
void bh_settle_errors(bh_result *result, bh_figures figures, double unseen);

/* Names the numbers that are too uncertain to rely on, the cause and the cure. */
void bh_warn_of_errors(const bh_result *result);

/* Solves once as bh_solve does, and then, unless solver.estimate is off, a coarser companion for the errors. */
bh_status bh_solve_with_errors(bh_result *result, const bh_folder *folder, const bh_control *control, bh_error *error);

#endif
