/* A tensor-product grid, and queries on it. Each axis is cut into segments, and a block is the product of one segment
 * from each axis. Neighboring blocks share the nodes of their common face. Nodes and blocks are numbered with the first
 * axis fastest. */
#ifndef BH_GEOMETRY_H
#define BH_GEOMETRY_H

#include "blocks/scheme/scheme.h"

typedef struct {
    bool active; /* an inactive axis has one node of weight one */
    int segment_count;
    bh_segment *segments;
    double *edges;   /* segment_count + 1 of them, ascending */
    int *first_node; /* of each segment, and then the last node */
    int count;       /* of the nodes */
    double *nodes;
} bh_axis;

/* A box within one region, so that the solution is smooth in it. */
typedef struct {
    const bh_region *region;
    const bh_segment *segments[BH_AXES];
    int index[BH_AXES];        /* of those segments on their axes */
    int origin[BH_AXES];       /* the indices on the grid of its first node */
    int shape[BH_AXES], count; /* its nodes along each axis, and in all */
    double *volumes;           /* per node, the weight of its row: the product of those of the segments */
    double *quadrature;        /* per node, its weight in an integral over the block */
    bool lumped;               /* the mass is diagonal, and the two are one array */
    double volume;             /* the sum of either */
} bh_block;

typedef struct {
    const bh_scenario *scenario;
    bh_axis axes[BH_AXES];
    int shape[BH_AXES], count; /* its nodes along each axis, and in all */
    bh_block *blocks;
    int block_count;
} bh_grid;

/* The segment that holds x: at an edge the higher one, and outside the axis the nearest. */
int bh_axis_segment_at(const bh_axis *axis, double x);

/* Whether the block lies in the box, on all active axes but `ignored`, which may be -1. The bounds of the box must be
 * edges of the grid. */
bool bh_block_in_box(const bh_block *block, const bh_range *box, int ignored);

/* Whether this face of the block lies on the boundary of the domain. */
bool bh_block_touches(const bh_grid *grid, const bh_block *block, bh_face face);

/* The block that is made of the segments with these indices. */
const bh_block *bh_grid_block(const bh_grid *grid, const int index[BH_AXES]);

/* The exact volume, from the edges of the block and not from its quadrature. */
double bh_block_volume(const bh_block *block);

/* Copies the block's values out of a field on the whole grid. Of the block, only the origin and the shape are read. */
void bh_block_gather(const bh_grid *grid, const bh_block *block, const double *field, double *local);

/* The number on the whole grid of a node of the block. */
static inline int bh_block_node(const bh_grid *grid, const bh_block *block, const int at[BH_AXES])
{
    return bh_flatten(grid->shape, at) + bh_flatten(grid->shape, block->origin);
}

#endif
