/* The work that an integration has taken so far. */
#ifndef BH_STATISTICS_H
#define BH_STATISTICS_H

typedef struct {
    long steps, rejected_steps, residuals, newton_iterations, newton_failures, factorizations, linear_iterations;
} bh_statistics;

#endif
