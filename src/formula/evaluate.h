/* Values and exact derivatives of a formula that has no references to parameters left. */
#ifndef BH_FORMULA_EVALUATE_H
#define BH_FORMULA_EVALUATE_H

#include "formula/tree.h"

/* Many points at once. A variable without an array has the value of `shared` at all of them. */
typedef struct {
    int count;
    bh_point shared;
    const double *arrays[BH_VARIABLES];
} bh_points;

/* Point i of them. */
bh_point bh_point_of(const bh_points *points, int i);

/* One operation on its operands. */
double bh_operate(bh_op op, const double *operands);

/* The value at one point. */
double bh_formula_at(const bh_formula *formula, const bh_point *point);

/* The values at many, into an array of points->count entries. */
void bh_formula_at_points(const bh_formula *formula, const bh_points *points, double *values);

/* The derivative by one variable. At a jump or a kink it is that of the branch which gives the value. */
double bh_formula_slope(const bh_formula *formula, const bh_point *point, int variable);

#endif
