/* The highest temperature of the tissue over the whole run, with its place and time. */
#ifndef BH_PEAK_H
#define BH_PEAK_H

#include "observe/history.h"
#include "observe/maximum.h"
#include "observe/resolution.h"

/* Also fills in the maximum of each row of the history. The energy gives a ceiling. A maximum above that draws a
 * warning and marks the run as unresolved, but is reported as it is. */
bh_status bh_observe_peak(bh_observers *observers, const bh_energy *energy, bh_resolution *resolution,
                          bh_history *history, bh_peak *peak, bh_error *error);

#endif
