/* The runs of a sweep: every combination of the values of its varied paths. */
#ifndef BH_SWEEP_PLAN_H
#define BH_SWEEP_PLAN_H

#include "base/text.h"
#include "scenario/document.h"

/* With two values each, this many paths already make 65536 runs. */
enum { BH_MAX_VARIED = 16 };

/* One varied path, with its values as they were typed. */
typedef struct {
    const char *path, **values;
    int count;
} bh_sweep_axis;

typedef struct {
    const bh_node *document;
    int count;  /* of the runs */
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

/* The scenario of one run, as a copy that the arena owns. */
bh_status bh_sweep_document(bh_arena *arena, const bh_sweep_plan *plan, int run, bh_node **document, bh_error *error);

/* A text that changes with anything that the run's result depends on. Fails if its scenario is refused. */
bh_status bh_sweep_fingerprint(bh_sweep_plan *plan, int run, bh_digits *fingerprint, bh_error *error);

#endif
