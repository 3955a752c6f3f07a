/* The checks of the constants of Arrhenius damage. */
#ifndef BH_SCENARIO_CHECK_ARRHENIUS_H
#define BH_SCENARIO_CHECK_ARRHENIUS_H

#include "scenario/reader.h"

/* Completes them from their preset, and refuses or questions those that would damage tissue at rest. Does nothing if
 * the group is left out. */
bh_status bh_check_arrhenius(bh_reader *reader, bh_arrhenius *arrhenius);

#endif
