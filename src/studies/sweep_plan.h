/* The runs of a sweep: every combination of the values of its varied paths. */
#ifndef BH_SWEEP_PLAN_H
#define BH_SWEEP_PLAN_H

#include "scenario/document.h"
#include "studies/batch.h"

/* With two values each, this many paths already make 65536 runs. */
enum { BH_MAX_VARIED = 16 };

/* One varied path, with its values as they were typed. */
typedef struct {
    const char *path, **values;
    int count;
} bh_sweep_axis;

typedef struct {
    bh_batch batch;
    const bh_node *document;
    int varied; /* the number of axes */
    bh_sweep_axis axes[BH_MAX_VARIED];
    const char *volume_unit; /* for plots, with its factor from SI; known once a fingerprint is taken */
    double volume_factor;
} bh_sweep_plan;

/* Reads the NULL-ended list of PATH=V1,V2,... The arena owns the plan's texts, and the document must outlast it. */
bh_status bh_sweep_plan_read(bh_arena *arena, const bh_node *document, const char *const *vary, bh_sweep_plan *plan,
                             bh_error *error);

/* Which of its values a path has in a run. The last path varies fastest. */
int bh_sweep_choice(const bh_sweep_plan *plan, int run, int axis);

/* A number that changes with anything that the run's result depends on. Fails if its scenario is refused. */
bh_status bh_sweep_fingerprint(bh_sweep_plan *plan, int run, uint64_t *fingerprint, bh_error *error);

#endif
