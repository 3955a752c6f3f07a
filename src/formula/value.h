/* A value that may vary: a constant, a formula, a table or seeded noise. */
#ifndef BH_VALUE_H
#define BH_VALUE_H

#include "base/sequence.h"
#include "formula/formula.h"

#include <stdint.h>

typedef enum { BH_CONSTANT, BH_FORMULA, BH_TABLE, BH_NOISE } bh_value_kind;

/* Linear between rows and constant beyond them; two rows at one point make a jump. */
typedef struct {
    int rows;
    const double *points, *values;
} bh_table;

/* Uniform in mean +- spread, redrawn each interval. */
typedef struct {
    double mean, spread, interval;
    uint64_t seed;
} bh_noise;

/* Of a property of temperature; both lists are sorted. */
typedef struct {
    int jump_count, end_count;
    const double *jumps;
    double ramp;             /* a jump is bridged from this far below it to this far above */
    const double *peak_ends; /* low and high, of each peak or dip */
    double contrast;         /* the largest ratio of a peak to its base; 0 without any */
} bh_response;

typedef struct {
    bh_value_kind kind;
    unsigned variables; /* what it depends on: BH_OF_... */
    double constant;
    bh_formula *formula;
    bh_table table;     /* of a formula, the points are its switches */
    unsigned switching; /* the variable of those points */
    double omega;       /* the fastest wave of a formula along it, in radians per unit */
    bh_response response;
    bh_noise noise;
} bh_value;

double bh_value_at(const bh_value *value, const bh_point *point);

#endif
