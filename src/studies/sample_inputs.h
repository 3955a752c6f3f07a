/* The uncertain inputs of a sample: a setting of the scenario, and the distribution from which it is drawn. */
#ifndef BH_SAMPLE_INPUTS_H
#define BH_SAMPLE_INPUTS_H

#include "base/warnings.h"
#include "scenario/node.h"

typedef enum { BH_UNIFORM_LAW, BH_NORMAL_LAW, BH_LOGNORMAL_LAW, BH_TRIANGULAR_LAW } bh_law;

typedef struct {
    const char *path;  /* of the setting */
    const char *name;  /* the same without "parameters." */
    const char *given; /* the distribution as it was typed */
    const char *unit;  /* of all numbers here; empty if they are plain */
    bh_law law;
    double center;    /* the mean, the median of a log-normal law, or the mode of a triangular one */
    double spread;    /* the standard deviation; of the natural logarithm for a log-normal law */
    double low, high; /* the ends, which are infinite unless a normal or log-normal law is truncated */
} bh_uncertain_input;

/* Reads PATH=DISTRIBUTION. The arena owns the input's texts. */
bh_status bh_uncertain_input_read(bh_arena *arena, const bh_node *document, const char *text, bh_uncertain_input *input,
                                  bh_warnings *warnings, bh_error *error);

/* The value that the input stays below with this probability, which lies strictly between 0 and 1. */
double bh_input_quantile(const bh_uncertain_input *input, double probability);

#endif
