/* A run's row holds its summary, the errors of that, and for the page its histories and its lesion. */
#include "studies/sample_plan.h"

#include "base/limits.h"
#include "output/summary.h"
#include "scenario/document.h"
#include "scenario/read.h"
#include "studies/sample_bands.h"
#include "studies/sample_map.h"

#include <string.h>

enum { DEFAULT_RUNS = 1024 };

/* With fewer groups than this, the stated errors of tails and indices were found to fall short of 95 %. */
enum { FEW_GROUPS = 64 };

double bh_sample_draw(const bh_sample_plan *plan, int run, int input)
{
    return bh_input_quantile(&plan->inputs[input],
                             run == BH_MEDIAN_RUN ? 0.5 : bh_design_point(&plan->design, run, input));
}

static bh_status document_of(const bh_batch *batch, int run, bh_arena *arena, bh_node **document, bh_error *error)
{
    const bh_sample_plan *plan = (const bh_sample_plan *)batch;
    *document = bh_node_copy(arena, plan->document, NULL);
    for (int i = 0; i < plan->design.inputs; i++) {
        const char *unit = plan->inputs[i].unit;
        const char *value = bh_format(arena, *unit ? "%.17g %s" : "%.16e%s", bh_sample_draw(plan, run, i), unit);
        BH_TRY(bh_arena_status(arena, error));
        BH_TRY(bh_document_set(arena, *document, plan->inputs[i].path, value, error));
    }
    return BIOHEAT_OK;
}

static bh_status record_numbers(const bh_result *result, bh_arena *arena, json_t *row, bh_error *error)
{
    /* These describe the computation, and not the tissue. Some depend on the clock. */
    static const char *const left_out[] = {"format", "initial",    "lines",    "slices", "maps",
                                           "solver", "resolution", "warnings", "errors"};
    json_t *summary = bh_summarize(arena, result);
    BH_TRY(bh_arena_status(arena, error));
    if (json_object_get(summary, "errors"))
        bh_json_put(arena, row, "errors", json_incref(json_object_get(summary, "errors")));
    for (int i = 0; i < BH_LENGTH(left_out); i++)
        json_object_del(summary, left_out[i]);
    bh_json_put(arena, row, "numbers", json_incref(summary));
    return bh_arena_status(arena, error);
}

static bh_status check_table_size(int runs, double columns, bh_error *error)
{
    if (columns > BH_MOST_SAMPLED_NUMBERS || columns * runs > BH_MOST_SAMPLED_VALUES)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "a sample is limited to %d numbers in each run and %d in all; use fewer output times, probes or "
                       "runs",
                       BH_MOST_SAMPLED_NUMBERS, BH_MOST_SAMPLED_VALUES);
    return BIOHEAT_OK;
}

static bh_status record(const bh_batch *batch, int run, const bh_result *result, bh_arena *arena, json_t *row,
                        bh_error *error)
{
    BH_TRY(record_numbers(result, arena, row, error));
    if (!((const bh_sample_plan *)batch)->has_page)
        return BIOHEAT_OK;
    BH_TRY(bh_record_histories(result, run, arena, row, error));
    return bh_record_lesions(result, arena, row, error);
}

/* The scenario refuses a negative perfusion, but a negative power is a cooling. */
static void warn_of_signs(const bh_sample_plan *plan, int index, bh_warnings *warnings)
{
    const bh_uncertain_input *input = &plan->inputs[index];
    int negative = 0;
    for (int run = 0; run < plan->design.runs && input->law == BH_NORMAL_LAW && input->center > 0; run++)
        negative += bh_sample_draw(plan, run, index) < 0;
    if (negative > 0)
        bh_warn(warnings,
                "--vary %s: %s is negative in %d of %d runs; if it cannot be, use lognormal, or truncate it with low=0",
                input->path, input->given, negative, plan->design.runs);
}

static void warn_of_design(const bh_design *design, bh_warnings *warnings)
{
    int enough = FEW_GROUPS * (design->inputs > 1 ? design->inputs + 2 : 1);
    if (design->runs < enough)
        bh_warn(warnings, "%d runs are few, so %seven the sampling errors are rough; use --runs %d or more",
                design->runs, design->inputs > 1 && design->members == 1 ? "there are no Sobol indices, and " : "",
                enough);
}

bh_status bh_sample_plan_read(bh_arena *arena, const bh_node *document, const bioheat_sample_options *options,
                              bh_sample_plan *plan, bh_warnings *warnings, bh_error *error)
{
    int count = 0, runs = options->runs ? options->runs : DEFAULT_RUNS;
    *plan = (bh_sample_plan){{0, document_of, record}, document};
    if (!options->vary || !*options->vary)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "a sample has nothing to vary; add --vary 'parameters.NAME=uniform(LOW, HIGH)'");
    if (runs < BH_FEWEST_BLOCKS || runs > BH_MAX_SWEEP_RUNS)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "--runs %d: a sample takes from %d to %d runs", runs, BH_FEWEST_BLOCKS,
                       BH_MAX_SWEEP_RUNS);
    for (; options->vary[count]; count++) {
        if (count == BH_MAX_UNCERTAIN)
            return bh_fail(error, BIOHEAT_BAD_INPUT, "a sample is limited to %d inputs; fix some", BH_MAX_UNCERTAIN);
        BH_TRY(bh_uncertain_input_read(arena, document, options->vary[count], &plan->inputs[count], warnings, error));
        for (int other = 0; other < count; other++)
            if (strcmp(plan->inputs[other].name, plan->inputs[count].name) == 0)
                return bh_fail(error, BIOHEAT_BAD_INPUT, "--vary %s: it is varied twice; give it one distribution",
                               plan->inputs[count].path);
    }
    BH_TRY(bh_design_create(arena, count, runs, options->seed, &plan->design, error));
    plan->batch.count = plan->design.runs;
    warn_of_design(&plan->design, warnings);
    for (int i = 0; i < count; i++)
        warn_of_signs(plan, i, warnings);
    return BIOHEAT_OK;
}

static bh_status check_median(const bh_sample_plan *plan, bh_arena *arena, uint64_t *fingerprint, bh_error *error)
{
    bh_node *document = NULL;
    bh_scenario scenario;
    BH_TRY(document_of(&plan->batch, BH_MEDIAN_RUN, arena, &document, error));
    BH_TRY(bh_scenario_read(arena, document, &scenario, &(bh_warnings){arena}, error));
    BH_TRY(check_table_size(plan->design.runs, (scenario.probes.count + 1.0) * scenario.time.outputs.count, error));
    *fingerprint = bh_fingerprint_scenario(arena, &scenario);
    return bh_arena_status(arena, error);
}

/* The scenario is read once, since its images may be large. A run differs from it only by its draws. */
bh_status bh_sample_fingerprints(const bh_sample_plan *plan, bh_journal *journal, bh_error *error)
{
    bh_arena arena = {0};
    uint64_t common = 0;
    bh_status status = check_median(plan, &arena, &common, error);
    bh_arena_release(&arena);
    if (status == BIOHEAT_BAD_INPUT)
        bh_prefix(error, "with each input at its median: ");
    BH_TRY(status);
    for (int i = 0; i < plan->design.inputs; i++)
        common = bh_fingerprint_more(common, plan->inputs[i].path, strlen(plan->inputs[i].path) + 1);
    for (int run = 0; run < plan->design.runs; run++) {
        uint64_t fingerprint = bh_fingerprint_more(common, &run, sizeof run);
        for (int i = 0; i < plan->design.inputs; i++)
            fingerprint = bh_fingerprint_more(fingerprint, &(double){bh_sample_draw(plan, run, i)}, sizeof(double));
        journal->entries[run].fingerprint = fingerprint;
    }
    return BIOHEAT_OK;
}
