/* One list of all that may vary in sources, boundaries and vessels, for whatever has to follow each of them. */
#ifndef BH_DRIVERS_H
#define BH_DRIVERS_H

#include "scenario/reader.h"

/* Fills the drivers of the scenario, which point to its values. Needs placed sources and boundaries. */
bh_status bh_list_drivers(bh_reader *reader);

#endif
