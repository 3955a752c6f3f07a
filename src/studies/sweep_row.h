/* One run of a sweep, reduced to its row of the table. */
#ifndef BH_SWEEP_ROW_H
#define BH_SWEEP_ROW_H

#include "base/progress.h"
#include "studies/sweep_plan.h"

/* Does the run, and returns one line of JSON, {"run": ..., "row": {...}}, which the caller frees. A run that fails has
 * a row that says so. Returns NULL if it was interrupted or memory ran out. Several threads may call this at once. */
char *bh_sweep_run(const bh_sweep_plan *plan, int run, const bh_control *control);

#endif
