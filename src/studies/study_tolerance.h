/* The study of tolerances: the work of each integrator and linear solver against its error. */
#ifndef BH_STUDY_TOLERANCE_H
#define BH_STUDY_TOLERANCE_H

#include "studies/study.h"

/* Fills in the study, with a row for each method and tolerance. Refuses a steady problem, and fails if the budget
 * allows no reference solution. */
bh_status bh_study_tolerance(bh_study *study, bh_error *error);

#endif
