/* Cuts: the edges that an axis needs besides those in the file. */
#ifndef BH_CUTS_H
#define BH_CUTS_H

#include "scenario/reader.h"

/* Fills the cuts of each axis. Needs checked regions and outputs, the list of drivers and the axis of a march. */
bh_status bh_find_cuts(bh_reader *reader);

#endif
