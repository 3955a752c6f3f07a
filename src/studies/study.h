/* What the kinds of study share. Each fills in rows, text and page; study.c writes them. */
#ifndef BH_STUDY_H
#define BH_STUDY_H

#include "output/records.h"
#include "run/run.h"
#include "studies/command.h"

typedef struct {
    bh_arena *arena;
    const bh_node *document;
    const bh_problem *problem; /* the scenario as it is, prepared */
    bh_control control;
    bh_reply *reply;
    json_t *rows;
    bh_page page; /* its folder is NULL if nothing is to be written */
} bh_study;

typedef bh_status bh_study_kind(bh_study *study, bh_error *error);
bh_study_kind bh_study_tolerance, bh_study_convergence, bh_study_stiffness;

/* One run of a study, which need not succeed. */
typedef struct {
    bh_result *result;   /* NULL if it did not */
    const char *verdict; /* "ok", or why not */
    bool is_slow;        /* a dearer run is not worth trying */
} bh_trial;

/* Runs the scenario with the settings, as part `index` of `count` of the work. Its data live in `arena`. */
bh_status bh_study_try(bh_study *study, bh_arena *arena, const char *const *settings, int index, int count,
                       bh_trial *trial, bh_error *error);

/* The largest difference at the probes, and between the final fields at the nodes of `coarse`. */
bh_status bh_study_error(const bh_result *coarse, const bh_result *reference, double *largest, bh_error *error);

/* The largest difference at the probes alone. */
double bh_study_probe_error(const bh_result *coarse, const bh_result *reference);

#endif
