#include "blocks/grid/grid.h"

#include "base/limits.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static bool segment_in_range(const bh_segment *segment, bh_range range)
{
    double middle = (segment->low + segment->high) / 2;
    return segment->count == 1 || (middle > range.low && middle < range.high);
}

bool bh_block_in_box(const bh_block *block, const bh_range *box, int ignored)
{
    for (int axis = 0; axis < BH_AXES; axis++)
        if (axis != ignored && !segment_in_range(block->segments[axis], box[axis]))
            return false;
    return true;
}

bool bh_block_touches(const bh_grid *grid, const bh_block *block, bh_face face)
{
    return block->index[face.axis] == (face.side ? grid->axes[face.axis].segment_count - 1 : 0);
}

const bh_block *bh_grid_block(const bh_grid *grid, const int index[BH_AXES])
{
    const int counts[] = {grid->axes[0].segment_count, grid->axes[1].segment_count, grid->axes[2].segment_count};
    return &grid->blocks[bh_flatten(counts, index)];
}

int bh_axis_segment_at(const bh_axis *axis, double x)
{
    return bh_clamp(bh_count_up_to(axis->edges, axis->segment_count, x) - 1, 0, axis->segment_count - 1);
}

double bh_block_volume(const bh_block *block)
{
    double volume = 1;
    for (int axis = 0; axis < BH_AXES; axis++)
        volume *= bh_segment_volume(block->segments[axis], block->segments[axis]->low, block->segments[axis]->high);
    return volume;
}

void bh_block_gather(const bh_grid *grid, const bh_block *block, const double *field, double *local)
{
    for (int k = 0; k < block->shape[2]; k++)
        for (int j = 0; j < block->shape[1]; j++, local += block->shape[0])
            memcpy(local, field + bh_block_node(grid, block, (int[]){0, j, k}), block->shape[0] * sizeof *local);
}

/* Sets the ends and node counts of the segments; their operators come later, once the size has been checked. */
static bh_status plan_axis(bh_arena *arena, const bh_scenario *scenario, int slot, bool active, bh_axis *axis,
                           bh_error *error)
{
    bh_numbers edges = {2, BH_NEW(arena, double, 2)}, intervals = {1, &(double){0}};
    if (active)
        BH_TRY(bh_axis_layout(arena, scenario, slot, &edges, &intervals, error));
    *axis = (bh_axis){active, intervals.count, BH_NEW(arena, bh_segment, intervals.count), edges.items,
                      BH_NEW(arena, int, edges.count)};
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < axis->segment_count; i++) {
        bh_scheme_id scheme = scenario->grid.axes[slot].scheme;
        if (slot == scenario->march_axis)
            scheme = intervals.items[i] > 1 ? BH_COMPACT4 : BH_FEM1; /* only their interpolation is used */
        axis->segments[i] =
            (bh_segment){bh_scheme_of(scheme), edges.items[i], edges.items[i + 1],
                         slot == 0 ? (int)scenario->grid.coordinates : 0, .count = (int)intervals.items[i] + 1};
        axis->first_node[i + 1] = bh_min(axis->first_node[i] + (int)intervals.items[i], 50 * BH_MAX_NODES);
    }
    axis->count = axis->first_node[axis->segment_count] + 1;
    return BIOHEAT_OK;
}

static bh_status check_size(const bh_grid *grid, bh_error *error)
{
    double nodes = 1, blocks = 1, operator_size = 0;
    for (const bh_axis *axis = grid->axes; axis < grid->axes + BH_AXES; axis++) {
        nodes *= axis->count;
        blocks *= axis->segment_count;
        for (const bh_segment *segment = axis->segments; segment < axis->segments + axis->segment_count; segment++)
            operator_size += segment->scheme->collocates ? (double)segment->count * segment->count : 0;
    }
    if (nodes > BH_MAX_NODES || blocks > BH_MAX_BLOCKS || operator_size > BH_MAX_NODES)
        return bh_reject(
            error, grid->scenario->grid.node, NULL,
            "%.3g nodes in %.3g blocks are past the limits: %d nodes, %d blocks, and %d for the sum of the "
            "squared Chebyshev degrees; use fewer intervals",
            nodes, blocks, BH_MAX_NODES, BH_MAX_BLOCKS, BH_MAX_NODES);
    return BIOHEAT_OK;
}

bh_place bh_block_ranges(const bh_grid *grid, const bh_block *block)
{
    bh_place box = {""};
    for (int axis = 0; axis < BH_AXES; axis++)
        if (grid->axes[axis].active)
            snprintf(box.text + strlen(box.text), 64, " %s = (%g, %g)", grid->scenario->axis_names[axis],
                     block->segments[axis]->low, block->segments[axis]->high);
    return box;
}

static bh_status place_blocks(bh_arena *arena, bh_grid *grid, bh_error *error)
{
    const bh_scenario *scenario = grid->scenario;
    const int counts[] = {grid->axes[0].segment_count, grid->axes[1].segment_count, grid->axes[2].segment_count};
    grid->block_count = bh_size(counts);
    grid->blocks = BH_NEW(arena, bh_block, grid->block_count);
    BH_TRY(bh_arena_status(arena, error));
    BH_EACH_INDEX (index, counts) {
        bh_block *block = &grid->blocks[index.flat];
        for (int axis = 0; axis < BH_AXES; axis++) {
            block->index[axis] = index.at[axis];
            block->segments[axis] = &grid->axes[axis].segments[index.at[axis]];
            block->origin[axis] = grid->axes[axis].first_node[index.at[axis]];
            block->shape[axis] = block->segments[axis]->count;
        }
        block->count = bh_size(block->shape);
        for (int i = scenario->regions.count - 1; i >= 0 && !block->region; i--)
            if (bh_block_in_box(block, scenario->regions.items[i].box, -1))
                block->region = &scenario->regions.items[i];
        if (!block->region)
            return bh_reject(error, scenario->node, "regions",
                             "no region covers%s m; widen one, or start with a region that has no ranges",
                             bh_block_ranges(grid, block).text);
    }
    return BIOHEAT_OK;
}

/* A fitted scheme takes sqrt(w / k) from the blocks of its segment, which must agree on it. */
static bh_status fit_segment(const bh_grid *grid, const bh_block *block, int axis, bh_error *error)
{
    const bh_scenario *scenario = grid->scenario;
    const bh_material *material = block->region->material;
    bh_segment *segment = &grid->axes[axis].segments[block->index[axis]];
    double k = material->conductivity[axis].constant;
    double decay = sqrt(bh_perfusion_coefficient(scenario, material, &(bh_point){0}) / k);
    const char *obstacle = NULL;
    if (segment->power != 1)
        obstacle = "its fundamental solution is that of the r axis of a cylinder";
    else if (scenario->analysis == BH_TRANSIENT)
        obstacle = "its fundamental solution is steady, and this run is transient";
    else if (block->region->flow.node || material->porous.node)
        obstacle = "its fundamental solution is that of plain tissue, without flow or pores";
    else if (k == 0 || bh_conductivity_variables(material) || material->perfusion.value.variables ||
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

static bh_status build_axis(bh_arena *arena, bh_axis *axis, bh_error *error)
{
    axis->nodes = BH_NEW(arena, double, axis->count);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < axis->segment_count; i++) {
        bh_segment *segment = &axis->segments[i];
        BH_TRY(axis->active ? bh_segment_build(arena, segment, error) : bh_segment_build_point(arena, segment, error));
        memcpy(axis->nodes + axis->first_node[i], segment->nodes, segment->count * sizeof(double));
    }
    return BIOHEAT_OK;
}

static bh_status weigh_block(bh_arena *arena, bh_block *block, bh_error *error)
{
    const bh_segment *x = block->segments[0], *y = block->segments[1], *z = block->segments[2];
    block->lumped = x->mass.form == BH_IDENTITY && y->mass.form == BH_IDENTITY && z->mass.form == BH_IDENTITY;
    block->volumes = BH_NEW(arena, double, block->count);
    block->quadrature = block->lumped ? block->volumes : BH_NEW(arena, double, block->count);
    BH_TRY(bh_arena_status(arena, error));
    BH_EACH_INDEX (i, block->shape) {
        block->volumes[i.flat] = x->volumes[i.at[0]] * y->volumes[i.at[1]] * z->volumes[i.at[2]];
        block->quadrature[i.flat] = x->quadrature[i.at[0]] * y->quadrature[i.at[1]] * z->quadrature[i.at[2]];
        block->volume += block->quadrature[i.flat];
    }
    return BIOHEAT_OK;
}

static bh_status build(bh_arena *arena, const bh_scenario *scenario, int collapsed, bh_grid *grid, bh_error *error)
{
    *grid = (bh_grid){scenario};
    for (int axis = 0; axis < BH_AXES; axis++) {
        BH_TRY(plan_axis(arena, scenario, axis, scenario->axis_names[axis] && axis != collapsed, &grid->axes[axis],
                         error));
        grid->shape[axis] = grid->axes[axis].count;
    }
    BH_TRY(check_size(grid, error));
    grid->count = bh_size(grid->shape);
    BH_TRY(place_blocks(arena, grid, error));
    for (int i = 0; i < grid->block_count; i++)
        for (int axis = 0; axis < BH_AXES; axis++)
            if (grid->axes[axis].active && grid->blocks[i].segments[axis]->scheme->fitted)
                BH_TRY(fit_segment(grid, &grid->blocks[i], axis, error));
    for (int axis = 0; axis < BH_AXES; axis++)
        BH_TRY(build_axis(arena, &grid->axes[axis], error));
    for (int i = 0; i < grid->block_count; i++)
        BH_TRY(weigh_block(arena, &grid->blocks[i], error));
    return BIOHEAT_OK;
}

bh_status bh_grid_build(bh_arena *arena, const bh_scenario *scenario, bh_grid *grid, bh_error *error)
{
    return build(arena, scenario, scenario->march_axis, grid, error);
}

bh_status bh_grid_build_stations(bh_arena *arena, const bh_scenario *scenario, bh_grid *grid, bh_error *error)
{
    int along = scenario->march_axis;
    BH_TRY(build(arena, scenario, -1, grid, error));
    for (const bh_block *block = grid->blocks; block < grid->blocks + grid->block_count; block++) {
        int index[BH_AXES];
        memcpy(index, block->index, sizeof index);
        index[along] = grid->axes[along].segment_count - 1;
        const bh_region *here = block->region, *last = bh_grid_block(grid, index)->region;
        if (here != last)
            return bh_reject(error, (here->box[along].given ? here : last)->node, scenario->axis_names[along],
                             "a march keeps one cross-section, so regions must span its axis; "
                             "remove this range, or use analysis = \"steady\"");
    }
    return BIOHEAT_OK;
}
