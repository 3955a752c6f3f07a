/* The checks of a march, which integrates a steady problem along its flow as if that were time. */
#ifndef BH_CHECK_MARCH_H
#define BH_CHECK_MARCH_H

#include "scenario/reader.h"

/* Sets the axis and direction of a march; does nothing in another analysis. Needs placed sources. */
bh_status bh_check_march(bh_reader *reader);

#endif
