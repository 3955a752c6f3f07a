/* A fit: fit_problem.c says what is to match, fit_search.c finds the parameters, and fit.c reports them. */
#ifndef BH_FIT_H
#define BH_FIT_H

#include "run/run.h"
#include "studies/command.h"

enum { BH_MAX_FREE = 20 };

/* All in SI and Celsius. */
typedef struct {
    const char *name, *unit; /* the unit in which the scenario gives it, which may be empty */
    double scale, offset;    /* SI = scale x that + offset */
    double low, high, value, typical;
    double standard_error; /* NaN if the fit does not determine it */
} bh_free_parameter;

/* One number to match: a measured temperature, or a target. */
typedef struct {
    double wanted, scale; /* its residual is (found - wanted) / scale */
    const char *path;     /* of a target */
    int probe;
    bool of_blood;
    double t;
} bh_observation;

typedef struct {
    bh_arena *arena, *run_arena;
    bh_node *document;
    bh_control control;
    bh_warnings *warnings;
    bh_free_parameter free[BH_MAX_FREE];
    int free_count, count;
    bh_observation *observations;
    bh_outcome *outcome; /* of the last evaluation */
    json_t *trials;      /* every evaluation: its first parameter and its first observation */
    int runs;
    bool converged;
    double correlations[BH_MAX_FREE][BH_MAX_FREE];
} bh_fit;

bh_status bh_fit_read(bh_fit *fit, const bioheat_fit_options *options, bh_error *error);

/* Runs the scenario at these values of the free parameters. */
bh_status bh_fit_evaluate(bh_fit *fit, const double *values, double *residuals, bh_error *error);

/* Sets the values and standard errors of the free parameters, and evaluates them last. */
bh_status bh_fit_search(bh_fit *fit, double *residuals, bh_error *error);

#endif
