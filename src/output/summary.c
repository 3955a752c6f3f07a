/* summary.json; docs/results.md is its reference. */
#include "output/summary.h"

#include "blocks/model/part.h"
#include "output/writers.h"

#include <math.h>

const char *const bh_heat_names[] = {"sources", "metabolism", "perfusion", "boundaries", "flow", "flux_law"};

static json_t *put_object(bh_arena *arena, json_t *parent, const char *key)
{
    return bh_json_put(arena, parent, key, json_object());
}

static void put_if_known(bh_arena *arena, json_t *object, const char *key, double value)
{
    if (!isnan(value))
        bh_json_put_number(arena, object, key, value);
}

static void put_probes(bh_arena *arena, json_t *probes, const bh_outcome *outcome)
{
    for (int i = 0; i < outcome->scenario->probes.count; i++) {
        const bh_probe *given = &outcome->scenario->probes.items[i];
        const bh_probe_outcome *found = &outcome->probes[i];
        json_t *probe = put_object(arena, probes, given->name), *position = put_object(arena, probe, "position");
        for (int axis = 0; axis < BH_AXES; axis++)
            if (outcome->scenario->axis_names[axis])
                bh_json_put_number(arena, position, outcome->scenario->axis_names[axis], given->x[axis]);
        bh_json_put_numbers(arena, probe, "temperature", found->temperature, outcome->time_count);
        if (found->blood_temperature)
            bh_json_put_numbers(arena, probe, "blood_temperature", found->blood_temperature, outcome->time_count);
        if (isnan(found->cem43))
            continue;
        bh_json_put_number(arena, probe, "cem43", found->cem43);
        bh_json_put_number(arena, probe, "time_to_lesion", found->time_to_lesion);
        put_if_known(arena, probe, "arrhenius", found->arrhenius);
        if (!isnan(found->arrhenius))
            bh_json_put_number(arena, probe, "time_to_damage", found->time_to_damage);
        if (!isnan(given->threshold))
            bh_json_put_number(arena, probe, "time_to_threshold", found->time_to_threshold);
    }
}

static void put_peak(bh_arena *arena, json_t *peak, const bh_outcome *outcome)
{
    bh_json_put_number(arena, peak, "temperature", outcome->peak.temperature);
    if (outcome->scenario->analysis == BH_TRANSIENT)
        bh_json_put_number(arena, peak, "time", outcome->peak.t);
    json_t *position = put_object(arena, peak, "position");
    for (int axis = 0; axis < BH_AXES; axis++)
        if (outcome->scenario->axis_names[axis])
            bh_json_put_number(arena, position, outcome->scenario->axis_names[axis], outcome->peak.x[axis]);
}

/* Velocity = mean + cosine cos(omega t) + sine sin(omega t), from the middle of the flow to its wall. */
static void put_pulse(bh_arena *arena, json_t *flow, const bh_scenario *scenario, const bh_region *region)
{
    enum { POINTS = 41 };
    static const char *const keys[] = {"mean", "cosine", "sine"};
    double alpha = bh_womersley_number(scenario, region), columns[4][POINTS], profile[3];
    for (int i = 0; i < POINTS; i++) {
        columns[3][i] = (double)i / (POINTS - 1);
        bh_womersley_profile(scenario->grid.coordinates == BH_CYLINDRICAL, alpha, columns[3][i], profile);
        for (int k = 0; k < 3; k++)
            columns[k][i] = region->flow.mean_velocity * (k ? region->flow.pulsation : 1) * profile[k];
    }
    bh_json_put_number(arena, flow, "womersley_number", alpha);
    bh_json_put_numbers(arena, flow, "position", columns[3], POINTS);
    for (int k = 0; k < 3; k++)
        bh_json_put_numbers(arena, flow, keys[k], columns[k], POINTS);
}

static void put_extracts(bh_arena *arena, json_t *root, const bh_extract *list, int count, bool are_slices)
{
    json_t *files = count ? put_object(arena, root, are_slices ? "slices" : "lines") : NULL;
    for (int i = 0; i < count; i++)
        bh_json_put_text(arena, files, list[i].name, bh_extract_file(list, i, are_slices).text);
}

static void put_regions(bh_arena *arena, json_t *regions, const bh_outcome *outcome)
{
    for (int i = 0; i < outcome->scenario->regions.count; i++) {
        json_t *region = put_object(arena, regions, outcome->scenario->regions.items[i].name);
        bh_json_put_number(arena, region, "volume", outcome->regions[i].volume);
        put_if_known(arena, region, "lesion_volume", outcome->regions[i].lesion_volume);
        put_if_known(arena, region, "damaged_volume", outcome->regions[i].damaged_volume);
        if (outcome->scenario->regions.items[i].flow.profile == BH_WOMERSLEY)
            put_pulse(arena, put_object(arena, region, "flow"), outcome->scenario,
                      &outcome->scenario->regions.items[i]);
    }
}

static void put_flows(bh_arena *arena, json_t *root, const bh_outcome *outcome)
{
    const bh_scenario *scenario = outcome->scenario;
    json_t *vessels = scenario->vessels.count ? put_object(arena, root, "vessels") : NULL;
    for (const bh_vessel *given = scenario->vessels.items; given < scenario->vessels.items + scenario->vessels.count;
         given++) {
        const bh_vessel_outcome *found = &outcome->vessels[given->coupling];
        const bh_axis *axis = &outcome->grid->axes[given->axis];
        json_t *vessel = put_object(arena, vessels, given->name);
        bh_json_put(arena, vessel, "conserves_energy", json_boolean(given->coupling == BH_WALL));
        bh_json_put_number(arena, vessel, "equilibration_length", found->equilibration_length);
        bh_json_put_number(arena, vessel, "outlet_temperature",
                           found->temperature[given->mean_velocity > 0 ? axis->count - 1 : 0]);
        bh_json_put_numbers(arena, vessel, "position", axis->nodes, axis->count);
        bh_json_put_numbers(arena, vessel, "temperature", found->temperature, axis->count);
    }
    const bh_porous_profile *profile = &outcome->porous;
    if (profile->axis < 0)
        return;
    const bh_axis *axis = &outcome->grid->axes[profile->axis];
    json_t *porous = put_object(arena, root, "porous");
    bh_json_put_numbers(arena, porous, "position", axis->nodes, axis->count);
    bh_json_put_numbers(arena, porous, "surface_temperature", profile->surface_temperature, axis->count);
    bh_json_put_numbers(arena, porous, "mean_blood_temperature", profile->mean_blood_temperature, axis->count);
    bh_json_put_numbers(arena, porous, "nusselt", profile->nusselt, axis->count);
}

static void put_errors(bh_arena *arena, json_t *root, const bh_outcome *outcome)
{
    json_t *energy = put_object(arena, root, "energy"), *resolution = put_object(arena, root, "resolution");
    bh_json_put_number(arena, energy, "relative_imbalance", outcome->energy.imbalance);
    bh_json_put_number(arena, energy, "stored", outcome->energy.stored);
    for (int kind = 0; kind < BH_HEAT_KINDS; kind++)
        bh_json_put_number(arena, energy, bh_heat_names[kind], outcome->energy.gains[kind]);
    bh_json_put(arena, resolution, "resolved", json_boolean(outcome->resolution.resolved));
    bh_json_put_number(arena, resolution, "finest_detail", outcome->resolution.worst);
    bh_json_put_number(arena, resolution, "temperature_change", outcome->resolution.change);
    if (outcome->scenario->solver.accuracy == 0)
        return;
    json_t *accuracy = put_object(arena, root, "accuracy");
    bh_json_put_number(arena, accuracy, "requested", outcome->scenario->solver.accuracy);
    bh_json_put_number(arena, accuracy, "estimate", outcome->accuracy.estimate);
    bh_json_put(arena, accuracy, "met", json_boolean(!outcome->accuracy.shortfall && !outcome->interrupted));
    bh_json_put(arena, accuracy, "refinements", json_integer(outcome->accuracy.refinements));
}

static void put_solver(bh_arena *arena, json_t *solver, const bh_outcome *outcome)
{
    const bh_statistics *s = &outcome->statistics;
    const struct {
        const char *key;
        long count;
    } counts[] = {{"unknowns", outcome->model->size},          {"steps", s->steps},
                  {"rejected_steps", s->rejected_steps},       {"residuals", s->residuals},
                  {"newton_iterations", s->newton_iterations}, {"newton_failures", s->newton_failures},
                  {"factorizations", s->factorizations},       {"linear_iterations", s->linear_iterations}};
    bh_json_put_text(arena, solver, "integrator", bh_integrator_name(outcome->scenario));
    bh_json_put_text(arena, solver, "linear", bh_linear_names[outcome->linear]);
    for (int i = 0; i < BH_LENGTH(counts); i++)
        bh_json_put(arena, solver, counts[i].key, json_integer(counts[i].count));
    bh_json_put_number(arena, solver, "seconds", outcome->seconds);
}

json_t *bh_summarize(bh_arena *arena, const bh_outcome *outcome)
{
    const bh_scenario *scenario = outcome->scenario;
    json_t *root = bh_json_object(arena);
    bh_json_put(arena, root, "format", json_integer(BH_RESULT_FORMAT));
    bh_json_put_text(arena, root, "status",
                     outcome->interrupted          ? "interrupted"
                     : outcome->accuracy.shortfall ? "inaccurate"
                                                   : "ok");
    bh_json_put_text(arena, root, "version", BIOHEAT_VERSION);
    bh_json_put_text(arena, root, "title", scenario->title);
    bh_json_put_text(arena, root, "analysis", bh_analysis_names[scenario->analysis]);
    if (outcome->interrupted)
        bh_json_put_number(arena, root, "reached", outcome->reached);
    json_t *parameters = put_object(arena, root, "parameters");
    for (int i = 0; i < scenario->parameters.count; i++)
        bh_json_put_number(arena, parameters, scenario->parameters.items[i].name, scenario->parameters.items[i].value);
    bh_json_put_numbers(arena, root, "times", scenario->time.outputs.items,
                        scenario->analysis == BH_TRANSIENT ? outcome->time_count : 0);
    put_probes(arena, put_object(arena, root, "probes"), outcome);
    put_peak(arena, put_object(arena, root, "peak"), outcome);
    put_regions(arena, put_object(arena, root, "regions"), outcome);
    put_if_known(arena, root, "burn_depth", outcome->burn_depth);
    put_flows(arena, root, outcome);
    put_extracts(arena, root, scenario->output.lines.items, scenario->output.lines.count, false);
    put_extracts(arena, root, scenario->output.slices.items, scenario->output.slices.count, true);
    put_errors(arena, root, outcome);
    put_solver(arena, put_object(arena, root, "solver"), outcome);
    bh_json_put_warnings(arena, root, outcome->warnings);
    return root;
}
