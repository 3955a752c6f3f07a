/* The checks of the places at which results are reported: lines, slices and probes. */
#ifndef BH_CHECK_OUTPUTS_H
#define BH_CHECK_OUTPUTS_H

#include "scenario/reader.h"

/* Checks that each lies in the grid, completes the boxes of lines and slices, and marks the probes that have no
 * threshold. Needs checked axes. */
bh_status bh_place_outputs(bh_reader *reader);

#endif
