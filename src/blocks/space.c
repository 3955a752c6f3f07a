/* Presents a grid through the interface of a space. Sampling and level sets are passed on to the modules of the grid;
 * the rule for hp-refinement is here. */
#include "blocks/space.h"

#include "blocks/grid/level_set.h"
#include "blocks/grid/sample.h"

#include <math.h>

/* The highest degree to which refinement raises a Chebyshev segment before it cuts it. */
enum { HIGHEST_DEGREE = 24 };

/* Refinement multiplies the intervals of a segment by one of these. Faster growth needs fewer rounds, but overshoots
 * the accuracy by more. The slower serves schemes of high order, whose error falls fast enough with it. */
static const double SLOW_GROWTH = 1.5, FAST_GROWTH = 2;

/* A layer is cut off once its segment has this degree, which resolves the rest. Degree alone thins the first cell only
 * slowly. */
enum { LEAST_GRADED_DEGREE = 12 };

/* A degree rises by at least this much, since a factor would add little to a low one. */
enum { LEAST_RISE = 4 };

/* The halves of a Chebyshev segment keep its degree but for LOSS_ON_HALVING, yet need not come closer to the highest
 * degree than ROOM_TO_RISE. Smaller values spend more nodes to ensure that the halves are better than the whole. */
enum { LOSS_ON_HALVING = 2, ROOM_TO_RISE = 3 };

typedef struct {
    bh_space base;
    const bh_grid *grid;
    int line_axis; /* only in a space made by bh_line_space */
} grid_space;

const bh_grid *bh_grid_of(const bh_space *space)
{
    return ((const grid_space *)space)->grid;
}

static bh_status functional_at(const bh_space *space, bh_arena *arena, const double x[BH_AXES],
                               bh_functional *functional, bh_error *error)
{
    return bh_functional_at(arena, bh_grid_of(space), x, functional, error);
}

static double sample_point(const bh_space *space, const double *field, const double x[BH_AXES])
{
    return bh_sample_point(bh_grid_of(space), field, x);
}

static bh_status sample_lattice(const bh_space *space, const double *field, const bh_lattice *lattice, double *values,
                                bh_error *error)
{
    return bh_sample_lattice(bh_grid_of(space), field, lattice, values, error);
}

static const bh_tile *tile_at(const bh_space *space, const double x[BH_AXES])
{
    const bh_grid *grid = bh_grid_of(space);
    int index[BH_AXES];
    for (int axis = 0; axis < BH_AXES; axis++)
        index[axis] = bh_axis_segment_at(&grid->axes[axis], x[axis]);
    return &space->tiles[bh_grid_block(grid, index) - grid->blocks];
}

static bh_status measure_level_set(const bh_space *space, const bh_tile *tile, const double *local, double level,
                                   bh_extent *set, bh_error *error)
{
    const bh_grid *grid = bh_grid_of(space);
    return bh_block_level_set(grid, &grid->blocks[tile - space->tiles], local, level, set, error);
}

/* Even nodes get a smaller spacing. A Chebyshev segment gets a higher degree while that is modest, and is then cut. */
static int refine(const bh_space *space, int axis, int index, bool layer, double *intervals)
{
    const bh_grid *grid = bh_grid_of(space);
    const bh_segment *segment = &grid->axes[axis].segments[index];
    double given = segment->count - 1;
    if (!segment->scheme->collocates) {
        bool slowly = segment->scheme->order > 2 && grid->scenario->dimensions > 1;
        *intervals = ceil(given * (slowly ? SLOW_GROWTH : FAST_GROWTH));
        return 1;
    }
    if (layer && given >= LEAST_GRADED_DEGREE) {
        *intervals = fmin(given + LOSS_ON_HALVING, HIGHEST_DEGREE);
        return 2;
    }
    double wanted = fmax(ceil(SLOW_GROWTH * given), given + LEAST_RISE);
    int pieces = (int)ceil(wanted / HIGHEST_DEGREE);
    *intervals = ceil(wanted / pieces);
    if (pieces == 2)
        *intervals = fmax(*intervals, fmin(given - LOSS_ON_HALVING, HIGHEST_DEGREE - ROOM_TO_RISE));
    return pieces;
}

static bh_space_axis present_axis(const bh_grid *grid, int slot)
{
    const bh_scenario *scenario = grid->scenario;
    const bh_axis *axis = &grid->axes[slot];
    return (bh_space_axis){.active = axis->active,
                           .count = axis->count,
                           .nodes = axis->nodes,
                           .segment_count = axis->segment_count,
                           .edges = axis->edges,
                           .first_node = axis->first_node,
                           .method = slot == scenario->march_axis ? "stations"
                                                                  : bh_scheme_names[scenario->grid.axes[slot].scheme],
                           .spectral = axis->segments->scheme->collocates,
                           .fewest_intervals = axis->segments->scheme->min_intervals,
                           .most_intervals = axis->segments->scheme->max_intervals};
}

static bh_tile present_block(const bh_grid *grid, const bh_block *block)
{
    bh_tile tile = {.region = (int)(block->region - grid->scenario->regions.items),
                    .count = block->count,
                    .volume = bh_block_volume(block)};
    for (int axis = 0; axis < BH_AXES; axis++) {
        tile.segments[axis] = block->index[axis];
        tile.origin[axis] = block->origin[axis];
        tile.shape[axis] = block->shape[axis];
        tile.low[axis] = block->segments[axis]->low;
        tile.high[axis] = block->segments[axis]->high;
    }
    return tile;
}

const bh_space *bh_grid_space(bh_arena *arena, const bh_grid *grid)
{
    static const bh_space_ops ops = {.functional_at = functional_at,
                                     .sample_point = sample_point,
                                     .sample_lattice = sample_lattice,
                                     .tile_at = tile_at,
                                     .measure_level_set = measure_level_set,
                                     .refine = refine};
    grid_space *space = BH_NEW(arena, grid_space, 1);
    bh_tile *tiles = BH_NEW(arena, bh_tile, grid->block_count);
    if (!space || !tiles)
        return NULL;
    space->base = (bh_space){.ops = &ops,
                             .communicator = &bh_serial,
                             .axis_names = grid->scenario->axis_names,
                             .count = grid->count,
                             .tiles = tiles,
                             .tile_count = grid->block_count};
    space->grid = grid;
    for (int axis = 0; axis < BH_AXES; axis++) {
        space->base.axes[axis] = present_axis(grid, axis);
        space->base.shape[axis] = grid->shape[axis];
    }
    for (int i = 0; i < grid->block_count; i++)
        tiles[i] = present_block(grid, &grid->blocks[i]);
    return &space->base;
}

static bh_status functional_on_line(const bh_space *space, bh_arena *arena, const double x[BH_AXES],
                                    bh_functional *functional, bh_error *error)
{
    int axis = ((const grid_space *)space)->line_axis;
    bh_weights along;
    bh_axis_weights(&bh_grid_of(space)->axes[axis], x[axis], &along);
    *functional = (bh_functional){along.count, BH_NEW(arena, int, along.count), BH_NEW(arena, double, along.count)};
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < along.count; i++) {
        functional->nodes[i] = along.first + i;
        functional->weights[i] = along.weights[i];
    }
    return BIOHEAT_OK;
}

const bh_space *bh_line_space(bh_arena *arena, const bh_grid *grid, int axis)
{
    static const bh_space_ops ops = {.functional_at = functional_on_line};
    grid_space *space = BH_NEW(arena, grid_space, 1);
    if (!space)
        return NULL;
    space->base = (bh_space){.ops = &ops,
                             .communicator = &bh_serial,
                             .axis_names = grid->scenario->axis_names,
                             .shape = {1, 1, 1},
                             .count = grid->shape[axis]};
    space->grid = grid;
    space->line_axis = axis;
    space->base.axes[axis] = present_axis(grid, axis);
    space->base.shape[axis] = grid->shape[axis];
    return &space->base;
}
