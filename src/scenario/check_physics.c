/* Links materials, regions, vessels and sources by name, and refuses combinations that have no meaning. */
#include "formula/response.h"
#include "scenario/reader.h"

#include <math.h>
#include <string.h>

static bh_status need_blood(bh_reader *reader, const bh_node *node, const char *key)
{
    if (reader->scenario->blood.node)
        return BIOHEAT_OK;
    return bh_reject(reader->error, node, key,
                     "this needs the properties of blood; add blood = { density; specific_heat; temperature; }");
}

static bh_status check_porous(bh_reader *reader, bh_material *material)
{
    bh_porous *porous = &material->porous;
    porous->two_temperatures = bh_node_child(porous->node, "exchange") != NULL;
    if (porous->porosity == 0 || porous->porosity == 1)
        return bh_reject(reader->error, porous->node, "porosity",
                         "one of the two phases has no volume; use a value between 0 and 1, or a plain material");
    if (material->flux_lag > 0 || material->gradient_lag > 0)
        return bh_reject(reader->error, porous->node, NULL,
                         "the porous model has no lags: its two phases are what lags stand for; remove one of the two");
    return need_blood(reader, porous->node, NULL);
}

static bh_status find_responses(bh_reader *reader, bh_material *material)
{
    const bh_scenario *scenario = reader->scenario;
    const bh_value *values[BH_PROPERTIES];
    double ramp = scenario->solver.accuracy > 0 ? fmin(0.005, scenario->solver.accuracy / 10) : 0.005;
    const double corners[2][BH_AXES] = {
        {bh_axis_end(scenario, 0, 0), bh_axis_end(scenario, 1, 0), bh_axis_end(scenario, 2, 0)},
        {bh_axis_end(scenario, 0, 1), bh_axis_end(scenario, 1, 1), bh_axis_end(scenario, 2, 1)}};
    bh_material_values(material, values);
    for (int i = 0; i < BH_PROPERTIES; i++) {
        if (!(values[i]->variables & BH_OF_TEMPERATURE))
            continue;
        if (values[i]->kind == BH_TABLE && values[i]->table.points[0] > 200)
            bh_warn(reader->warnings, "%s: a table starts at %g C; if these are kelvins, give the unit",
                    bh_node_place(material->node, NULL).text, values[i]->table.points[0]);
        BH_TRY(bh_blame(
            bh_find_response(reader->arena, (bh_value *)values[i], &reader->scope, corners, ramp, reader->error),
            material->node, reader->error));
    }
    for (const bh_value *k = material->conductivity; k < material->conductivity + BH_AXES; k++)
        if (k->response.jump_count > 0)
            bh_warn(reader->warnings,
                    "%s: it jumps at %.4g C, which no grid resolves and the solver may not get past; spread the change "
                    "over some kelvins",
                    bh_node_place(material->node, "conductivity").text, k->response.jumps[0]);
    return BIOHEAT_OK;
}

static bh_status check_material(bh_reader *reader, bh_material *material)
{
    const bh_scenario *scenario = reader->scenario;
    material->name = material->node->name;
    if (!material->arrhenius.node)
        material->arrhenius = scenario->dose.arrhenius;
    if (material->perfusion.value.variables || material->perfusion.value.constant > 0)
        BH_TRY(need_blood(reader, material->node, "perfusion"));
    if ((bh_material_variables(material) & BH_OF_DAMAGE) && !material->arrhenius.node)
        return bh_reject(reader->error, material->node, NULL,
                         "a property depends on damage, which has no rate; add arrhenius here or under dose");
    BH_TRY(find_responses(reader, material));
    return material->porous.node ? check_porous(reader, material) : BIOHEAT_OK;
}

static bh_status check_flow(bh_reader *reader, const bh_region *region)
{
    const bh_scenario *scenario = reader->scenario;
    const bh_flow *flow = &region->flow;
    const bh_material *material = region->material;
    bool radial = scenario->grid.coordinates != BH_CARTESIAN;
    if (radial && flow->axis == 0)
        return bh_reject(reader->error, flow->node, "axis", "uniform flow along r does not conserve mass; use z");
    if (!material->porous.node && (material->density.variables || material->specific_heat.variables))
        return bh_reject(reader->error, flow->node, NULL,
                         "a flowing material needs a constant density and specific heat; change \"%s\"",
                         material->name);
    if (flow->profile != BH_PLUG && (scenario->dimensions != 2 || (radial && region->box[0].low > 0)))
        return bh_reject(reader->error, flow->node, "profile",
                         "this profile needs a tube around r = 0 or a channel in a two-dimensional grid; use \"plug\"");
    if (flow->profile == BH_WOMERSLEY && scenario->analysis != BH_TRANSIENT)
        bh_warn(reader->warnings, "%s: a steady run has no pulse, so it uses the mean flow",
                bh_node_place(flow->node, "profile").text);
    return BIOHEAT_OK;
}

static bh_status reject_name(bh_reader *reader, const bh_node *node, const char *key, const bh_suggestion *suggestion)
{
    if (suggestion->best)
        return bh_reject(reader->error, node, key, "there is no %s \"%s\"; did you mean \"%s\"?", key,
                         suggestion->typed, suggestion->best);
    return bh_reject(reader->error, node, key, "there is no %s \"%s\"; define it under %ss", key, suggestion->typed,
                     key);
}

static bh_status check_region(bh_reader *reader, bh_region *region)
{
    const bh_scenario *scenario = reader->scenario;
    bh_suggestion suggestion = {.typed = region->material_name};
    for (int i = 0; i < scenario->materials.count && !region->material; i++) {
        bh_suggest(&suggestion, scenario->materials.items[i].name);
        if (strcmp(scenario->materials.items[i].name, region->material_name) == 0)
            region->material = &scenario->materials.items[i];
    }
    if (!region->material)
        return reject_name(reader, region->node, "material", &suggestion);
    return region->flow.node ? check_flow(reader, region) : BIOHEAT_OK;
}

static bh_status check_vessel(bh_reader *reader, bh_vessel *vessel)
{
    const bh_scenario *scenario = reader->scenario;
    for (const bh_vessel *earlier = scenario->vessels.items; earlier < vessel; earlier++)
        if (earlier->coupling == vessel->coupling)
            return bh_reject(reader->error, vessel->node, "coupling",
                             "\"%s\" already has this coupling, and there is one wall and one arterial temperature; "
                             "model further vessels as regions with flow",
                             earlier->name);
    if (vessel->mean_velocity == 0)
        return bh_reject(reader->error, vessel->node, "mean_velocity", "a vessel needs a flow; give a signed velocity");
    if (vessel->density == 0 || vessel->specific_heat == 0)
        BH_TRY(need_blood(reader, vessel->node, NULL));
    vessel->density = vessel->density > 0 ? vessel->density : scenario->blood.density;
    vessel->specific_heat = vessel->specific_heat > 0 ? vessel->specific_heat : scenario->blood.specific_heat;
    if (vessel->coupling == BH_PERFUSING)
        bh_warn(reader->warnings,
                "%s: this published model does not conserve energy: the vessel sets the arterial temperature "
                "everywhere, and nothing pays for that heat",
                bh_node_place(vessel->node, "coupling").text);
    return BIOHEAT_OK;
}

static bh_status check_laser(bh_reader *reader, const bh_heat_source *source)
{
    const bh_scenario *scenario = reader->scenario;
    if (source->axis == 0 && scenario->grid.coordinates != BH_CARTESIAN)
        return bh_reject(reader->error, source->node, "axis", "a beam cannot run along r; use z, or a volume source");
    if (source->box[source->axis].given)
        return bh_reject(reader->error, source->node, scenario->axis_names[source->axis],
                         "the beam runs along all of this axis; remove the range");
    for (int i = 0; i < scenario->regions.count; i++)
        if (scenario->regions.items[i].material->absorption > 0)
            return BIOHEAT_OK;
    bh_warn(reader->warnings, "%s: no material has an absorption, so the laser heats nothing",
            bh_node_place(source->node, NULL).text);
    return BIOHEAT_OK;
}

static bh_status check_source(bh_reader *reader, bh_heat_source *source)
{
    const bh_scenario *scenario = reader->scenario;
    if (source->type == BH_LASER)
        return check_laser(reader, source);
    bh_suggestion suggestion = {.typed = source->region_name};
    for (int i = 0; source->region_name && i < scenario->regions.count; i++) {
        bh_suggest(&suggestion, scenario->regions.items[i].name);
        if (strcmp(scenario->regions.items[i].name, source->region_name) == 0)
            source->region = &scenario->regions.items[i];
    }
    return source->region_name && !source->region ? reject_name(reader, source->node, "region", &suggestion)
                                                  : BIOHEAT_OK;
}

static bool hides(const bh_boundary *later, const bh_boundary *earlier)
{
    bool covers = later->face.axis == earlier->face.axis && later->face.side == earlier->face.side;
    for (int axis = 0; axis < BH_AXES; axis++)
        covers &= later->box[axis].low <= earlier->box[axis].low && later->box[axis].high >= earlier->box[axis].high;
    return covers && !later->window.during.given && !(bh_adds_up(later) && bh_adds_up(earlier));
}

static void warn_if_hidden(bh_reader *reader, const bh_boundary *boundary)
{
    const bh_boundary *end = reader->scenario->boundaries.items + reader->scenario->boundaries.count,
                      *later = boundary + 1;
    while (later < end && !hides(later, boundary))
        later++;
    if (later < end && boundary->type != BH_INSULATED)
        bh_warn(reader->warnings,
                "%s: this never acts, because the later %s on this face replaces it; list it last, or remove it",
                bh_node_place(boundary->node, NULL).text, bh_boundary_names[later->type]);
}

bh_status bh_check_physics(bh_reader *reader)
{
    bh_scenario *scenario = reader->scenario;
    for (int i = 0; i < scenario->materials.count; i++)
        BH_TRY(check_material(reader, &scenario->materials.items[i]));
    for (int i = 0; i < scenario->regions.count; i++)
        BH_TRY(check_region(reader, &scenario->regions.items[i]));
    for (int i = 0; i < scenario->vessels.count; i++)
        BH_TRY(check_vessel(reader, &scenario->vessels.items[i]));
    for (int i = 0; i < scenario->sources.count; i++)
        BH_TRY(check_source(reader, &scenario->sources.items[i]));
    for (int i = 0; i < scenario->boundaries.count; i++)
        warn_if_hidden(reader, &scenario->boundaries.items[i]);
    return BIOHEAT_OK;
}
