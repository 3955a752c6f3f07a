/* A patch is one face of a part that lies on the boundary of the domain or in a plane source. A flux q that enters
 * there subtracts area x (mass along the face) q from the rows of its nodes. surface.c creates the patches and adds
 * those fluxes, and boundaries.c selects the conditions of each interval. A blood phase has no patches of its own. */
#ifndef BH_PATCH_H
#define BH_PATCH_H

#include "blocks/model/part.h"

typedef struct {
    /* What holds for the whole run. The arrays have one entry per node of the face. */
    bh_part *part;
    bh_face face;
    bool outer;                /* it lies on the boundary of the domain */
    int shape[BH_AXES], count; /* of the face, which is one node thick */
    int *nodes;                /* their numbers in the block */
    double *areas;             /* weight of each node's row; 0 where the row does not take the flux */

    /* What holds in the current interval. */
    int first_boundary;             /* from here on in the scenario's list, the conditions that cover it add up */
    const bh_boundary *temperature; /* its Dirichlet condition; NULL if there is none */
    const bh_boundary *inflow;      /* in place of that, the temperature of a reversing flow where it enters */
    bool conducts;                  /* some condition in force has a slope */
    unsigned long signature;        /* a hash of the conditions that enter the Jacobian, to tell when they change */

    double *slopes; /* -dq/du at each node, at the state of the Jacobian */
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
