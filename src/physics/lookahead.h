/* How far a step may go without passing over a feature of a source, boundary or vessel. */
#ifndef BH_PHYSICS_LOOKAHEAD_H
#define BH_PHYSICS_LOOKAHEAD_H

#include "physics/schedule.h"

/* What is known of the way ahead, so that each stretch is searched once. */
typedef struct bh_lookahead bh_lookahead;

/* In the variable t of the schedule. Each owner is the setting that causes the limit, or NULL if that is infinite. */
typedef struct {
    double stop, width; /* the next crest or trough of an amplitude, and how wide it is */
    double length;      /* the longest step under a shape that moves */
    const bh_node *stop_owner, *length_owner;
} bh_horizon;

/* It lives in the arena. */
bh_status bh_lookahead_create(bh_arena *arena, const bh_scenario *scenario, bh_lookahead **lookahead, bh_error *error);

/* The limits on a step from t, within the current interval. */
bh_horizon bh_look_ahead(bh_lookahead *lookahead, const bh_schedule *schedule, double t);

#endif
