/* The study of stiffness: the eigenvalues of the linearized system. */
#ifndef BH_STUDY_STIFFNESS_H
#define BH_STUDY_STIFFNESS_H

#include "studies/study.h"

/* Fills in the study, with a row for each eigenvalue, and adds the decay rates and the explicit step limit to the
 * summary. With a folder it also writes mass.mtx and stiffness.mtx. */
bh_status bh_study_stiffness(bh_study *study, bh_error *error);

#endif
