/* A box of blocks as if it were layered: its properties change along one axis only, the depth, and each face has a
 * single condition. The other two axes are the lateral ones. What lies beyond a face within the domain is taken as
 * fixed. */
#ifndef BH_LAYERING_H
#define BH_LAYERING_H

#include "blocks/model/model.h"

/* The blocks whose index on each axis is at least `first` and less than `end`. */
typedef struct {
    int first[BH_AXES], end[BH_AXES];
} bh_block_box;

/* A face of the box as one condition: Dirichlet, or with a mean heat transfer coefficient. */
typedef struct {
    bool dirichlet;
    double transfer;
} bh_mean_face;

typedef struct {
    const bh_model *model;
    bh_block_box box;
    bh_axis axes[BH_AXES]; /* those of the box, whose segments and nodes count from its corner */
    int origin[BH_AXES];   /* the indices of that corner on the grid */
    int shape[BH_AXES];
    int depth;
    bool with_flow;                 /* mean flow along the depth counts */
    bh_mean_face faces[BH_AXES][2]; /* as they were at the creation */
    bool *algebraic[BH_AXES];       /* per node of each axis; the Dirichlet ones too */
} bh_layering;

/* All blocks of the grid. */
bh_block_box bh_whole_box(const bh_grid *grid);

bool bh_box_holds(const bh_block_box *box, const bh_block *block);

/* A `depth` of -1 chooses the one that loses least. The arena owns the arrays. */
bh_status bh_layering_create(bh_arena *arena, const bh_model *model, bh_block_box box, int depth, bool with_flow,
                             bh_layering *layering, bh_error *error);

/* The face at the model's last linearization. It counts as Dirichlet if most of its area is. */
bh_mean_face bh_mean_face_of(const bh_layering *layering, bh_face face);

/* Whether this face of the box lies within the domain. */
bool bh_is_inner_face(const bh_layering *layering, bh_face face);

/* Whether the node with this index is an end of the axis whose face counts as Dirichlet. */
bool bh_is_dirichlet_end(const bh_layering *layering, int axis, int node);

/* The number on the grid of the node with these indices in the box. */
int bh_layering_node(const bh_layering *layering, const int at[BH_AXES]);

/* The part that speaks for a layer: the first of the box that has this segment of the box's axis. */
const bh_part *bh_layer_part(const bh_layering *layering, int axis, int segment);

/* Whether the row at this end of a segment holds the equation, and not the flux alone. */
bool bh_layer_keeps_end(const bh_layering *layering, int axis, int segment, int side);

/* The mean of a coefficient over the volume of the part's block. */
double bh_block_mean(const bh_part *part, const bh_coefficient *coefficient);

#endif
