/* Where a formula switches along one of its variables, so that an integrator can stop there. */
#ifndef BH_SWITCHES_H
#define BH_SWITCHES_H

#include "formula/value.h"

typedef struct {
    int variable;
    double low, high;
    bool only_jumps;
    double corners[2][BH_AXES]; /* of the box in which the formula holds: a moving pulse is timed there and halfway */
    bool moving; /* set if a comparison flips at times that differ from place to place, which cannot be followed */
} bh_switch_search;

/* Finds where a comparison in the formula flips, a floor or mod wraps, or a bracket such as the (t - 50) of a narrow
 * pulse passes zero. Sets the value's switches and its fastest wave. */
bh_status bh_find_switches(bh_arena *arena, bh_value *value, const bh_scope *scope, bh_switch_search *search,
                           bh_error *error);

#endif
