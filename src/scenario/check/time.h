/* The checks of the span of a run and of its output times. */
#ifndef BH_CHECK_TIME_H
#define BH_CHECK_TIME_H

#include "scenario/reader.h"

/* In a transient run, checks the end and makes the sorted list of output times. In any other, clears the times and
 * refuses properties that depend on damage. Needs checked regions. */
bh_status bh_check_time(bh_reader *reader);

#endif
