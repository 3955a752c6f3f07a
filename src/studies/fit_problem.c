#include "input/sheet.h"
#include "studies/fit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bh_status blame_option(bh_status status, const char *option, const char *given, bh_error *error)
{
    if (status == BIOHEAT_BAD_INPUT)
        bh_prefix(error, "%s %.200s: ", option, given);
    return status;
}

/* A bare number takes the unit of the other bound, as in "4:10 W/cm^3". */
static bh_status read_bound(bh_units *units, const bh_unit *own, const char *text, const char *other, double *bound,
                            bh_error *error)
{
    if (!*text)
        return BIOHEAT_OK;
    BH_TRY(bh_quantity_read(units, text, NULL, bound, error));
    const char *unit_text = *bh_unit_part(text) ? bh_unit_part(text) : bh_unit_part(other);
    bh_unit unit;
    if (!unit_text || !*unit_text)
        return BIOHEAT_OK;
    BH_TRY(bh_unit_parse(units, unit_text, &unit, error));
    if (*own->dimension && strcmp(unit.dimension, own->dimension) != 0)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "the parameter is not measured in %s; use its own unit", unit_text);
    *bound = bh_unit_convert(&unit, NULL, strtod(text, NULL));
    return BIOHEAT_OK;
}

/* The parameter keeps its unit during the fit, because the meaning of a perfusion depends on it. */
static bh_status read_free(bh_fit *fit, const bh_scenario *scenario, bh_units *units, const char *given,
                           bh_error *error)
{
    char *name =
        bh_format(fit->arena, "%s", given + (bh_starts_with(given, "parameters.") ? strlen("parameters.") : 0));
    BH_TRY(bh_arena_status(fit->arena, error));
    char *low = strchr(name, '='), *high = low ? strpbrk(low, ":,") : NULL;
    if (low && !high)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "these are no bounds; write LOW:HIGH, LOW: or :HIGH");
    if (low)
        *low++ = *high++ = '\0';
    const bh_constant *found = scenario->parameters.items, *end = found + scenario->parameters.count;
    while (found < end && strcmp(found->name, name) != 0)
        found++;
    if (found == end)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "the scenario has no such parameter; define it under parameters, and use it in the key to fit");
    for (int i = 0; i < fit->free_count; i++)
        if (strcmp(fit->free[i].name, name) == 0)
            return bh_fail(error, BIOHEAT_BAD_INPUT, "it is free twice; name it once");
    if (fit->free_count == BH_MAX_FREE)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "a fit is limited to %d parameters; fix some", BH_MAX_FREE);

    bh_free_parameter *p = &fit->free[fit->free_count++];
    const char *text = bh_node_child(bh_node_child(fit->document, "parameters"), name)->text,
               *unit = text ? bh_unit_part(text) : NULL;
    bh_unit parsed = {.scale = 1};
    if (unit && *unit)
        BH_TRY(bh_unit_parse(units, unit, &parsed, error));
    *p = (bh_free_parameter){name, unit ? unit : "", parsed.scale, 0, -INFINITY, INFINITY, found->value};
    p->offset =
        unit && fabs(found->value - parsed.scale * strtod(text, NULL)) > fabs(parsed.zero) / 2 ? parsed.zero : 0;
    if (low) {
        BH_TRY(read_bound(units, &parsed, bh_trim(low), bh_trim(high), &p->low, error));
        BH_TRY(read_bound(units, &parsed, bh_trim(high), bh_trim(low), &p->high, error));
    }
    if (!(p->low < p->high))
        return bh_fail(error, BIOHEAT_BAD_INPUT, "the range from %g to %g is empty; write LOW:HIGH", p->low, p->high);
    if (p->value < p->low || p->value > p->high)
        bh_warn(
            fit->warnings,
            "--free %s: the scenario's %g lies outside the bounds %g and %g, all in SI; the fit starts at the nearer",
            given, p->value, p->low, p->high);
    p->value = fmax(p->low, fmin(p->value, p->high));
    p->typical = p->value != 0 ? fabs(p->value) : isfinite(p->high - p->low) ? (p->high - p->low) / 10 : p->scale;
    return BIOHEAT_OK;
}

/* What the number at a path of summary.json measures. Doses are in minutes there. */
static bh_status read_wanted(bh_units *units, const bh_scenario *scenario, const char *path, const char *text,
                             double *wanted, bh_error *error)
{
    static const bh_quantity pure = {"a pure number", "1", "no unit", false};
    static const bh_quantity volumes[] = {
        {"a length", "m", "mm", false}, {"an area", "m2", "mm^2", false}, {"a volume", "m3", "mm^3 or ml", false}};
    bool is_dose = strstr(path, ".cem43") != NULL;
    const bh_quantity *quantity =
        strstr(path, "temperature")        ? &bh_quantity_temperature
        : is_dose || strstr(path, ".time") ? &bh_quantity_time
        : strstr(path, "volume")           ? &volumes[scenario->dimensions + (int)scenario->grid.coordinates - 1]
        : strstr(path, "depth") || strstr(path, "length") || strstr(path, "position") ? &bh_quantity_length
                                                                                      : &pure;
    BH_TRY(bh_quantity_read(units, text, quantity, wanted, error));
    *wanted /= is_dose && *bh_unit_part(text) ? 60 : 1;
    return BIOHEAT_OK;
}

static bh_status read_target(bh_fit *fit, const bh_scenario *scenario, bh_units *units, const char *given,
                             bh_error *error)
{
    char *path = bh_format(fit->arena, "%s", given);
    BH_TRY(bh_arena_status(fit->arena, error));
    char *value = strrchr(path, '=');
    if (!value)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "there is no value; write PATH=VALUE, such as peak.temperature=60");
    *value++ = '\0';
    bh_observation *target = &fit->observations[fit->count++];
    target->path = bh_trim(path);
    BH_TRY(read_wanted(units, scenario, path, bh_trim(value), &target->wanted, error));
    target->scale = strstr(path, "temperature") ? 10 : fabs(target->wanted);
    return BIOHEAT_OK;
}

static bh_status find_probe(const bh_scenario *scenario, const bh_sheet *sheet, int column, bh_observation *series,
                            bh_error *error)
{
    for (int pass = 0; pass < 2; pass++)
        for (series->probe = 0; series->probe < scenario->probes.count; series->probe++) {
            const char *name = scenario->probes.items[series->probe].name,
                       *heading = (pass ? sheet->names : sheet->headings)[column];
            series->of_blood = bh_starts_with(heading, name) && strcmp(heading + strlen(name), ".blood") == 0;
            if (series->of_blood || strcmp(heading, name) == 0)
                return BIOHEAT_OK;
        }
    *series = (bh_observation){0};
    if (sheet->columns == 2 && scenario->probes.count == 1)
        return BIOHEAT_OK;
    return bh_fail(
        error, BIOHEAT_BAD_INPUT,
        "%s: column %d, \"%s\", is no probe of the scenario; head each column with the name of its probe, or remove it",
        sheet->path, column + 1, sheet->headings[column]);
}

static bh_status read_column(bh_fit *fit, const bh_scenario *scenario, bh_sheet *sheet, int column, const double *times,
                             bh_units *units, bh_error *error)
{
    bh_observation series = {0};
    double *values = NULL;
    BH_TRY(find_probe(scenario, sheet, column, &series, error));
    bool is_bare = strcmp(sheet->headings[column], scenario->probes.items[series.probe].name) == 0;
    BH_TRY(bh_sheet_column(sheet, column, is_bare ? "C" : NULL, &bh_quantity_temperature, units, &values, error));
    for (int row = 0; row < sheet->rows; row++) {
        if (isnan(values[row]))
            continue;
        if (isnan(times[row]))
            return bh_fail(error, BIOHEAT_BAD_INPUT, "%s:%d: the time is missing; fill it in or remove the row",
                           sheet->path, sheet->lines[row]);
        if (times[row] < 0)
            return bh_fail(error, BIOHEAT_BAD_INPUT,
                           "%s:%d: the time is before the start of the run; count time from 0", sheet->path,
                           sheet->lines[row]);
        if (values[row] > 250 && !*sheet->units[column])
            bh_warn(fit->warnings, "%s: the data look like kelvins; if they are, write \"%s (K)\" in the header",
                    sheet->path, sheet->headings[column]);
        fit->observations[fit->count++] =
            (bh_observation){values[row], 1, NULL, series.probe, series.of_blood, times[row]};
    }
    return BIOHEAT_OK;
}

/* The run reports at the times of the data, and lasts until the last of them at least. */
static bh_status report_at(bh_fit *fit, const bh_scenario *scenario, const double *times, int count, bh_error *error)
{
    bh_node *time = bh_node_child(fit->document, "time");
    double end = scenario->time.end;
    static const char *const replaced[] = {"every", "outputs", "end"};
    for (int i = 0; i < BH_LENGTH(replaced); i++)
        if (bh_node_child(time, replaced[i]))
            bh_node_remove(bh_node_child(time, replaced[i]));
    bh_node *outputs = bh_node_add(fit->arena, time, "outputs", BH_LIST);
    for (int i = 0; i <= count && outputs; i++) {
        bh_node *number = i == count      ? bh_node_add(fit->arena, time, "end", BH_NUMBER)
                          : times[i] >= 0 ? bh_node_add(fit->arena, outputs, NULL, BH_NUMBER)
                                          : NULL;
        if (number)
            end = fmax(end, number->number = i == count ? end : times[i]);
    }
    return bh_arena_status(fit->arena, error);
}

static bh_status read_data(bh_fit *fit, const bh_scenario *scenario, bh_units *units, const char *path, bh_error *error)
{
    bh_sheet sheet;
    double *times = NULL;
    BH_TRY(bh_sheet_read(fit->arena, path, &sheet, error));
    BH_TRY(bh_sheet_column(&sheet, 0, NULL, &bh_quantity_time, units, &times, error));
    fit->observations = BH_NEW(fit->arena, bh_observation, (size_t)sheet.rows * sheet.columns);
    BH_TRY(bh_arena_status(fit->arena, error));
    for (int column = 1; column < sheet.columns; column++)
        BH_TRY(read_column(fit, scenario, &sheet, column, times, units, error));
    if (fit->count == 0)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: there are no temperatures; give a column for each probe", path);

    /* Derivatives are differences of runs, so those must be tight. */
    if (!bh_node_child(scenario->solver.node, "rtol") && !bh_node_child(scenario->solver.node, "atol"))
        BH_TRY(bh_vary(fit->arena, fit->document, (const char *[]){"solver.rtol=1e-8", "solver.atol=1e-8", NULL},
                       &fit->document, error));
    return scenario->analysis == BH_TRANSIENT ? report_at(fit, scenario, times, sheet.rows, error) : BIOHEAT_OK;
}

bh_status bh_fit_read(bh_fit *fit, const bioheat_fit_options *options, bh_error *error)
{
    bh_units units = {fit->arena};
    bh_scenario scenario;
    int targets = 0;
    while (options && options->targets && options->targets[targets])
        targets++;
    if (!options || !options->free || !*options->free || !options->data == !targets)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "it is not clear what to fit; give --free parameters.NAME, and either --data FILE.csv or "
                       "--target PATH=VALUE");
    BH_TRY(bh_scenario_read(fit->arena, fit->document, &scenario, &(bh_warnings){fit->arena}, error));
    for (const char *const *given = options->free; *given; given++)
        BH_TRY(blame_option(read_free(fit, &scenario, &units, *given, error), "--free", *given, error));
    if (options->data)
        return read_data(fit, &scenario, &units, options->data, error);
    fit->observations = BH_NEW(fit->arena, bh_observation, targets);
    BH_TRY(bh_arena_status(fit->arena, error));
    for (int i = 0; i < targets; i++)
        BH_TRY(blame_option(read_target(fit, &scenario, &units, options->targets[i], error), "--target",
                            options->targets[i], error));
    return BIOHEAT_OK;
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
    const bh_scenario *scenario = fit->outcome->scenario;
    const bh_probe_outcome *probe = &fit->outcome->probes[o->probe];
    const double *series = o->of_blood ? probe->blood_temperature : probe->temperature;
    if (!series)
        return bh_reject(error, scenario->probes.items[o->probe].node, NULL,
                         "the data have a blood temperature, and there is no blood here; remove that column");
    *found = series[bh_max(bh_count_up_to(scenario->time.outputs.items, scenario->time.outputs.count, o->t) - 1, 0)];
    return BIOHEAT_OK;
}

bh_status bh_fit_evaluate(bh_fit *fit, const double *values, double *residuals, bh_error *error)
{
    const char *settings[BH_MAX_FREE + 1] = {NULL};
    bh_node *document = NULL;
    bh_arena_release(fit->run_arena);
    for (int i = 0; i < fit->free_count; i++) {
        const bh_free_parameter *p = &fit->free[i];
        settings[i] =
            bh_format(fit->run_arena, "parameters.%s=%.15g %s", p->name, (values[i] - p->offset) / p->scale, p->unit);
    }
    BH_TRY(bh_arena_status(fit->run_arena, error));
    /* The number of runs is not known, so the progress only approaches its end. */
    double expected = 8. * fit->free_count + fit->runs;
    bh_control control = bh_control_part(&fit->control, fit->runs++, expected + 1);
    BH_TRY(bh_vary(fit->run_arena, fit->document, settings, &document, error));
    BH_TRY(bh_run_whole(fit->run_arena, document, &control, &fit->outcome, error));
    const json_t *summary = fit->observations->path ? bh_summarize(fit->run_arena, fit->outcome) : NULL;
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
