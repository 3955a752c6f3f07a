/* Evaluates a fit's residuals. Each evaluation writes the parameters into a copy of the scenario, and runs it. */
#include "studies/fit_problem.h"

#include "base/sequence.h"
#include "output/summary.h"

#include <float.h>
#include <math.h>

/* A value nearer to zero than this share of its typical size has the size of that share, lest steps vanish. */
static const double LEAST_SIZE = 0.05;

/* The number of runs is not known, so progress assumes that this many for each parameter are always still to come. */
static const double RUNS_AHEAD = 8;

double bh_parameter_size(const bh_free_parameter *p, double value)
{
    return fmax(fabs(value), LEAST_SIZE * p->typical);
}

double bh_found(const bh_observation *o, double residual)
{
    return o->in_logarithms ? o->wanted * exp(residual) : o->wanted + residual * o->scale;
}

/* Below the onset of damage there is none, which counts as the least number that has a logarithm. */
static double residual_of(bh_observation *o, double found)
{
    if (o->in_logarithms)
        return log(fmax(found, DBL_MIN)) - log(o->wanted);
    if (o->scale == 0) /* a target of zero is measured against the first guess */
        o->scale = found != 0 ? fabs(found) : 1;
    return (found - o->wanted) / o->scale;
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
    const double *series = o->measure == BH_FIT_BLOOD ? probe->blood_temperature : probe->temperature;
    if (!series)
        return bh_reject(error, scenario->probes.items[o->probe].node, NULL,
                         "the data have a blood temperature, and there is no blood here; remove that column");
    int outputs_so_far = bh_count_up_to(scenario->time.outputs.items, scenario->time.outputs.count, o->t);
    *found = series[bh_max(outputs_so_far - 1, 0)] - (o->is_rise ? series[0] : 0);
    return BIOHEAT_OK;
}

/* Runs the scenario at these values, until `end` unless that is NaN. */
static bh_status run_once(bh_fit *fit, const double *values, double end, bh_error *error)
{
    const char *settings[BH_MAX_FREE + 4] = {NULL};
    bh_node *document = NULL;
    bh_arena_release(fit->run_arena);
    int count = 0;
    for (; count < fit->free_count; count++) {
        const bh_free_parameter *p = &fit->free[count];
        settings[count] = bh_format(fit->run_arena, "parameters.%s=%.15g %s", p->name,
                                    (values[count] - p->offset) / p->scale, p->unit);
    }
    settings[count++] = "solver.estimate=false";
    if (!isnan(end)) {
        settings[count++] = bh_format(fit->run_arena, "time.end=%.17g", end);
        settings[count] = bh_format(fit->run_arena, "time.outputs=[%.17g]", end);
    }
    BH_TRY(bh_arena_status(fit->run_arena, error));
    double expected = RUNS_AHEAD * fit->free_count + fit->runs;
    bh_control control = bh_control_part(&fit->control, fit->runs++, expected + 1);
    BH_TRY(bh_vary(fit->run_arena, fit->document, settings, &document, error));
    return bh_run_whole(fit->run_arena, document, &control, &fit->result, error);
}

/* A run keeps only its final doses, so each time of the data takes a run that ends there, the earliest first. */
static bh_status evaluate_doses(bh_fit *fit, const double *values, double *residuals, bh_error *error)
{
    bh_observation *observations = fit->observations;
    for (double done = 0;;) {
        double end = INFINITY;
        for (int i = 0; i < fit->count; i++)
            end = observations[i].t > done ? fmin(end, observations[i].t) : end;
        if (isinf(end))
            return BIOHEAT_OK;
        BH_TRY(run_once(fit, values, done = end, error));
        for (int i = 0; i < fit->count; i++) {
            const bh_probe_dose *dose = &fit->result->probe_doses[observations[i].probe];
            double found = observations[i].measure == BH_FIT_CEM43 ? dose->cem43 : dose->arrhenius;
            if (isnan(found))
                return bh_reject(error, fit->result->problem.scenario->probes.items[observations[i].probe].node, NULL,
                                 "the data have a damage, and the material here has none; give it arrhenius");
            residuals[i] = observations[i].t == end ? residual_of(&observations[i], found) : residuals[i];
        }
    }
}

bh_status bh_fit_evaluate(bh_fit *fit, const double *values, double *residuals, bh_error *error)
{
    if (fit->observations->in_logarithms && !fit->observations->path)
        return evaluate_doses(fit, values, residuals, error);
    BH_TRY(run_once(fit, values, NAN, error));
    const json_t *summary = fit->observations->path ? bh_summarize(fit->run_arena, fit->result) : NULL;
    BH_TRY(bh_arena_status(fit->run_arena, error));
    for (int i = 0; i < fit->count; i++) {
        double found = 0;
        BH_TRY(observe(fit, summary, &fit->observations[i], &found, error));
        residuals[i] = residual_of(&fit->observations[i], found);
    }
    json_t *trial = bh_json_put(fit->arena, fit->trials, NULL, json_array());
    bh_json_put_number(fit->arena, trial, NULL, (values[0] - fit->free->offset) / fit->free->scale);
    bh_json_put_number(fit->arena, trial, NULL, bh_found(fit->observations, residuals[0]));
    return bh_arena_status(fit->arena, error);
}
