/* The arrays of a host program in a result folder, so that its scenario can be run again from there. */
#ifndef BH_OUTPUT_ARRAYS_H
#define BH_OUTPUT_ARRAYS_H

#include "output/staging.h"
#include "scenario/node.h"

/* Stages each array that the document uses, and makes the document name that file. */
bh_status bh_store_arrays(bh_arena *scratch, const bh_folder *folder, bh_node *document, bh_error *error);

#endif
