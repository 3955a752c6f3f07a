/* The plain data that pass between a system and its integrator. A system is a differential-algebraic equation (DAE)
 * F(t, y, y') = 0 of index one. Its Jacobian at a shift s is J = dF/dy + s dF/dy', where s is about one over the step.
 */
#ifndef BH_DAE_H
#define BH_DAE_H

#include "scenario/document.h"

/* A point at which F is evaluated. */
typedef struct {
    double t;
    const double *y, *rate;
    bool averaged; /* coefficients that oscillate, as a pulsing flow does, take their mean, as they do in J */
} bh_state;

/* The stretch between two successive switches, in which F is smooth. */
typedef struct {
    double from, to;
    bool settling; /* the steady start is being sought, so nothing that is switched on later acts */
} bh_interval;

/* What a system declares about its equations. It holds for one interval. The version and the flags are the same on all
 * ranks. */
typedef struct {
    int version;      /* changes whenever a switch changes J or the kinds of the rows */
    bool varying;     /* J depends on t or y */
    bool averaged;    /* J is only close to the derivative of F, for instance with the mean of a pulsing flow */
    bool mass_varies; /* dF/dy', or the derivative of an algebraic row, depends on t or y */
    bool anchored;    /* something ties the temperature to a given value, as a steady state requires */

    /* Per core unknown: whether y' is absent from its row. */
    const bool *algebraic;

    /* The algebraic rows that prescribe their own unknown, and so are rows of the identity in J. One may be listed more
     * than once. */
    const int *dirichlet;
    int dirichlet_count;
} bh_structure;

/* What keeps a step from passing over a feature of the inputs. A limit that does not apply is infinite. */
typedef struct {
    double length;        /* the longest step, roughly */
    const bh_node *owner; /* the setting that limits it */
    double stop, width;   /* the next crest or trough of an input, and its width; the same on all ranks */
    const bh_node *stop_owner;
} bh_step_limit;

/* Receives the entries of a matrix; repeated ones add up. Their order must not depend on their values. */
typedef struct bh_sink {
    void (*add)(struct bh_sink *sink, int row, int column, double value);
    const bool *only;    /* the rows that the receiver wants; NULL for all */
    const bool *skipped; /* rows that the sender is leaving out for now; NULL for none */
} bh_sink;

/* Whether entries of this row are to be sent. */
static inline bool bh_wants_row(const bh_sink *sink, int row)
{
    return (!sink->only || sink->only[row]) && !(sink->skipped && sink->skipped[row]);
}

#endif
