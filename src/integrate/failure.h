/* Turns the bare cause of a failed step into a message that says where to look. */
#ifndef BH_FAILURE_H
#define BH_FAILURE_H

#include "integrate/stepper.h"

/* Adds when and where the step failed, and what to try, to the cause that the error holds. It overwrites the
 * integration's scratch arrays, and returns BIOHEAT_SOLVER_FAILED. */
bh_status bh_explain_failure(const bh_integration *integration, bh_error *error);

#endif
