/* A fit as a problem of least squares: its free parameters, the numbers to match, and the residuals between them. */
#ifndef BH_FIT_PROBLEM_H
#define BH_FIT_PROBLEM_H

#include "base/text.h"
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

/* What a column of data measures at its probe. */
typedef enum { BH_FIT_TISSUE, BH_FIT_BLOOD, BH_FIT_CEM43, BH_FIT_ARRHENIUS, BH_FIT_MEASURES } bh_fit_measure;

/* One number to match. The observations of a fit are all temperatures, all doses and damages, or all targets. */
typedef struct {
    double wanted, scale; /* its residual is (found - wanted) / scale */
    bool in_logarithms;   /* or else ln(found / wanted), since dose and damage grow exponentially with temperature */
    const char *path;     /* of a target, in summary.json; NULL for a measurement */
    int probe;            /* of a measurement, like the rest */
    bh_fit_measure measure;
    bool is_rise; /* above the probe's temperature at the start */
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
    int most_iterations;
    const char *shortfall; /* why the search ended before it had converged; NULL if it did converge */
    json_t *data;          /* which columns and units were taken, for fit.json */
    bh_text data_text;     /* the same for people */
    double correlations[BH_MAX_FREE][BH_MAX_FREE];
} bh_fit;

/* The size against which a change of this value counts as small. It is never zero. */
double bh_parameter_size(const bh_free_parameter *p, double value);

/* What was found for the observation, given its residual. */
double bh_found(const bh_observation *o, double residual);

/* Runs the scenario at these values of the free parameters, and gives one residual for each observation. */
bh_status bh_fit_evaluate(bh_fit *fit, const double *values, double *residuals, bh_error *error);

#endif
