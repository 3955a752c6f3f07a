/* How a property responds to temperature: the jumps and peaks that a solver cannot take in its stride. */
#ifndef BH_FORMULA_RESPONSE_H
#define BH_FORMULA_RESPONSE_H

#include "formula/value.h"

/* Sets the response of a value that depends on temperature, from where in the box of positions it is most marked. Jumps
 * become ramps that reach at most `ramp` to each side. The lists live in the arena. */
bh_status bh_find_response(bh_arena *arena, bh_value *value, const bh_box *box, double ramp, bh_error *error);

/* How far the temperature may go in one step in this direction, so that some step ends inside each peak. */
double bh_response_stride(const bh_response *response, double temperature, bool rising);

#endif
