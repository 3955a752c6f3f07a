/* One run of a sweep, reduced to its row of the table. */
#ifndef BH_SWEEP_ROW_H
#define BH_SWEEP_ROW_H

#include "studies/batch.h"

/* The `record` of a sweep's batch. */
bh_status bh_sweep_record(const bh_batch *batch, int run, const bh_result *result, bh_arena *arena, json_t *row,
                          bh_error *error);

#endif
