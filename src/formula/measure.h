/* Dimensional analysis of a formula. A plain number may stand for a quantity in SI units, so it fits any dimension.
 * Each subtree therefore has the dimension that it would have if its plain numbers were pure, and a grade of how sure
 * that is. */
#ifndef BH_FORMULA_MEASURE_H
#define BH_FORMULA_MEASURE_H

#include "formula/tree.h"
#include "formula/units.h"

typedef enum {
    BH_SURE,      /* it is made of parameters with units alone */
    BH_LIKELY,    /* a variable or a sum with a plain number is part of it, and "Q * t" may well mean "Q * t / 1 s" */
    BH_OPEN_ENDED /* a plain number is a factor of it */
} bh_certainty;

typedef struct {
    bh_dimension dimension;
    bh_dimension of_parameters; /* the same with the variables left out */
    bh_certainty certainty;
    bool has_unit;   /* a unit that is no pure number went into it */
    bool has_radian; /* among them the radian */
    bool is_zero;    /* it is the plain number 0, which has every dimension for sure */

    /* With regard to the other units of the key: whether a factor is in one, whether a plain factor may convert from
     * one, and whether a plain factor is too far from 1 to pass for a pure number. */
    bool has_other_unit, may_convert, has_odd_factor;
    bool has_plain_term; /* a plain number stands beside a term in another unit, and may be meant in the key's own */
} bh_measure;

/* Two dimensions that met and do not agree. */
typedef enum { BH_AGREES, BH_EXCUSED, BH_DOUBTFUL, BH_WRONG } bh_verdict;
typedef struct {
    bh_verdict verdict; /* excused if a plain number may make up the difference */
    bh_op op;
    bh_dimension first, second;
} bh_clash;

/* The dimensions that a key takes: its own, and then its other units. */
enum { BH_MOST_UNITS = 4 };
typedef struct {
    const bh_quantity *quantity; /* NULL if any dimension will do */
    int count;
    bh_dimension dimensions[BH_MOST_UNITS];
} bh_demand;

/* Works out the demand of a quantity, which may be NULL. */
bh_status bh_demand_of(bh_units *units, const bh_quantity *quantity, bh_demand *demand, bh_error *error);

/* The measure of a leaf that is no parameter, and of a quantity with a unit. */
bh_measure bh_measure_leaf(const bh_tree_node *leaf, const bh_demand *demand);
bh_measure bh_measure_unit(const bh_unit *unit, const bh_demand *demand);

/* The measure of an operation. `exponent` is the value of its last operand, or NaN if that varies. Sets the clash. */
bh_measure bh_measure_operation(bh_op op, const bh_measure *operands, double exponent, bh_clash *clash);

/* Which of the key's dimensions a whole formula has: 0 for its own. `sure` is cleared if that is a guess. Sets the
 * clash, whose first dimension is that of the formula. */
int bh_meet_demand(const bh_measure *measure, const bh_demand *demand, bool *sure, bh_clash *clash);

#endif
