/* A region is a solid box of a known material. Its flow must conserve mass, and its profile must suit the grid. */
#include "scenario/check/regions.h"

#include "scenario/check/box.h"
#include "scenario/check/links.h"

#include <string.h>

bh_status bh_place_regions(bh_reader *reader)
{
    bh_region *regions = reader->scenario->regions.items;
    for (int i = 0; i < reader->scenario->regions.count; i++)
        BH_TRY(bh_fill_solid_box(reader, regions[i].node, regions[i].box));
    return BIOHEAT_OK;
}

static bh_status check_flow(bh_reader *reader, const bh_region *region)
{
    const bh_scenario *scenario = reader->scenario;
    const bh_flow *flow = &region->flow;
    const bh_material *material = region->material;
    bool radial = scenario->grid.coordinates != BH_CARTESIAN;
    if (bh_is_radial(scenario, flow->axis))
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

static bh_status check_region(bh_reader *reader, bh_region *region)
{
    const bh_scenario *scenario = reader->scenario;
    bh_suggestion suggestion = {.typed = region->material_name};
    for (int i = 0; i < scenario->materials.count; i++) {
        bh_suggest(&suggestion, scenario->materials.items[i].name);
        if (strcmp(scenario->materials.items[i].name, region->material_name) == 0) {
            region->material = &scenario->materials.items[i];
            break;
        }
    }
    if (!region->material)
        return bh_reject_name(reader, region->node, "material", &suggestion);
    return region->flow.node ? check_flow(reader, region) : BIOHEAT_OK;
}

bh_status bh_check_regions(bh_reader *reader)
{
    for (int i = 0; i < reader->scenario->regions.count; i++)
        BH_TRY(check_region(reader, &reader->scenario->regions.items[i]));
    return BIOHEAT_OK;
}
