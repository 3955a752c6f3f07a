/* The checks of heat sources. */
#ifndef BH_CHECK_SOURCES_H
#define BH_CHECK_SOURCES_H

#include "scenario/reader.h"

/* Checks and completes the box of each source, and finds the normal of each plane. Needs checked axes. */
bh_status bh_place_sources(bh_reader *reader);

/* Checks each laser, and links each source that names a region to it. Needs checked regions. */
bh_status bh_check_sources(bh_reader *reader);

#endif
