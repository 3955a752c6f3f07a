/* The page of a sweep. */
#ifndef BH_SWEEP_PAGE_H
#define BH_SWEEP_PAGE_H

#include "studies/command.h"
#include "studies/sweep_plan.h"

/* Writes sweep.html, with the reply's text and warnings. There is one row for each run, which is NULL if the run is
 * still to come. The arena holds the work. */
bh_status bh_sweep_draw(bh_arena *arena, const bh_sweep_plan *plan, json_t *const *rows, const bh_folder *folder,
                        bh_reply *reply, bh_error *error);

#endif
