/* Turns the options of a fit into parameters and observations in SI. A free parameter starts from the scenario's value,
 * and a target takes its quantity from its path. fit_data.c reads the data. */
#include "studies/fit_read.h"

#include "scenario/read.h"
#include "studies/fit_data.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A parameter that starts at zero has its range, divided by this, as its typical size. */
static const double TYPICAL_SIZES_IN_RANGE = 10;

/* The scale of a target temperature, in K. Its own value would not do, since the zero of Celsius is arbitrary. */
static const double TEMPERATURE_SCALE = 10;

/* The tolerances of the runs, unless the scenario sets its own. */
static const double DATA_ON_BLOCKS = 1e-8, DATA_ON_CELLS = 1e-6, TARGETS = 1e-5;

/* A search that is well posed needs a dozen iterations, each of which costs at least one run. */
enum { USUAL_ITERATIONS = 60, MOST_ITERATIONS = 100000 };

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

static bool ends_with(const char *path, const char *key)
{
    return strlen(path) >= strlen(key) && strcmp(path + strlen(path) - strlen(key), key) == 0;
}

/* What the number at a path of summary.json measures. */
static const bh_quantity *quantity_at(const bh_scenario *scenario, const char *path)
{
    static const bh_quantity pure = {"a pure number", "1", "no unit", false};
    static const bh_quantity volumes[] = {
        {"a length", "m", "mm", false}, {"an area", "m2", "mm^2", false}, {"a volume", "m3", "mm^3 or ml", false}};
    if (strstr(path, "temperature"))
        return &bh_quantity_temperature;
    if (ends_with(path, "cem43") || strstr(path, ".time"))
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
    if (ends_with(path, "cem43") && *bh_unit_part(text))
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
    target->in_logarithms = (ends_with(path, "cem43") || ends_with(path, "arrhenius")) && target->wanted > 0;
    if (target->in_logarithms)
        target->scale = 1;
    return BIOHEAT_OK;
}

/* Derivatives are differences of runs, so the runs need tight tolerances, unless the user has chosen some. On cells
 * they stay within what single precision can meet, so that the fast explicit integrator remains in use. */
static bh_status tighten(bh_fit *fit, const bh_scenario *scenario, bool has_data, bh_error *error)
{
    if (bh_node_child(scenario->solver.node, "rtol") || bh_node_child(scenario->solver.node, "atol"))
        return BIOHEAT_OK;
    double tolerance = has_data ? (scenario->on_cells ? DATA_ON_CELLS : DATA_ON_BLOCKS) : TARGETS;
    if (!has_data && scenario->solver.rtol <= tolerance)
        return BIOHEAT_OK;
    const char *settings[] = {bh_format(fit->arena, "solver.rtol=%g", tolerance),
                              bh_format(fit->arena, "solver.atol=%g", tolerance), NULL};
    BH_TRY(bh_arena_status(fit->arena, error));
    return bh_vary(fit->arena, fit->document, settings, &fit->document, error);
}

static bh_status read_iterations(bh_fit *fit, const char *given, bh_error *error)
{
    char *end = NULL;
    long count = given ? strtol(given, &end, 10) : USUAL_ITERATIONS;
    if (given && (*end || count < 1 || count > MOST_ITERATIONS))
        return bh_fail(error, BIOHEAT_BAD_INPUT, "--iterations %.100s: expected a whole number from 1 to %d", given,
                       MOST_ITERATIONS);
    fit->most_iterations = (int)count;
    return BIOHEAT_OK;
}

bh_status bh_fit_read(bh_fit *fit, const bioheat_fit_options *options, const char *const *hints, bh_error *error)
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
    bh_sheet sheet = {options->data, .option = "--", &units, fit->warnings, error};
    const char *iterations = NULL;
    BH_TRY(bh_take_hints(hints, &iterations, &sheet.hints, error));
    BH_TRY(read_iterations(fit, iterations, error));
    BH_TRY(tighten(fit, &scenario, options->data != NULL, error));
    if (options->data)
        return bh_fit_read_data(fit, &scenario, &sheet);
    if (memcmp(&sheet.hints, &(bh_hints){0}, sizeof sheet.hints) != 0)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "an option says how to read data, and there are none; remove it, or give --data");
    fit->observations = BH_NEW(fit->arena, bh_observation, targets);
    BH_TRY(bh_arena_status(fit->arena, error));
    for (int i = 0; i < targets; i++)
        BH_TRY(blame_option(read_target(fit, &scenario, &units, options->targets[i], error), "--target",
                            options->targets[i], error));
    return BIOHEAT_OK;
}
