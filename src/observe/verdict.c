/* An entry is judged three times: with its numbers as they are, and with their errors added and taken away. */
#include "observe/verdict.h"

#include <math.h>

const char *const bh_limit_names[] = {"max_temperature", "max_rise", "max_cem43"};

static bool passes(const bh_result *result, const bh_limit *limit, const bh_limit_verdict *verdict, int errors)
{
    bool all = true, any = false;
    for (int kind = 0; kind < BH_LIMIT_KINDS; kind++) {
        if (isnan(verdict->allowed[kind]) || !verdict->found[kind])
            continue;
        double shift = errors ? errors * fmax(bh_error_of(&result->figures, verdict->found[kind]), 0) : 0;
        bool holds = !(*verdict->found[kind] + shift > verdict->allowed[kind]);
        all &= holds;
        any |= holds;
    }
    return limit->any ? any : all;
}

bh_limit_verdict bh_judge_limit(const bh_result *result, const bh_limit *limit)
{
    bh_limit_verdict verdict = {{limit->max_temperature, limit->max_rise, limit->max_cem43}};
    for (int i = 0; i < result->problem.scenario->regions.count; i++) {
        const double *own[] = {&result->extremes.regions[i][BH_HOTTEST].temperature,
                               &result->extremes.regions[i][BH_LARGEST_RISE].temperature,
                               &result->dose.regions[i].max_cem43.temperature};
        for (int kind = 0; kind < BH_LIMIT_KINDS && (limit->region < 0 || limit->region == i); kind++)
            if (!verdict.found[kind] || isnan(*verdict.found[kind]) || *own[kind] > *verdict.found[kind])
                verdict.found[kind] = own[kind];
    }
    verdict.passed = passes(result, limit, &verdict, 0);
    verdict.certain =
        result->figures.count > 0 && passes(result, limit, &verdict, 1) == passes(result, limit, &verdict, -1);
    return verdict;
}

void bh_warn_of_close_limits(const bh_result *result)
{
    const bh_scenario *scenario = result->problem.scenario;
    for (int i = 0; i < scenario->limits.count && result->figures.count > 0; i++)
        if (!bh_judge_limit(result, &scenario->limits.items[i]).certain)
            bh_warn(result->problem.warnings,
                    "%s: the result lies within its error of this limit, so the verdict is not certain; set a finer "
                    "solver.accuracy",
                    bh_node_place(scenario->limits.items[i].node, NULL).text);
}
