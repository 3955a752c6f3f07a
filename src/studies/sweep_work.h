/* Shares out the runs of a sweep among threads and processes. */
#ifndef BH_SWEEP_WORK_H
#define BH_SWEEP_WORK_H

#include "base/progress.h"
#include "studies/sweep_plan.h"

/* Where runs come from and their lines go. Both are called on the calling thread only. */
typedef struct bh_sweep_keeper {
    int (*next_run)(struct bh_sweep_keeper *keeper); /* -1 if none is left */
    bh_status (*keep)(struct bh_sweep_keeper *keeper, const char *line, bh_error *error);
    double done; /* the share of the runs that it has kept */
} bh_sweep_keeper;

/* Does all runs on `jobs` threads and on the other members of the team, which may be NULL. With no jobs
 * given, it uses every core, or one thread in a team. All threads have ended when it returns. */
bh_status bh_sweep_lead(const bh_sweep_plan *plan, bh_sweep_keeper *keeper, int jobs, const bioheat_team *team,
                        const bh_control *control, bh_error *error);

/* Does the runs that the leader hands to this member of the team, until none is left. */
bh_status bh_sweep_follow(const bh_sweep_plan *plan, const bioheat_team *team, const bh_control *control,
                          bh_error *error);

#endif
