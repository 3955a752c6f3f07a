/* Whether a run kept to the limits of its scenario. */
#ifndef BH_OBSERVE_VERDICT_H
#define BH_OBSERVE_VERDICT_H

#include "observe/result.h"

enum { BH_LIMIT_KINDS = 3 };
extern const char *const bh_limit_names[BH_LIMIT_KINDS];

/* One entry of `limits`, by kind. */
typedef struct {
    double allowed[BH_LIMIT_KINDS];      /* NaN where the entry has none */
    const double *found[BH_LIMIT_KINDS]; /* the largest in its regions, in the result */
    bool passed;
    bool certain; /* the verdict stands anywhere within the errors of the numbers; false if those are not known */
} bh_limit_verdict;

bh_limit_verdict bh_judge_limit(const bh_result *result, const bh_limit *limit);

/* Warns of each verdict that the errors could overturn. */
void bh_warn_of_close_limits(const bh_result *result);

#endif
