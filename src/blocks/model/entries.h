/* The Jacobian of a part, entry by entry. */
#ifndef BH_ENTRIES_H
#define BH_ENTRIES_H

#include "blocks/model/part.h"
#include "system/dae.h"

/* Sends the rows that the sink wants. The part must be linearized. */
void bh_part_entries(const bh_part *part, double shift, bh_sink *sink);

#endif
