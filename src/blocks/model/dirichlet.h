/* The unknowns whose temperature is prescribed in the current interval. Their rows read u - value = 0. */
#ifndef BH_DIRICHLET_H
#define BH_DIRICHLET_H

#include "physics/schedule.h"
#include "system/dae.h"

typedef struct {
    const bh_value *value; /* in Celsius */
    const bh_node *owner;  /* the setting to name in messages */
    double x[BH_AXES];     /* where the value is evaluated */
} bh_dirichlet_value;

/* An unknown on an edge is listed once for each of its faces, and the last entry wins. */
typedef struct {
    int count, *unknowns;
    bh_dirichlet_value *values;
    bool *mask; /* per core unknown: whether it is listed */
} bh_dirichlet;

/* An empty list with room for `most` entries, in the arena. Ask the arena before use. */
bh_dirichlet bh_dirichlet_create(bh_arena *arena, int core, size_t most);

/* Empties the list. */
void bh_dirichlet_clear(bh_dirichlet *dirichlet);

/* Prescribes the unknown as the value of the setting `owner` at x. */
void bh_dirichlet_add(bh_dirichlet *dirichlet, int unknown, const bh_node *owner, const bh_value *value,
                      const double x[BH_AXES]);

/* Overwrites the listed rows of the residual. The unknowns are temperatures above `reference`. */
bh_status bh_dirichlet_rows(const bh_dirichlet *dirichlet, const bh_schedule *schedule, double reference,
                            const bh_state *state, double *residual, bh_error *error);

#endif
