/* Refuses tolerances that rounding cannot meet, and settings that the chosen integrator cannot use. */
#include "scenario/check/solver.h"

#include "base/limits.h"

/* At least one tolerance must reach its floor. Doubles near body temperature lie 7e-15 K apart, so a smaller error is
 * little but rounding. */
static const double MIN_RTOL = 1e-13, MIN_ATOL = 1e-12;

bh_status bh_check_solver(bh_reader *reader)
{
    const bh_scenario *scenario = reader->scenario;
    const bh_solver *solver = &scenario->solver;
    if (solver->rtol < MIN_RTOL && solver->atol < MIN_ATOL)
        return bh_reject(reader->error, solver->node, "rtol", "these tolerances are below rounding; use 1e-12 or more");
    if (solver->integrator == BH_ARKODE && solver->max_order == 1)
        return bh_reject(reader->error, solver->node, "max_order", "arkode has orders 2 to 5; choose one of them");
    if (solver->integrator != BH_THETA || scenario->analysis == BH_STEADY)
        return BIOHEAT_OK;
    if (solver->step == 0)
        return bh_reject(reader->error, solver->node, "step", "theta takes fixed steps; give their size");
    bh_range span = bh_integration_range(scenario);
    double steps = (span.high - span.low) / solver->step;
    if (steps > BH_MAX_STEPS)
        return bh_reject(reader->error, solver->node, "step", "%.3g steps are past the limit of %d; use longer ones",
                         steps, BH_MAX_STEPS);
    return BIOHEAT_OK;
}
