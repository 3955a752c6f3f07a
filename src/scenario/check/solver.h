/* The checks of the settings of the solver. */
#ifndef BH_CHECK_SOLVER_H
#define BH_CHECK_SOLVER_H

#include "scenario/reader.h"

/* Checks the tolerances, the order and the fixed step. Needs checked times and the axis of a march. */
bh_status bh_check_solver(bh_reader *reader);

#endif
