/* A sweep: sweep_plan.c says what its runs are, sweep_work.c shares them out, sweep.c keeps their rows, and
 * sweep_page.c draws them. */
#ifndef BH_SWEEP_H
#define BH_SWEEP_H

#include "output/records.h"
#include "run/run.h"
#include "studies/command.h"

enum { BH_MAX_VARIED = 16 };

typedef struct {
    const bh_node *document;
    int count; /* of the runs */
    int varied;
    struct {
        const char *path, **values;
        int count;
    } axes[BH_MAX_VARIED];
    const char *volume_unit; /* for plots; known once a fingerprint is taken */
    double volume_factor;
} bh_sweep_plan;

/* From the NULL-ended list of PATH=V1,V2,... */
bh_status bh_sweep_plan_read(bh_arena *arena, const bh_node *document, const char *const *vary, bh_sweep_plan *plan,
                             bh_error *error);

/* Which of its values a path has in a run. The last path varies fastest. */
int bh_sweep_choice(const bh_sweep_plan *plan, int run, int axis);

/* A text that changes with anything that the run's result depends on. Fails if its scenario is refused. */
bh_status bh_sweep_fingerprint(bh_sweep_plan *plan, int run, bh_digits *fingerprint, bh_error *error);

/* One run as a line of JSON, {"run": ..., "row": {...}}, to be freed; NULL if it was interrupted or memory ran out. */
char *bh_sweep_run(const bh_sweep_plan *plan, int run, const bh_control *control);

/* Where runs come from and their lines go. Both are called on the calling thread only. */
typedef struct bh_sweep_keeper {
    int (*next_run)(struct bh_sweep_keeper *keeper); /* -1 if none is left */
    bh_status (*keep)(struct bh_sweep_keeper *keeper, const char *line, bh_error *error);
    double done; /* the share of the runs */
} bh_sweep_keeper;

/* Does all runs on `jobs` threads and on the other members of the team, which may be NULL. */
bh_status bh_sweep_lead(const bh_sweep_plan *plan, bh_sweep_keeper *keeper, int jobs, const bioheat_team *team,
                        const bh_control *control, bh_error *error);

/* What the other members do meanwhile. */
bh_status bh_sweep_follow(const bh_sweep_plan *plan, const bioheat_team *team, const bh_control *control,
                          bh_error *error);

/* Writes sweep.html. A row is NULL if its run is still to come. */
bh_status bh_sweep_draw(bh_arena *arena, const bh_sweep_plan *plan, json_t *const *rows, const bh_folder *folder,
                        bh_reply *reply, bh_error *error);

#endif
