/* Axes of segments, and the blocks that are their products. Nodes are numbered with the first axis fastest. */
#ifndef BH_GRID_H
#define BH_GRID_H

#include "blocks/scheme/scheme.h"

typedef struct {
    bool active; /* an inactive axis has one node of weight one */
    int segment_count;
    bh_segment *segments;
    double *edges;   /* segment_count + 1 */
    int *first_node; /* of each segment, and then the last node */
    int count;
    double *nodes;
} bh_axis;

typedef struct {
    const bh_region *region;
    const bh_segment *segments[BH_AXES];
    int index[BH_AXES], origin[BH_AXES], shape[BH_AXES];
    int count;
    double *volumes, *quadrature; /* products of those of the segments */
    bool lumped;                  /* the mass is diagonal, and the two are one array */
    double volume;                /* the sum of either */
} bh_block;

typedef struct {
    const bh_scenario *scenario;
    bh_axis axes[BH_AXES];
    int shape[BH_AXES], count;
    bh_block *blocks;
    int block_count;
} bh_grid;

/* In a march, the grid of one cross-section. */
bh_status bh_grid_build(bh_arena *arena, const bh_scenario *scenario, bh_grid *grid, bh_error *error);

/* The grid on which a march is reported: its cross-section at every station. */
bh_status bh_grid_build_stations(bh_arena *arena, const bh_scenario *scenario, bh_grid *grid, bh_error *error);

/* The edges and intervals of an axis once the bounds of regions, sources and patches have become edges. */
bh_status bh_axis_layout(bh_arena *arena, const bh_scenario *scenario, int axis, bh_numbers *edges,
                         bh_numbers *intervals, bh_error *error);

/* The segment that holds x; at an edge, the higher one. */
int bh_axis_segment_at(const bh_axis *axis, double x);

/* Whether the block lies in the box, on all active axes but `ignored`. */
bool bh_block_in_box(const bh_block *block, const bh_range *box, int ignored);

bool bh_block_touches(const bh_grid *grid, const bh_block *block, bh_face face);

const bh_block *bh_grid_block(const bh_grid *grid, const int index[BH_AXES]);

/* " r = (0, 0.001) z = (0, 0.005)", for messages. */
bh_place bh_block_ranges(const bh_grid *grid, const bh_block *block);

/* From its edges, so exact. */
double bh_block_volume(const bh_block *block);

/* Copies the block's values out of a field on the whole grid. */
void bh_block_gather(const bh_grid *grid, const bh_block *block, const double *field, double *local);

/* The number on the whole grid of a node of the block. */
static inline int bh_block_node(const bh_grid *grid, const bh_block *block, const int at[BH_AXES])
{
    return bh_flatten(grid->shape, at) + bh_flatten(grid->shape, block->origin);
}

#endif
