/* An outcome as JSON and as text. */
#ifndef BH_SUMMARY_H
#define BH_SUMMARY_H

#include "observe/outcome.h"
#include "output/json.h"

enum { BH_RESULT_FORMAT = 1 };

extern const char *const bh_heat_names[BH_HEAT_KINDS];

json_t *bh_summarize(bh_arena *arena, const bh_outcome *outcome);

const char *bh_integrator_name(const bh_scenario *scenario);

/* The size and settings of a problem, and the closing lines of a run. */
void bh_describe_problem(const bh_outcome *outcome, bh_text *out);
void bh_describe_outcome(const bh_outcome *outcome, bh_text *out);

/* How volumes of this grid are shown: the factor from SI, and the unit. */
const char *bh_volume_unit(const bh_scenario *scenario, double *factor);

#endif
