/* The study of convergence: the error of each scheme as its grid is refined. */
#ifndef BH_STUDY_CONVERGENCE_H
#define BH_STUDY_CONVERGENCE_H

#include "studies/study.h"

/* Fills in the study, with a row for each scheme and grid. Fails if the budget allows no reference solution. */
bh_status bh_study_convergence(bh_study *study, bh_error *error);

#endif
