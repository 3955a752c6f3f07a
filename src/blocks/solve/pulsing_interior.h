/* The interior of a whole duct with a pulsing flow, in two dimensions. */
#ifndef BH_PULSING_INTERIOR_H
#define BH_PULSING_INTERIOR_H

#include "blocks/solve/ducts.h"
#include "blocks/solve/interior.h"

/* Whether the duct pulses, is collocated and of one constant material without lag, has a temperature at its inlet, and
 * has one plain condition on each outer face. */
bool bh_suits_pulsing_interior(const bh_layering *duct);

/* Whether the interior of such a duct reads the assembled row of the node with these indices. */
bool bh_is_duct_corner(const bh_layering *duct, const int at[BH_AXES]);

/* It eliminates all nodes of the duct that bh_is_on_wall leaves. The arena owns it, and the duct must last as long. */
bh_status bh_pulsing_interior(bh_arena *arena, const bh_layering *duct, bh_interior **interior, bh_error *error);

#endif
