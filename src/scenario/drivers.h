/* One list of all that may vary in sources, boundaries and vessels, for whatever has to follow each of them. */
#ifndef BH_DRIVERS_H
#define BH_DRIVERS_H

#include "scenario/reader.h"

/* Fills the drivers of the scenario, which point to its values. Needs placed sources and boundaries. */
bh_status bh_list_drivers(bh_reader *reader);

/* Where and when the driver is evaluated: on its face if it has one, and from its first start to its last end. */
bh_box bh_driver_box(const bh_scenario *scenario, const bh_driver *driver);

#endif
