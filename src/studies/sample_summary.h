/* The statistics of a sample as the JSON of sample.json. */
#ifndef BH_SAMPLE_SUMMARY_H
#define BH_SAMPLE_SUMMARY_H

#include "studies/sample_table.h"

/* Puts `inputs`, `results` and, if the scenario has limits, `limits` and `any_limit`. The arena owns the root. */
bh_status bh_sample_summarize(const bh_sample_table *table, const bh_scenario *scenario, bh_arena *arena, json_t *root,
                              bh_error *error);

#endif
