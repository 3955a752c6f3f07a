/* The boundary-element scheme is built on the solutions of -k div grad u + w u = 0 along a radius, where w is the
 * perfusion coefficient. So each segment needs one decay rate sqrt(w / k), on which all its blocks must agree. */
#include "blocks/grid/decay.h"

#include <math.h>

/* The first block along z sets the rate of its segment, and the later ones are checked against it. */
static bh_status fit_segment(const bh_grid *grid, const bh_block *block, int axis, bh_error *error)
{
    const bh_scenario *scenario = grid->scenario;
    const bh_material *material = block->region->material;
    bh_segment *segment = &grid->axes[axis].segments[block->index[axis]];
    double k = material->conductivity[axis].constant;
    double decay = sqrt(bh_perfusion_coefficient(scenario, material, &(bh_point){.t = 0}) / k);
    const char *obstacle = NULL;
    if (segment->power != 1)
        obstacle = "its fundamental solution is that of the r axis of a cylinder";
    else if (scenario->analysis == BH_TRANSIENT)
        obstacle = "its fundamental solution is steady, and this run is transient";
    else if (block->region->flow.node || material->porous.node)
        obstacle = "its fundamental solution is that of plain tissue, without flow or pores";
    else if (k == 0 || bh_conductivity_variables(material) || material->perfusion.variables ||
             material->density.variables)
        obstacle = "it needs a constant radial conductivity above zero and a constant perfusion";
    else if (block->index[2] > 0 && decay != segment->decay)
        obstacle = "it needs the same ratio of perfusion to conductivity all along z";
    if (obstacle) {
        const bh_node *owner = scenario->grid.axes[axis].node;
        return bh_reject(error, bh_node_child(owner, "scheme") ? owner : scenario->grid.node, "scheme",
                         "bem cannot serve the %s axis of region \"%s\": %s; use another scheme on that axis",
                         scenario->axis_names[axis], block->region->name, obstacle);
    }
    segment->decay = decay;
    return BIOHEAT_OK;
}

bh_status bh_fit_decay_rates(bh_grid *grid, bh_error *error)
{
    for (int i = 0; i < grid->block_count; i++)
        for (int axis = 0; axis < BH_AXES; axis++)
            if (grid->axes[axis].active && grid->blocks[i].segments[axis]->scheme->fitted)
                BH_TRY(fit_segment(grid, &grid->blocks[i], axis, error));
    return BIOHEAT_OK;
}
