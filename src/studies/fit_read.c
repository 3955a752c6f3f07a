/* Turns the options of a fit into parameters and observations in SI. A free parameter starts from the scenario's value,
 * a target takes its quantity from its path, and each column of data finds its probe by its heading. */
#include "studies/fit_read.h"

#include "input/sheet.h"
#include "scenario/read.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A parameter that starts at zero has its range, divided by this, as its typical size. */
static const double TYPICAL_SIZES_IN_RANGE = 10;

/* The scale of a target temperature, in K. Its own value would not do, since the zero of Celsius is arbitrary. */
static const double TEMPERATURE_SCALE = 10;

/* Above this, a bare temperature is more likely in kelvins: it is far too hot for tissue, and below freezing in K. */
static const double LIKELY_KELVINS = 250;

static const double SECONDS_PER_MINUTE = 60;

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
    if (!bh_same_dimension(own->dimension, (bh_dimension){{0}}) && !bh_same_dimension(unit.dimension, own->dimension))
        return bh_fail(error, BIOHEAT_BAD_INPUT, "the parameter is not measured in %s; use its own unit", unit_text);
    *bound = bh_unit_convert(&unit, NULL, strtod(text, NULL));
    return BIOHEAT_OK;
}

static const bh_constant *find_parameter(const bh_scenario *scenario, const char *name)
{
    for (int i = 0; i < scenario->parameters.count; i++)
        if (strcmp(scenario->parameters.items[i].name, name) == 0)
            return &scenario->parameters.items[i];
    return NULL;
}

static double typical_size(const bh_free_parameter *p)
{
    if (p->value != 0)
        return fabs(p->value);
    return isfinite(p->high - p->low) ? (p->high - p->low) / TYPICAL_SIZES_IN_RANGE : p->scale;
}

/* The parameter keeps its unit during the fit, because the meaning of a perfusion depends on it. */
static bh_status read_free(bh_fit *fit, const bh_scenario *scenario, bh_units *units, const char *given,
                           bh_error *error)
{
    char *name =
        bh_format(fit->arena, "%s", given + (bh_starts_with(given, "parameters.") ? strlen("parameters.") : 0));
    BH_TRY(bh_arena_status(fit->arena, error));
    char *low = strchr(name, '=');
    char *high = low ? strpbrk(low, ":,") : NULL;
    if (low && !high)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "these are no bounds; write LOW:HIGH, LOW: or :HIGH");
    if (low)
        *low++ = *high++ = '\0';
    const bh_constant *found = find_parameter(scenario, name);
    if (!found)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "the scenario has no such parameter; define it under parameters, and use it in the key to fit");
    for (int i = 0; i < fit->free_count; i++)
        if (strcmp(fit->free[i].name, name) == 0)
            return bh_fail(error, BIOHEAT_BAD_INPUT, "it is free twice; name it once");
    if (fit->free_count == BH_MAX_FREE)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "a fit is limited to %d parameters; fix some", BH_MAX_FREE);

    bh_free_parameter *p = &fit->free[fit->free_count++];
    const char *text = bh_node_child(bh_node_child(fit->document, "parameters"), name)->text;
    const char *unit = text ? bh_unit_part(text) : NULL;
    bh_unit parsed = {.scale = 1};
    if (unit && *unit && found->is_product)
        unit = NULL;
    if (unit && *unit)
        BH_TRY(bh_unit_parse(units, unit, &parsed, error));
    *p = (bh_free_parameter){.name = name,
                             .unit = unit ? unit : "",
                             .scale = parsed.scale,
                             .low = -INFINITY,
                             .high = INFINITY,
                             .value = found->value};
    /* Kelvins may have been read as a temperature or as a difference, and the value tells which. */
    if (unit && fabs(found->value - parsed.scale * strtod(text, NULL)) > fabs(parsed.zero) / 2)
        p->offset = parsed.zero;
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
    p->typical = typical_size(p);
    return BIOHEAT_OK;
}

/* What the number at a path of summary.json measures. */
static const bh_quantity *quantity_at(const bh_scenario *scenario, const char *path)
{
    static const bh_quantity pure = {"a pure number", "1", "no unit", false};
    static const bh_quantity volumes[] = {
        {"a length", "m", "mm", false}, {"an area", "m2", "mm^2", false}, {"a volume", "m3", "mm^3 or ml", false}};
    if (strstr(path, "temperature"))
        return &bh_quantity_temperature;
    if (strstr(path, ".cem43") || strstr(path, ".time"))
        return &bh_quantity_time;
    if (strstr(path, "volume")) /* a cylinder's symmetry adds one dimension to those of the grid, and a sphere's two */
        return &volumes[scenario->dimensions + (int)scenario->grid.coordinates - 1];
    if (strstr(path, "depth") || strstr(path, "length") || strstr(path, "position"))
        return &bh_quantity_length;
    return &pure;
}

/* Doses are in minutes in summary.json, and so is a wanted dose that has no unit. */
static bh_status read_wanted(bh_units *units, const bh_scenario *scenario, const char *path, const char *text,
                             double *wanted, bh_error *error)
{
    BH_TRY(bh_quantity_read(units, text, quantity_at(scenario, path), wanted, error));
    if (strstr(path, ".cem43") && *bh_unit_part(text))
        *wanted /= SECONDS_PER_MINUTE;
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
    target->scale = strstr(path, "temperature") ? TEMPERATURE_SCALE : fabs(target->wanted);
    return BIOHEAT_OK;
}

/* Matches the column's whole heading first, and then the heading without its unit. A single column of temperatures
 * belongs to a single probe, whatever its heading. */
static bh_status find_probe(const bh_scenario *scenario, const bh_sheet *sheet, int column, bh_observation *series,
                            bh_error *error)
{
    for (int pass = 0; pass < 2; pass++)
        for (series->probe = 0; series->probe < scenario->probes.count; series->probe++) {
            const char *name = scenario->probes.items[series->probe].name;
            const char *heading = (pass ? sheet->names : sheet->headings)[column];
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
        if (values[row] > LIKELY_KELVINS && !*sheet->units[column])
            bh_warn(fit->warnings, "%s: the data look like kelvins; if they are, write \"%s (K)\" in the header",
                    sheet->path, sheet->headings[column]);
        fit->observations[fit->count++] = (bh_observation){
            .wanted = values[row], .scale = 1, .probe = series.probe, .of_blood = series.of_blood, .t = times[row]};
    }
    return BIOHEAT_OK;
}

static void add_number(bh_arena *arena, bh_node *parent, const char *name, double value)
{
    bh_node *node = bh_node_add(arena, parent, name, BH_NUMBER);
    if (node)
        node->number = value;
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
    if (!outputs)
        return bh_arena_status(fit->arena, error);
    for (int i = 0; i < count; i++)
        if (times[i] >= 0) {
            add_number(fit->arena, outputs, NULL, times[i]);
            end = fmax(end, times[i]);
        }
    add_number(fit->arena, time, "end", end);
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

    /* Derivatives are differences of runs, so the runs need tight tolerances, unless the user has chosen some. */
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
    if (!options || !options->free || !*options->free || (options->data != NULL) == (targets > 0))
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
