/* Where a boundary jumps, the solution has a layer of no thickness, which no grid resolves. Until that has spread over
 * some nodes, the solution rings, and by the same amount on any grid. Heat from the jump can only move tissue in the
 * jump's own direction, so a slight move the other way is ringing. Extremes and doses pass over it: they take such a
 * point as it was before the jump. */
#ifndef BH_OBSERVE_RINGING_H
#define BH_OBSERVE_RINGING_H

#include "observe/energy.h"

typedef struct bh_ringing {
    double allowance; /* K: moves up to this are passed over at present; 0 if nothing rings */
    double heated;    /* K: the sources may have warmed a point by so much since the jump, so a smaller rise is taken as
                         real */
    bool rose, fell;  /* the directions of the jumps */
    bool at_wall;   /* a prescribed temperature jumped. If only a flux did, the ringing shrinks with the grid, and just
                       the extremes pass over it */
    double *before; /* the core of the state before the jump */
} bh_ringing;

/* The value that counts, of one that was `before` ahead of the jump. */
static inline double bh_pass_over(const bh_ringing *ringing, double before, double value)
{
    double move = value - before;
    bool is_against = move > 0 ? ringing->fell && move > ringing->heated : ringing->rose;
    return is_against && fabs(move) <= ringing->allowance ? before : value;
}

/* The same for the tissue's field of a state. Returns that field itself if nothing rings, and otherwise `scratch`. */
const double *bh_pass_over_field(const bh_ringing *ringing, const bh_field *tissue, const double *y, double *scratch);

/* Keeps the record up to date for each step. */
bh_status bh_observe_ringing(bh_observers *observers, const bh_energy *energy, bh_ringing *ringing, bh_error *error);

#endif
