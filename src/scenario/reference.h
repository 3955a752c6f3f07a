/* The reference of all keys. */
#ifndef BH_SCENARIO_REFERENCE_H
#define BH_SCENARIO_REFERENCE_H

#include "base/text.h"

/* Appends it to `out`, as a Markdown page. */
void bh_scenario_reference(bh_text *out);

#endif
