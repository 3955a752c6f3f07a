/* The domain as if it were layered: its properties change along one axis only, the depth, and each face has a single
 * condition. The other two axes are the lateral ones. */
#ifndef BH_LAYERING_H
#define BH_LAYERING_H

#include "blocks/model/model.h"

/* A face of the domain as one condition: Dirichlet, or with a mean heat transfer coefficient. */
typedef struct {
    bool dirichlet;
    double transfer;
} bh_mean_face;

typedef struct {
    const bh_model *model;
    int depth;
    bool with_flow;                 /* mean flow along the depth counts */
    bh_mean_face faces[BH_AXES][2]; /* as they were at the creation */
    bool *algebraic[BH_AXES];       /* per node of each axis; the Dirichlet ones too */
} bh_layering;

/* Chooses the depth for a model that is linearized. The arena owns the arrays. */
bh_status bh_layering_create(bh_arena *arena, const bh_model *model, bool with_flow, bh_layering *layering,
                             bh_error *error);

/* The face at the model's last linearization. It counts as Dirichlet if most of its area is. */
bh_mean_face bh_mean_face_of(const bh_model *model, bh_face face);

/* Whether the row at this end of a segment holds the equation, and not the flux alone. */
bool bh_layer_keeps_end(const bh_layering *layering, int axis, int segment, int side);

/* The mean of a coefficient over the volume of the part's block. */
double bh_block_mean(const bh_part *part, const bh_coefficient *coefficient);

#endif
