/* Dense output within a step. The two instants after a switch have none, and are taken as constant. */
#include "integrate/step.h"

#include "base/vector.h"

#include <math.h>

bh_status bh_step_interpolate(const bh_step *step, double t, double *y, bh_error *error)
{
    if (step->jump || t >= step->end) {
        bh_copy(step->output->core, step->y, y);
        return BIOHEAT_OK;
    }
    return step->output->evaluate(step->output, step, fmax(t, step->start), y, error);
}
