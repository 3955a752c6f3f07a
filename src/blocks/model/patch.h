/* A patch is one face of a part that lies on the boundary of the domain or in a plane source. */
#ifndef BH_PATCH_H
#define BH_PATCH_H

#include "blocks/model/part.h"

typedef struct {
    bh_part *part;
    bh_face face;
    bool outer;
    int shape[BH_AXES], count; /* of the face */
    int *nodes;                /* in the block */
    double *areas;             /* weight of each node's row; 0 where the row does not take the flux */
    int first_boundary;        /* from here on in the scenario's list, the conditions that cover it add up */
    const bh_boundary *temperature;
    double *slopes; /* -d(flux in)/du at each node, for the Jacobian */
    bool conducts;  /* some condition in force has a slope */
    unsigned long signature;
} bh_patch;

/* The indices in the block of a node of the face. */
static inline void bh_patch_index(const bh_patch *patch, int node, int at[BH_AXES])
{
    for (int axis = 0; axis < BH_AXES; axis++) {
        at[axis] = node % patch->shape[axis];
        node /= patch->shape[axis];
    }
    at[patch->face.axis] = patch->face.side ? patch->part->block->shape[patch->face.axis] - 1 : 0;
}

#endif
