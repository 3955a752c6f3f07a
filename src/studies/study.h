/* What the kinds of study share: the study in progress, its trial runs, and their errors against a reference. */
#ifndef BH_STUDY_H
#define BH_STUDY_H

#include "output/records.h"
#include "run/run.h"
#include "studies/command.h"

/* A study in progress. Each kind fills in the rows, the text of the reply and the page, and the command writes them. */
typedef struct {
    bh_arena *arena;           /* lasts until the command returns */
    const bh_node *document;   /* the scenario, on a grid that stays as it is */
    const bh_problem *problem; /* the scenario as it is, prepared */
    bh_control control;
    bh_reply *reply;
    json_t *rows; /* of study.csv, within the reply's summary */
    bh_page page; /* its folder is NULL if nothing is to be written */
} bh_study;

/* One run of a study, which need not succeed. */
typedef struct {
    bh_result *result;   /* NULL if it did not */
    const char *verdict; /* "ok", or why not */
    bool is_slow;        /* a dearer run is not worth trying */
} bh_trial;

/* Runs the scenario with the settings, as part `index` of `count` of the work. Its data live in `arena`. The
 * settings end with NULL, and the first names the trial in warnings. A run that fails or passes its budget is only a
 * verdict; cancellation and a lack of memory are errors. */
bh_status bh_study_try(bh_study *study, bh_arena *arena, const char *const *settings, int index, int count,
                       bh_trial *trial, bh_error *error);

/* The largest difference at the probes, and between the final fields at the nodes of `coarse`. */
bh_status bh_study_error(const bh_result *coarse, const bh_result *reference, double *largest, bh_error *error);

/* The largest difference at the probes alone. */
double bh_study_probe_error(const bh_result *coarse, const bh_result *reference);

#endif
