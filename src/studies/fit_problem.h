/* A fit as a problem of least squares: its free parameters, the numbers to match, and the residuals between them. */
#ifndef BH_FIT_PROBLEM_H
#define BH_FIT_PROBLEM_H

#include "output/json.h"
#include "studies/accuracy.h"

/* Each free parameter costs two runs in every iteration. The limit lets their arrays live on the stack. */
enum { BH_MAX_FREE = 20 };

/* All values are in SI and Celsius. */
typedef struct {
    const char *name, *unit; /* the unit in which the scenario gives it, which may be empty */
    double scale, offset;    /* SI = scale x that + offset */
    double low, high;        /* infinite where there is no bound */
    double value;            /* the first guess, and after the search the best one */
    double typical;          /* a positive size that scales the search */
    double standard_error;   /* NaN if the fit does not determine it */
} bh_free_parameter;

/* One number to match: a measured temperature, or a target. A fit has observations of only one kind. */
typedef struct {
    double wanted, scale; /* its residual is (found - wanted) / scale */
    const char *path;     /* of a target, in summary.json; NULL for a measurement */
    int probe;            /* of a measurement, like the next two */
    bool of_blood;
    double t;
} bh_observation;

typedef struct {
    bh_arena *arena;
    bh_arena *run_arena; /* holds the last evaluation, and is released by the next */
    bh_node *document;   /* the scenario, on a grid that stays as it is */
    bh_control control;
    bh_warnings *warnings;
    bh_free_parameter free[BH_MAX_FREE];
    int free_count;
    int count; /* of the observations */
    bh_observation *observations;
    bh_result *result; /* of the last evaluation */
    json_t *trials;    /* every evaluation: its first parameter and its first observation */
    int runs;
    bool converged;
    double correlations[BH_MAX_FREE][BH_MAX_FREE];
} bh_fit;

/* The size against which a change of this value counts as small. It is never zero. */
double bh_parameter_size(const bh_free_parameter *p, double value);

/* Runs the scenario at these values of the free parameters, and gives one residual for each observation. */
bh_status bh_fit_evaluate(bh_fit *fit, const double *values, double *residuals, bh_error *error);

#endif
