/* A pulse that is strong enough drives blood backwards for part of each beat. The term of the flow is then split,
 *
 *     rho c (max(v, 0) forward u + min(v, 0) backward u),
 *
 * with one upwinded operator for each way. Each end of the domain gets Danckwerts's condition wherever blood enters:
 * the heat that comes in is that of the entering blood. Where blood leaves, it takes the temperature that it has.
 * A stiffer penalty would come closer to a fixed temperature beside the wall, but takes many times the steps. */
#ifndef BH_REVERSAL_H
#define BH_REVERSAL_H

#include "blocks/model/model.h"

/* The ways are 0 for forward and 1 for backward. Blood that goes one way enters at the side of the same number. */
typedef struct bh_reversal {
    bh_matrix advection[2]; /* mass d/dx, with the terms in u of the interfaces and of the inflow */
    double *means[2];       /* per node, the mean over a beat of rho c v where it goes that way */

    /* Per side, for an end of the domain; otherwise NULL. */
    double *entering[2];          /* u of the blood that enters, per node across, at the time last evaluated */
    const bh_boundary *inflow[2]; /* the condition that gives it; NULL for arterial blood */
} bh_reversal;

/* Gives a part with a pulsing stream its reversal, if the flow reverses at any node of its region. */
bh_status bh_reversal_create(bh_model *model, bh_part *part, bh_error *error);

/* The temperature, in Celsius, of blood that enters without a condition. */
double bh_default_inflow(const bh_model *model);

/* Evaluates the temperature of the blood that enters, if the part has a reversal. */
bh_status bh_reversal_update(const bh_model *model, const bh_part *part, double t, bh_error *error);

/* The highest temperature, in kelvins, with which blood may enter the part as of the last update; 0 if none does. */
double bh_warmest_inflow(const bh_model *model, const bh_part *part);

/* The node of the block that is the i-th across the flow, at one of its ends. */
int bh_end_node(const bh_part *part, int side, int i);

#endif
