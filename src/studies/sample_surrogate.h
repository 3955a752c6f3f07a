/* A polynomial in the inputs that is fitted to one number of the runs, and whose Sobol indices are known exactly. */
#ifndef BH_SAMPLE_SURROGATE_H
#define BH_SAMPLE_SURROGATE_H

#include "studies/sample_design.h"

/* More terms gain little, and each costs a pass over all runs for each fit. */
enum { BH_MOST_TERMS = 64 };

typedef struct {
    const bh_design *design;
    int count;                        /* of the terms; 0 if the runs are too few for a fit */
    unsigned involves[BH_MOST_TERMS]; /* the inputs of each term, as bits */
    double *terms;                    /* their values, run by run */
    double *inverses;                 /* of the normal equations without each block, and then of those with all */
} bh_surrogate;

/* `bell_shaped` has a bit for each input that is normal or log-normal. The arena owns the surrogate's data. */
bh_status bh_surrogate_create(bh_arena *arena, const bh_design *design, unsigned bell_shaped, bh_surrogate *surrogate,
                              bh_error *error);

/* Fits the values of all runs but those of one block, which may be the one after the last. It writes the polynomial's
 * value for each run, and the variance that each term stands for. */
void bh_surrogate_fit(const bh_surrogate *surrogate, const double *values, int block, double *fitted,
                      double variances[BH_MOST_TERMS]);

#endif
