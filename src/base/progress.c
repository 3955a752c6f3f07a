/* Each report maps its fraction linearly into the range of the control, and is also where the deadline is checked. */
#include "base/progress.h"

#include <time.h>

double bh_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

bh_status bh_report(const bh_control *control, double fraction, bh_error *error)
{
    bool cancelled = control->callback &&
                     control->callback(control->context, control->from + fraction * (control->to - control->from));
    if (cancelled || (control->deadline > 0 && bh_seconds() > control->deadline))
        return bh_fail(error, BIOHEAT_INTERRUPTED, "interrupted");
    return BIOHEAT_OK;
}

bh_control bh_control_part(const bh_control *control, double index, double count)
{
    bh_control part = *control;
    part.from = control->from + (control->to - control->from) * index / count;
    part.to = control->from + (control->to - control->from) * (index + 1) / count;
    return part;
}
