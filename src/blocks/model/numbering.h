/* Cuts a model into parts, and gives every unknown its place in the state. */
#ifndef BH_NUMBERING_H
#define BH_NUMBERING_H

#include "blocks/model/model.h"

/* Sets the parts, the vessel lines and the counts of a model whose grid is given. Its arena owns them. */
bh_status bh_number_unknowns(bh_model *model, bh_error *error);

#endif
