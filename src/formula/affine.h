/* Telling temperatures from their differences by how a formula uses them. If the zero of the scale moved by a kelvin, a
 * temperature would move by one, and a difference not at all. That number is the weight of a subtree. A formula makes
 * sense if its weights agree: 1 for a whole temperature, 0 for any other quantity, and equal where two are compared. */
#ifndef BH_FORMULA_AFFINE_H
#define BH_FORMULA_AFFINE_H

#include "formula/tree.h"

/* A plain number may be either, so a subtree has a set of possible weights. */
enum { BH_MOST_WEIGHTS = 8 };
typedef struct {
    int count;
    double items[BH_MOST_WEIGHTS];
    bool is_plain; /* no unit and no T went into it */
} bh_weights_set;

/* A misuse that can only mean kelvins above absolute zero, such as a fourth power, counts as this many others. */
enum { BH_GRAVE_MISUSE = 10 };

/* The weights of a leaf that is no parameter, and the set with one weight. */
bh_weights_set bh_weigh_leaf(const bh_tree_node *leaf);
bh_weights_set bh_weight(double weight);

/* Whether the set holds the weight. */
bool bh_may_weigh(const bh_weights_set *set, double weight);

/* The weights of an operation. `values` are those of its operands, NaN where one varies. Adds to *misuses. */
bh_weights_set bh_weigh_operation(bh_op op, const bh_weights_set *operands, const double *values, int *misuses);

#endif
