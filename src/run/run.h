/* One scenario from its document to its outcome. */
#ifndef BH_RUN_H
#define BH_RUN_H

#include "base/progress.h"
#include "observe/outcome.h"
#include "output/folder.h"

/* Reads, checks and discretizes. All of it, with its warnings, lives in the arena. */
bh_status bh_prepare(bh_arena *arena, const bh_node *document, bh_outcome **outcome, bh_error *error);

/* Sees a whole outcome before its last files are written, and may decide that they are not wanted. */
typedef struct bh_reviewer {
    bh_status (*review)(struct bh_reviewer *reviewer, bh_outcome *outcome, bool *wanted, bh_error *error);
} bh_reviewer;

/* Solves a prepared problem; with a folder, also writes all files but summary.json. If it is interrupted, a transient
 * keeps what it has, and says so in `interrupted`. `folder` and `reviewer` may be NULL. */
bh_status bh_solve(bh_outcome *outcome, const bh_folder *folder, const bh_control *control, bh_reviewer *reviewer,
                   bh_error *error);

/* Both, with refinement if the scenario asks for an accuracy. */
bh_status bh_run(bh_arena *arena, const bh_node *document, const bh_folder *folder, const bh_control *control,
                 bh_outcome **outcome, bh_error *error);

/* The same without files. An interrupted run is an error. */
bh_status bh_run_whole(bh_arena *arena, const bh_node *document, const bh_control *control, bh_outcome **outcome,
                       bh_error *error);

/* Solves the prepared `first`, and then finer versions of it, until two agree to its solver.accuracy. */
bh_status bh_solve_accurately(bh_arena *arena, bh_outcome *first, const bh_folder *folder, const bh_control *control,
                              bh_outcome **outcome, bh_error *error);

/* The document with a grid that stays as it is: if it asks for an accuracy, the grid that reaches it. */
bh_status bh_settle_grid(bh_arena *arena, const bh_node *document, const bh_control *control, bh_node **settled,
                         bh_error *error);

/* The largest difference between the probes of two runs of one problem, at all output times. */
double bh_probe_gap(const bh_outcome *a, const bh_outcome *b);

/* The setting grid.AXIS={...} for these edges and intervals; NULL if memory ran out. */
const char *bh_axis_setting(bh_arena *arena, const char *axis, bh_scheme_id scheme, const bh_numbers *edges,
                            const bh_numbers *intervals);

#endif
