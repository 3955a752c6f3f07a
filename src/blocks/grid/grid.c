/* Builds a grid in stages: the segments of each axis, a check of the size, the blocks with their regions, the operators
 * of the segments, and the weights of the nodes. Nothing large is allocated before the check. */
#include "blocks/grid/grid.h"

#include "base/limits.h"
#include "blocks/grid/decay.h"
#include "blocks/grid/layout.h"

#include <stdio.h>
#include <string.h>

/* The count of nodes on an axis stops here: far past the limit, so that the grid is refused, and short of overflow. */
enum { SATURATED_COUNT = 50 * BH_MAX_NODES };

/* The characters that one axis may take in a message, which is room for its name and two numbers. */
enum { RANGE_TEXT = 64 };

/* Sets the ends and node counts of the segments; their operators come later, once the size has been checked. */
static bh_status plan_axis(bh_arena *arena, const bh_scenario *scenario, int slot, bool active, bh_axis *axis,
                           bh_error *error)
{
    /* An inactive axis is one segment without intervals. */
    bh_numbers edges = {2, BH_NEW(arena, double, 2)};
    bh_numbers intervals = {1, &(double){0}};
    if (active)
        BH_TRY(bh_axis_layout(arena, scenario, slot, &edges, &intervals, error));
    *axis = (bh_axis){.active = active,
                      .segment_count = intervals.count,
                      .segments = BH_NEW(arena, bh_segment, intervals.count),
                      .edges = edges.items,
                      .first_node = BH_NEW(arena, int, edges.count)};
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < axis->segment_count; i++) {
        bh_scheme_id scheme = scenario->grid.axes[slot].scheme;
        if (slot == scenario->march_axis)
            scheme = intervals.items[i] > 1 ? BH_COMPACT4 : BH_FEM1; /* only their interpolation is used */
        axis->segments[i] = (bh_segment){.scheme = bh_scheme_of(scheme),
                                         .low = edges.items[i],
                                         .high = edges.items[i + 1],
                                         .power = slot == 0 ? (int)scenario->grid.coordinates : 0,
                                         .count = (int)intervals.items[i] + 1};
        axis->first_node[i + 1] = bh_min(axis->first_node[i] + (int)intervals.items[i], SATURATED_COUNT);
    }
    axis->count = axis->first_node[axis->segment_count] + 1;
    return BIOHEAT_OK;
}

/* The counts are doubles, which cannot overflow. A collocated segment has dense operators, so its square counts too. */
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

/* Such as " r = (0, 0.001) z = (0, 0.005)", for messages. */
static bh_place block_ranges(const bh_grid *grid, const bh_block *block)
{
    bh_place box = {""};
    for (int axis = 0; axis < BH_AXES; axis++)
        if (grid->axes[axis].active)
            snprintf(box.text + strlen(box.text), RANGE_TEXT, " %s = (%g, %g)", grid->scenario->axis_names[axis],
                     block->segments[axis]->low, block->segments[axis]->high);
    return box;
}

/* Of the regions that cover the block, the last in the list wins. NULL if there is none. */
static const bh_region *region_of(const bh_scenario *scenario, const bh_block *block)
{
    for (int i = scenario->regions.count - 1; i >= 0; i--)
        if (bh_block_in_box(block, scenario->regions.items[i].box, -1))
            return &scenario->regions.items[i];
    return NULL;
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
        block->region = region_of(scenario, block);
        if (!block->region)
            return bh_reject(error, scenario->node, "regions",
                             "no region covers%s m; widen one, or start with a region that has no ranges",
                             block_ranges(grid, block).text);
    }
    return BIOHEAT_OK;
}

/* Builds the operators of the segments, and strings their nodes together. */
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

/* The weight of node (i, j, k) is the product of the weights of i, j and k on their segments. */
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

/* The axis `collapsed`, unless that is -1, is left inactive. */
static bh_status build(bh_arena *arena, const bh_scenario *scenario, int collapsed, bh_grid *grid, bh_error *error)
{
    *grid = (bh_grid){scenario};
    for (int axis = 0; axis < BH_AXES; axis++) {
        bool active = scenario->axis_names[axis] && axis != collapsed;
        BH_TRY(plan_axis(arena, scenario, axis, active, &grid->axes[axis], error));
        grid->shape[axis] = grid->axes[axis].count;
    }
    BH_TRY(check_size(grid, error));
    grid->count = bh_size(grid->shape);
    BH_TRY(place_blocks(arena, grid, error));
    BH_TRY(bh_fit_decay_rates(grid, error));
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
