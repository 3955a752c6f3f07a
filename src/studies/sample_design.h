/* Where the runs of a sample lie in the unit cube of its inputs' probabilities. */
#ifndef BH_SAMPLE_DESIGN_H
#define BH_SAMPLE_DESIGN_H

#include "base/arena.h"

#include <stdint.h>

/* Each input takes two of the 40 dimensions that GSL's Sobol sequence has. */
enum { BH_MAX_UNCERTAIN = 20 };

/* Fewer blocks than this would say nothing of the sampling error. */
enum { BH_FEWEST_BLOCKS = 4 };

/* Runs come in groups, and groups in blocks. A group mixes two independent points A and B: its members are A, B, and
 * for each input, A with that input taken from B. If there is one input, or too few runs for that, it is A alone. */
typedef struct {
    int inputs;
    int members, groups, blocks; /* per group, per block, and in all */
    int runs;
    double *points; /* for each group, a value of A and one of B for each input */
} bh_design;

/* Lays out at most so many runs, which must be BH_FEWEST_BLOCKS or more. The arena owns the points. */
bh_status bh_design_create(bh_arena *arena, int inputs, int most_runs, uint64_t seed, bh_design *design,
                           bh_error *error);

/* The inputs that a member of a group takes from B, as bits. */
unsigned bh_design_mixture(const bh_design *design, int member);

/* The coordinate of a run for one input, strictly between 0 and 1. */
double bh_design_point(const bh_design *design, int run, int input);

#endif
