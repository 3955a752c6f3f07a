/* The checks of materials. */
#ifndef BH_CHECK_MATERIALS_H
#define BH_CHECK_MATERIALS_H

#include "scenario/reader.h"

/* Names each material, gives it the default rate of damage, checks that what it depends on is there, and finds the
 * jumps and peaks of its properties in temperature. Needs checked axes. */
bh_status bh_check_materials(bh_reader *reader);

#endif
