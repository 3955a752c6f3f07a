/* Measures a level set cell by cell. A cell whose corners are all above the level counts in full. One that the level
 * may cross is cut into subcells, on which the scheme's interpolant is taken as linear. */
#include "blocks/grid/level_set.h"

#include "base/vector.h"
#include "blocks/grid/sample.h"

#include <math.h>

/* The subcells along each axis of a crossed cell. More resolve the level better, at a cost that grows with the power of
 * the dimension. Spectral cells are wider than others. */
enum { CUTS_1D = 64, CUTS_2D = 8, CUTS_2D_SPECTRAL = 16, CUTS_3D = 4 };

/* The most that any of those cases needs along one axis, and the most corners of subcells. */
enum { MOST_CUTS = CUTS_1D, MOST_SAMPLES = (CUTS_2D_SPECTRAL + 1) * (CUTS_2D_SPECTRAL + 1) };

/* A wide spectral cell may hide a bump. It counts as crossed if the level comes within this much of the range of its
 * corners. What strays farther than that between two nodes is the ringing of an unresolved field, and no bump. */
static const double BUMP_MARGIN = 1;

typedef struct {
    bh_grid grid; /* the block alone */
    const bh_block *block;
    double level;
    bh_extent *set;
} survey;

/* The corners of one cell of a tensor. */
typedef struct {
    double lowest, highest, mean;
    double rise[BH_AXES]; /* the mean of the high face less that of the low one */
} corners;

static corners read_corners(const double *values, const int shape[BH_AXES], const int at[BH_AXES])
{
    int extent[BH_AXES] = {bh_min(shape[0], 2), bh_min(shape[1], 2), bh_min(shape[2], 2)};
    corners c = {INFINITY, -INFINITY};
    BH_EACH_INDEX (i, extent) {
        double value = values[bh_flatten(shape, at) + bh_flatten(shape, i.at)];
        c.lowest = value < c.lowest ? value : c.lowest;
        c.highest = value > c.highest ? value : c.highest;
        c.mean += value / bh_size(extent);
        for (int axis = 0; axis < BH_AXES; axis++)
            c.rise[axis] += (extent[axis] - 1) * (i.at[axis] ? 2 : -2) * value / bh_size(extent);
    }
    return c;
}

/* The share of a cell in which a linear function reaches the level: 1/2 + excess / rise, within [0, 1]. Its mean is
 * `excess` above the level, and it changes by `rise` across the cell. */
static double share_above(double excess, double rise)
{
    if (rise > 0)
        return fmax(0, fmin(0.5 + excess / rise, 1));
    return excess >= 0 ? 1 : 0;
}

/* Adds the part of the cell at these indices of the coordinates in which a linear function is positive. Its mean is
 * `excess`, and it changes by `rise` along each axis. Its reach along an axis is taken on the line through the center.
 */
static void add_cell(const survey *job, const double *const coordinates[BH_AXES], const int at[BH_AXES], double excess,
                     const double rise[BH_AXES])
{
    bh_extent cell = bh_empty_extent();
    cell.volume = share_above(excess, sqrt(rise[0] * rise[0] + rise[1] * rise[1] + rise[2] * rise[2]));
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_segment *segment = job->block->segments[axis];
        if (segment->count == 1)
            continue;
        double a = coordinates[axis][at[axis]], b = coordinates[axis][at[axis] + 1],
               reach = share_above(excess, fabs(rise[axis]));
        cell.volume *= bh_segment_volume(segment, a, b);
        if (reach > 0) {
            cell.bounds[axis][0] = rise[axis] > 0 && reach < 1 ? b - reach * (b - a) : a;
            cell.bounds[axis][1] = rise[axis] < 0 && reach < 1 ? a + reach * (b - a) : b;
        }
    }
    bh_extent_add(job->set, &cell);
}

/* Samples the interpolant at the corners of the subcells, and adds the share of each. */
static bh_status add_cut_cell(const survey *job, const double *values, const int at[BH_AXES], int cuts, bh_error *error)
{
    double coordinates[BH_AXES][MOST_CUTS + 1], samples[MOST_SAMPLES];
    bh_lattice lattice;
    int cells[BH_AXES];
    for (int axis = 0; axis < BH_AXES; axis++) {
        const double *nodes = job->block->segments[axis]->nodes + at[axis];
        cells[axis] = job->block->shape[axis] > 1 ? cuts : 1;
        lattice.shape[axis] = job->block->shape[axis] > 1 ? cuts + 1 : 1;
        lattice.coordinates[axis] = coordinates[axis];
        for (int i = 0; i < lattice.shape[axis]; i++)
            coordinates[axis][i] = i == 0 ? nodes[0] : nodes[0] + (nodes[1] - nodes[0]) * i / cuts;
    }
    BH_TRY(bh_sample_lattice(&job->grid, values, &lattice, samples, error));
    BH_EACH_INDEX (i, cells) {
        corners c = read_corners(samples, lattice.shape, i.at);
        add_cell(job, lattice.coordinates, i.at, c.mean - job->level, c.rise);
    }
    return BIOHEAT_OK;
}

static int cuts_per_axis(int dimensions, bool spectral)
{
    if (dimensions == 1)
        return CUTS_1D;
    if (dimensions == 2)
        return spectral ? CUTS_2D_SPECTRAL : CUTS_2D;
    return CUTS_3D;
}

bh_status bh_block_level_set(const bh_grid *grid, const bh_block *block, const double *values, double level,
                             bh_extent *set, bh_error *error)
{
    const bh_scenario *scenario = grid->scenario;
    survey job = {.block = block, .level = level, .set = set};
    const double *nodes[BH_AXES];
    int cells[BH_AXES], first_node = 0;
    bool spectral = false;
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_axis *line = &grid->axes[axis];
        int index = block->index[axis];
        job.grid.axes[axis] = (bh_axis){.active = line->active,
                                        .segment_count = 1,
                                        .segments = line->segments + index,
                                        .edges = line->edges + index,
                                        .first_node = &first_node,
                                        .count = block->shape[axis]};
        job.grid.shape[axis] = block->shape[axis];
        nodes[axis] = block->segments[axis]->nodes;
        cells[axis] = bh_max(block->shape[axis] - 1, 1);
        spectral |= block->segments[axis]->scheme->collocates;
    }
    int cuts = cuts_per_axis(scenario->dimensions, spectral);
    *set = bh_empty_extent();
    double margin = spectral ? BUMP_MARGIN : 0;
    if (bh_largest(block->count, values) + margin < level)
        return BIOHEAT_OK;
    BH_EACH_INDEX (i, cells) {
        corners c = read_corners(values, block->shape, i.at);
        if (c.lowest - margin >= level)
            add_cell(&job, nodes, i.at, 1, (double[BH_AXES]){0});
        else if (c.highest + margin >= level)
            BH_TRY(add_cut_cell(&job, values, i.at, cuts, error));
    }
    return BIOHEAT_OK;
}
