/* What a step must not pass over. An error test sees a value only at the ends of a step, so it is blind to whatever
 * rises and falls again in between, and to nothing else. */
#ifndef BH_FORMULA_TURNS_H
#define BH_FORMULA_TURNS_H

#include "formula/value.h"

/* A crest or a trough. */
typedef struct {
    double at;    /* the end of the search if there is none */
    double width; /* the distance from it to where the value is halfway back; infinite if there is none */
} bh_turn;

/* The first point at which the value turns back by more than the tolerance, as one variable runs from its value in
 * `start` to `end`, in either direction. Up to there, the value provably stays between what it is at the ends of any
 * step, to about the tolerance. A search that takes too long returns how far it got. */
bh_turn bh_next_turn(const bh_value *value, const bh_point *start, int variable, double end, double tolerance);

/* The same for a value that depends on other variables too, as a moving beam does: whether it provably stays within the
 * tolerance of what it is at the two ends of the variable's range, everywhere in the box. Jumps are not counted. */
bool bh_stays_between_ends(const bh_value *value, const bh_box *box, int variable, double tolerance);

#endif
