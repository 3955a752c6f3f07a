#include "blocks/grid/level_set.h"

#include "blocks/grid/sample.h"

#include <math.h>

enum { MOST_CUTS = 64, MOST_SAMPLES = 17 * 17 };

typedef struct {
    bh_grid grid; /* the block alone */
    const bh_block *block;
    bh_face surface;
    double surface_at, level;
    bh_level_set *set;
} survey;

/* The corners of one cell of a tensor. */
typedef struct {
    double lowest, highest, mean, rise[BH_AXES];
} corners;

static corners read_corners(const double *values, const int shape[BH_AXES], const int at[BH_AXES])
{
    int extent[BH_AXES] = {bh_min(shape[0], 2), bh_min(shape[1], 2), bh_min(shape[2], 2)};
    corners c = {INFINITY, -INFINITY};
    BH_EACH_INDEX (i, extent) {
        double value = values[bh_flatten(shape, at) + bh_flatten(shape, i.at)];
        c.lowest = fmin(c.lowest, value);
        c.highest = fmax(c.highest, value);
        c.mean += value / bh_size(extent);
        for (int axis = 0; axis < BH_AXES; axis++)
            c.rise[axis] += (extent[axis] - 1) * (i.at[axis] ? 2 : -2) * value / bh_size(extent);
    }
    return c;
}

/* Adds that share of the cell at this index of the coordinates. */
static void add_cell(const survey *s, const double *const coordinates[BH_AXES], const int at[BH_AXES], double share,
                     double depth_share)
{
    double volume = share;
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_segment *segment = s->block->segments[axis];
        if (segment->count == 1)
            continue;
        double a = coordinates[axis][at[axis]], b = coordinates[axis][at[axis] + 1];
        volume *= bh_segment_volume(segment, a, b);
        if (axis == s->surface.axis && depth_share > 0)
            s->set->depth =
                fmax(s->set->depth, fabs((s->surface.side ? b : a) - s->surface_at) + depth_share * (b - a));
    }
    s->set->volume += volume;
}

/* The share of a small cell in which a linear function, with this mean and this rise across it, reaches the level. */
static double share_above(double excess, double rise)
{
    return rise > 0 ? fmax(0, fmin(0.5 + excess / rise, 1)) : excess >= 0;
}

static bh_status add_cut_cell(const survey *s, const double *values, const int at[BH_AXES], int cuts, bh_error *error)
{
    double coordinates[BH_AXES][MOST_CUTS + 1], samples[MOST_SAMPLES];
    bh_lattice lattice;
    int cells[BH_AXES];
    for (int axis = 0; axis < BH_AXES; axis++) {
        const double *nodes = s->block->segments[axis]->nodes + at[axis];
        cells[axis] = s->block->shape[axis] > 1 ? cuts : 1;
        lattice.shape[axis] = s->block->shape[axis] > 1 ? cuts + 1 : 1;
        lattice.coordinates[axis] = coordinates[axis];
        for (int i = 0; i < lattice.shape[axis]; i++)
            coordinates[axis][i] = i == 0 ? nodes[0] : nodes[0] + (nodes[1] - nodes[0]) * i / cuts;
    }
    BH_TRY(bh_sample_lattice(&s->grid, values, &lattice, samples, error));
    BH_EACH_INDEX (i, cells) {
        corners c = read_corners(samples, lattice.shape, i.at);
        double rise = sqrt(c.rise[0] * c.rise[0] + c.rise[1] * c.rise[1] + c.rise[2] * c.rise[2]);
        add_cell(s, lattice.coordinates, i.at, share_above(c.mean - s->level, rise),
                 share_above(c.mean - s->level, fabs(c.rise[s->surface.axis])));
    }
    return BIOHEAT_OK;
}

bh_status bh_block_level_set(const bh_grid *grid, const bh_block *block, const double *values, bh_level_set *set,
                             bh_error *error)
{
    const bh_scenario *scenario = grid->scenario;
    bh_face surface = {set->depth_axis, set->depth_side};
    double level = set->level;
    survey s = {.block = block, surface, bh_axis_end(scenario, surface.axis, surface.side), level, set};
    const double *nodes[BH_AXES];
    int cells[BH_AXES], first_node = 0;
    bool spectral = false;
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_axis *line = &grid->axes[axis];
        int index = block->index[axis];
        s.grid.axes[axis] =
            (bh_axis){line->active, 1, line->segments + index, line->edges + index, &first_node, block->shape[axis]};
        s.grid.shape[axis] = block->shape[axis];
        nodes[axis] = block->segments[axis]->nodes;
        cells[axis] = bh_max(block->shape[axis] - 1, 1);
        spectral |= block->segments[axis]->scheme->collocates;
    }
    int cuts = scenario->dimensions == 1 ? MOST_CUTS : scenario->dimensions == 2 ? (spectral ? 16 : 8) : 4;
    set->volume = set->depth = 0;
    BH_EACH_INDEX (i, cells) {
        corners c = read_corners(values, block->shape, i.at);
        double margin = spectral ? 1 + (c.highest - c.lowest) / 2 : 0; /* a wide cell may hide a bump */
        if (c.lowest - margin >= level)
            add_cell(&s, nodes, i.at, 1, 1);
        else if (c.highest + margin >= level)
            BH_TRY(add_cut_cell(&s, values, i.at, cuts, error));
    }
    return BIOHEAT_OK;
}
