/* Evaluates a fit's residuals. Each evaluation writes the parameters into a copy of the scenario, and runs it. */
#include "studies/fit_problem.h"

#include "base/sequence.h"
#include "output/summary.h"

#include <math.h>

/* A value nearer to zero than this share of its typical size has the size of that share, lest steps vanish. */
static const double LEAST_SIZE = 0.05;

/* The number of runs is not known, so progress assumes that this many for each parameter are always still to come. */
static const double RUNS_AHEAD = 8;

double bh_parameter_size(const bh_free_parameter *p, double value)
{
    return fmax(fabs(value), LEAST_SIZE * p->typical);
}

/* A null in the summary, such as the time of something that never happened, is a trial that failed. */
static bh_status observe(const bh_fit *fit, const json_t *summary, const bh_observation *o, double *found,
                         bh_error *error)
{
    if (o->path) {
        *found = bh_json_number(summary, o->path);
        if (json_is_null(bh_json_at(summary, o->path)))
            return bh_fail(error, BIOHEAT_BAD_INPUT,
                           "--target %s: this does not happen within the run; start from a value at which it does",
                           o->path);
        if (isnan(*found))
            return bh_fail(error, BIOHEAT_BAD_INPUT,
                           "--target %s: summary.json has no single number there; use a path such as "
                           "peak.temperature, regions.NAME.lesion_volume or probes.NAME.temperature.-1",
                           o->path);
        return BIOHEAT_OK;
    }
    const bh_scenario *scenario = fit->result->problem.scenario;
    const bh_probe_series *probe = &fit->result->probes.series[o->probe];
    const double *series = o->of_blood ? probe->blood_temperature : probe->temperature;
    if (!series)
        return bh_reject(error, scenario->probes.items[o->probe].node, NULL,
                         "the data have a blood temperature, and there is no blood here; remove that column");
    int outputs_so_far = bh_count_up_to(scenario->time.outputs.items, scenario->time.outputs.count, o->t);
    *found = series[bh_max(outputs_so_far - 1, 0)];
    return BIOHEAT_OK;
}

bh_status bh_fit_evaluate(bh_fit *fit, const double *values, double *residuals, bh_error *error)
{
    const char *settings[BH_MAX_FREE + 2] = {NULL};
    bh_node *document = NULL;
    bh_arena_release(fit->run_arena);
    for (int i = 0; i < fit->free_count; i++) {
        const bh_free_parameter *p = &fit->free[i];
        settings[i] =
            bh_format(fit->run_arena, "parameters.%s=%.15g %s", p->name, (values[i] - p->offset) / p->scale, p->unit);
    }
    settings[fit->free_count] = "solver.estimate=false";
    BH_TRY(bh_arena_status(fit->run_arena, error));
    double expected = RUNS_AHEAD * fit->free_count + fit->runs;
    bh_control control = bh_control_part(&fit->control, fit->runs++, expected + 1);
    BH_TRY(bh_vary(fit->run_arena, fit->document, settings, &document, error));
    BH_TRY(bh_run_whole(fit->run_arena, document, &control, &fit->result, error));
    const json_t *summary = fit->observations->path ? bh_summarize(fit->run_arena, fit->result) : NULL;
    BH_TRY(bh_arena_status(fit->run_arena, error));
    for (int i = 0; i < fit->count; i++) {
        bh_observation *o = &fit->observations[i];
        BH_TRY(observe(fit, summary, o, &residuals[i], error));
        if (o->scale == 0) /* a target of zero is measured against the first guess */
            o->scale = residuals[i] != 0 ? fabs(residuals[i]) : 1;
        residuals[i] = (residuals[i] - o->wanted) / o->scale;
    }
    json_t *trial = bh_json_put(fit->arena, fit->trials, NULL, json_array());
    bh_json_put_number(fit->arena, trial, NULL, (values[0] - fit->free->offset) / fit->free->scale);
    bh_json_put_number(fit->arena, trial, NULL, fit->observations->wanted + residuals[0] * fit->observations->scale);
    return bh_arena_status(fit->arena, error);
}
