/* Where a value jumps or kinks along one of its variables, so that an integrator or a grid can stop there. */
#ifndef BH_FORMULA_SWITCHES_H
#define BH_FORMULA_SWITCHES_H

#include "formula/value.h"

typedef struct {
    int variable;
    bh_box box;        /* the variable's range is searched, and the others may be anywhere in theirs */
    int most;          /* the search ends once it has found more switches than this */
    bool only_jumps;   /* leaves out the kinks */
    double least_bend; /* and a row of a table that lies closer than this to the line through its neighbors */
    bool moving;       /* is set if a jump lies at points that differ with the other variables, and so has no place */
    bool unsettled;    /* is set if a comparison stays too close to call, so that switches may be missing */
} bh_switch_search;

/* Finds where a comparison flips, a floor or mod wraps, or abs, min or max changes branch, unless another branch hides
 * that. Of a table, it lists the rows. The lists live in the arena. */
bh_status bh_find_switches(bh_arena *arena, const bh_value *value, bh_switch_search *search, bh_switches *switches,
                           bh_error *error);

#endif
