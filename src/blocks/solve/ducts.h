/* A duct is a box of blocks that runs through the whole domain, and in all of which one flow goes along that way. */
#ifndef BH_DUCTS_H
#define BH_DUCTS_H

#include "blocks/solve/layering.h"

typedef struct {
    bh_layering *items; /* whose depth is along the flow, and counts it */
    int count;
} bh_ducts;

/* Covers the flows that are whole and of one temperature by ducts, and keeps those that suit. The arena owns them. */
bh_status bh_find_ducts(bh_arena *arena, const bh_model *model, bool (*suits)(const bh_layering *duct), bh_ducts *ducts,
                        bh_error *error);

bool bh_lies_in_duct(const bh_ducts *ducts, const bh_block *block);

/* Whether the node with these indices in the duct lies on a face that counts as Dirichlet, as collocated walls do. */
bool bh_is_on_wall(const bh_layering *duct, const int at[BH_AXES]);

#endif
