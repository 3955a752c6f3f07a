/* The runs of a sample: its inputs, and the values that they take in each run. */
#ifndef BH_SAMPLE_PLAN_H
#define BH_SAMPLE_PLAN_H

#include "studies/batch.h"
#include "studies/sample_design.h"
#include "studies/sample_inputs.h"

/* In place of a run's number: the scenario with each input at its median. It is checked, but never run. */
enum { BH_MEDIAN_RUN = -1 };

/* The table takes 8 bytes for each number of each run, and the statistics of a number take a few thousand as JSON. */
enum { BH_MOST_SAMPLED_NUMBERS = 50000, BH_MOST_SAMPLED_VALUES = 50000000 };

typedef struct {
    bh_batch batch;
    const bh_node *document;
    bh_design design;
    bh_uncertain_input inputs[BH_MAX_UNCERTAIN];
    bool has_page; /* whether the runs record histories and lesions */
} bh_sample_plan;

/* The arena owns the plan's data, and the document must outlast it. */
bh_status bh_sample_plan_read(bh_arena *arena, const bh_node *document, const bioheat_sample_options *options,
                              bh_sample_plan *plan, bh_warnings *warnings, bh_error *error);

/* The value of an input in a run, in the input's unit. */
double bh_sample_draw(const bh_sample_plan *plan, int run, int input);

/* Checks the scenario at the medians, and gives each run of the journal its fingerprint. */
bh_status bh_sample_fingerprints(const bh_sample_plan *plan, bh_journal *journal, bh_error *error);

#endif
