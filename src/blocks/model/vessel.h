/* The term of one-dimensional vessels, and what a perfusing vessel adds to the tissue's own equation. */
#ifndef BH_VESSEL_H
#define BH_VESSEL_H

#include "blocks/model/term.h"

extern const bh_term bh_term_vessel;

/* Where a vessel sets the arterial temperature, adds scale x perfusion x (what that is above the temperature of the
 * scenario's blood) to a local array. */
void bh_add_vessel_supply(const bh_model *model, const bh_part *part, const double *y, double scale, double *sum);

#endif
