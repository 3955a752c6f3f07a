/* docs/uncertainty.md is the reference of sample.json. A statistic is over all runs that did not fail. If some of them
 * lack the number, its mean over the others is another quantity, and so it gets another key. */
#include "studies/sample_summary.h"

#include "studies/sample_statistics.h"

#include <math.h>

static const char *const statistic_keys[] = {"mean", "sd", "p05", "p50", "p95"};

typedef struct {
    const bh_sample_table *table;
    const bh_design *design;
    bh_arena *arena;
    double *values; /* scratch, with room for all runs */
    bh_estimator estimator;
} summarizer;

static json_t *put_object(const summarizer *s, json_t *parent, const char *key)
{
    return bh_json_put(s->arena, parent, key, json_object());
}

static void put_statistics(const summarizer *s, json_t *entry, const double *statistics, bool with_indices)
{
    for (int i = 0; i < BH_LENGTH(statistic_keys); i++)
        bh_json_put_number(s->arena, entry, statistic_keys[i], statistics[i]);
    for (int first = 0; first < 2 && with_indices; first++) {
        json_t *indices = put_object(s, entry, first ? "first_order" : "sensitivity");
        for (int i = 0; i < s->design->inputs; i++)
            bh_json_put_number(s->arena, indices, s->table->plan->inputs[i].name,
                               statistics[(first ? BH_FIRST_INDICES : BH_TOTAL_INDICES) + i]);
    }
}

static void put_spread(const summarizer *s, json_t *entry, const double *values, bool with_indices)
{
    bh_spread_of spread;
    bh_estimate_spread(&s->estimator, values, &spread);
    put_statistics(s, entry, spread.values, with_indices);
    put_statistics(s, put_object(s, entry, "sampling_error"), spread.errors, with_indices);
}

/* Of the outcomes in s->values. */
static void put_chance(const summarizer *s, json_t *entry)
{
    bh_chance chance = bh_estimate_chance(&s->estimator, s->values);
    bh_json_put_number(s->arena, entry, "probability", (double)chance.events / chance.trials);
    bh_json_put_numbers(s->arena, entry, "interval", (double[]){chance.low, chance.high}, 2);
    bh_json_put(s->arena, entry, "runs", json_integer(chance.events));
}

/* An event that has not happened comes after all that have, so the percentiles that fall within the run are known. */
static void put_partial(const summarizer *s, json_t *entry, const bh_column *column)
{
    const bool *has_failed = s->table->has_failed;
    for (int run = 0; run < s->design->runs; run++)
        s->values[run] = has_failed[run] || !column->is_event ? NAN : fmin(column->values[run], INFINITY);
    put_spread(s, entry, s->values, true);
    for (int run = 0; run < s->design->runs; run++)
        s->values[run] = has_failed[run] ? NAN : (double)!isnan(column->values[run]);
    put_chance(s, put_object(s, entry, "present"));
    put_spread(s, put_object(s, entry, "if_present"), column->values, false);
}

static void put_column(const summarizer *s, json_t *entry, const bh_column *column)
{
    int lacking = 0;
    for (int run = 0; run < s->design->runs; run++)
        lacking += !s->table->has_failed[run] && isnan(column->values[run]);
    if (lacking > 0)
        put_partial(s, entry, column);
    else
        put_spread(s, entry, column->values, true);
    if (column->error_count == 0)
        return;
    json_t *numerical = put_object(s, entry, "numerical_error");
    bh_json_put_number(s->arena, numerical, "mean", column->error_sum / column->error_count);
    bh_json_put_number(s->arena, numerical, "max", column->largest_error);
    bh_json_put(s->arena, numerical, "runs", json_integer(column->error_count));
}

static void mirror(const summarizer *s, json_t *parent, const char *key, json_t *layout)
{
    json_t *entry = bh_json_put(s->arena, parent, key, json_is_array(layout) ? json_array() : json_object()), *child;
    const char *name;
    if (json_is_integer(layout))
        put_column(s, entry, s->table->columns[json_integer_value(layout)]);
    json_object_foreach(layout, name, child) mirror(s, entry, name, child);
    for (size_t i = 0; i < json_array_size(layout); i++)
        mirror(s, entry, NULL, json_array_get(layout, i));
}

/* The chance that a verdict is false. */
static void put_excess(const summarizer *s, json_t *entry, const bh_column *verdict)
{
    for (int run = 0; run < s->design->runs; run++)
        s->values[run] = verdict ? 1 - verdict->values[run] : NAN;
    put_chance(s, entry);
}

static void put_limits(const summarizer *s, const bh_scenario *scenario, json_t *root)
{
    json_t *limits = bh_json_put(s->arena, root, "limits", json_array());
    for (int i = 0; i < scenario->limits.count; i++) {
        json_t *entry = put_object(s, limits, NULL);
        const bh_column *certain = bh_column_at(s->table, bh_format(s->arena, "limits.%d.certain", i));
        int doubtful = 0;
        for (int run = 0; certain && run < s->design->runs; run++)
            doubtful += certain->values[run] == 0;
        if (scenario->limits.items[i].region_name)
            bh_json_put_text(s->arena, entry, "region", scenario->limits.items[i].region_name);
        put_excess(s, entry, bh_column_at(s->table, bh_format(s->arena, "limits.%d.passed", i)));
        bh_json_put(s->arena, entry, "uncertain_runs", json_integer(doubtful));
    }
    put_excess(s, put_object(s, root, "any_limit"), bh_column_at(s->table, "within_limits"));
}

static void put_inputs(const summarizer *s, json_t *inputs)
{
    for (int i = 0; i < s->design->inputs; i++) {
        const bh_uncertain_input *input = &s->table->plan->inputs[i];
        json_t *entry = put_object(s, inputs, input->name);
        bh_json_put_text(s->arena, entry, "path", input->path);
        bh_json_put_text(s->arena, entry, "distribution", input->given);
        bh_json_put_text(s->arena, entry, "unit", input->unit);
        for (int k = BH_P05; k <= BH_P95; k++)
            bh_json_put_number(s->arena, entry, statistic_keys[k],
                               bh_input_quantile(input, bh_percentiles[k - BH_P05]));
    }
}

bh_status bh_sample_summarize(const bh_sample_table *table, const bh_scenario *scenario, bh_arena *arena, json_t *root,
                              bh_error *error)
{
    const bh_design *design = &table->plan->design;
    summarizer s = {table, design, arena, BH_NEW(table->arena, double, design->runs)};
    unsigned bell_shaped = 0;
    for (int i = 0; i < design->inputs; i++)
        if (table->plan->inputs[i].law == BH_NORMAL_LAW || table->plan->inputs[i].law == BH_LOGNORMAL_LAW)
            bell_shaped |= 1U << i;
    BH_TRY(bh_estimator_create(table->arena, design, bell_shaped, &s.estimator, error));
    put_inputs(&s, put_object(&s, root, "inputs"));
    if (scenario->limits.count > 0)
        put_limits(&s, scenario, root);
    mirror(&s, root, "results", table->layout);
    return bh_arena_status(arena, error);
}
