/* Separation of variables. */
#ifndef BH_FORMULA_FACTOR_H
#define BH_FORMULA_FACTOR_H

#include "formula/value.h"

/* Writes a value as along(variable) x across(all others), with formulas in the arena, if it is such a product as it
 * stands. `along` takes over the value's switches. Returns false if it is not; ask the arena in any case. */
bool bh_separate(bh_arena *arena, const bh_value *value, int variable, bh_value *along, bh_value *across);

#endif
