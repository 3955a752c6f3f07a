/* The checks across keys, which follow once each key has been read on its own. */
#ifndef BH_CHECK_CHECK_H
#define BH_CHECK_CHECK_H

#include "scenario/reader.h"

/* Checks the scenario of the reader, and fills in what follows from its keys: ranges that were left out, links by name,
 * output times, drivers and cuts. The first fault ends the checking. */
bh_status bh_check_scenario(bh_reader *reader);

#endif
