/* The checks of how sources, boundaries and vessels vary over a run. */
#ifndef BH_CHECK_SCHEDULES_H
#define BH_CHECK_SCHEDULES_H

#include "scenario/reader.h"

/* Checks the window and the value of each driver, and records where it switches and how it moves in between. Splits
 * each source into amplitude and shape. Needs the list of drivers, checked times and the axis of a march. */
bh_status bh_check_schedules(bh_reader *reader);

#endif
