/* How the value of a driver moves between its switches. */
#ifndef BH_SCENARIO_CHECK_WAVES_H
#define BH_SCENARIO_CHECK_WAVES_H

#include "scenario/reader.h"

/* Fills in the waves and the slack of a driver whose value varies along the run, and refuses a wave that turns too
 * often to be followed. */
bh_status bh_find_waves(bh_reader *reader, bh_driver *driver);

#endif
