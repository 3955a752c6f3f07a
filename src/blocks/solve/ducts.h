/* A duct is a box of blocks that runs through the whole domain, and in all of which one flow goes along that way. */
#ifndef BH_DUCTS_H
#define BH_DUCTS_H

#include "blocks/solve/layering.h"

typedef struct {
    bh_layering *items; /* whose depth is along the flow, and counts it */
    int count;
} bh_ducts;

/* Covers the flows of a linearized model by ducts, as far as they are whole and of one temperature. The arena owns
 * them.
 */
bh_status bh_find_ducts(bh_arena *arena, const bh_model *model, bh_ducts *ducts, bh_error *error);

/* Whether the node with these indices in the duct lies on a face that counts as Dirichlet, as its walls do. */
bool bh_is_on_wall(const bh_layering *duct, const int at[BH_AXES]);

#endif
