/* The checks of one-dimensional vessels. */
#ifndef BH_CHECK_VESSELS_H
#define BH_CHECK_VESSELS_H

#include "scenario/reader.h"

/* Checks where each vessel runs. Needs checked axes. */
bh_status bh_place_vessels(bh_reader *reader);

/* Checks the coupling and flow of each vessel, and gives it the properties of blood that it leaves out. */
bh_status bh_check_vessels(bh_reader *reader);

#endif
