/* The statistics of one number over the runs of a design, each with its sampling error. */
#ifndef BH_SAMPLE_STATISTICS_H
#define BH_SAMPLE_STATISTICS_H

#include "studies/sample_surrogate.h"

/* The places in a list of statistics. Each kind of Sobol index has one for each input. */
enum {
    BH_MEAN,
    BH_SD,
    BH_P05,
    BH_P50,
    BH_P95,
    BH_TOTAL_INDICES,
    BH_FIRST_INDICES = BH_TOTAL_INDICES + BH_MAX_UNCERTAIN,
    BH_STATISTICS = BH_FIRST_INDICES + BH_MAX_UNCERTAIN
};

/* The probabilities of BH_P05, BH_P50 and BH_P95. */
enum { BH_PERCENTILES = 3 };
extern const double bh_percentiles[BH_PERCENTILES];

/* What the runs cannot tell is not finite. */
typedef struct {
    double values[BH_STATISTICS];
    double errors[BH_STATISTICS]; /* half the width of a 95 % confidence interval */
} bh_spread_of;

/* What the estimates for all numbers of a design share. */
typedef struct {
    const bh_design *design;
    bh_surrogate surrogate;
    int *order; /* scratch, as is the next, with room for all runs */
    double *work;
} bh_estimator;

/* `bell_shaped` has a bit for each input that is normal or log-normal. The arena owns the estimator's data. */
bh_status bh_estimator_create(bh_arena *arena, const bh_design *design, unsigned bell_shaped, bh_estimator *estimator,
                              bh_error *error);

/* `values` has one for each run. NaN leaves a run out, and infinity counts as larger than all others. */
void bh_estimate_spread(const bh_estimator *estimator, const double *values, bh_spread_of *spread);

/* The quantile of so many sorted values. */
double bh_sorted_quantile(const double *sorted, int count, double probability);

typedef struct {
    int events, trials;
    double low, high; /* a 95 % confidence interval for the probability */
} bh_chance;

/* `outcomes` is 1 for each run with the event, 0 for each without, and NaN for one that failed. The interval holds
 * whatever the failed runs would have given. */
bh_chance bh_estimate_chance(const bh_estimator *estimator, const double *outcomes);

#endif
