/* The eigenbasis of the stiffness among a segment's inner nodes, with what links it to the two ends. */
#ifndef BH_SEGMENT_BASIS_H
#define BH_SEGMENT_BASIS_H

#include "blocks/scheme/segment.h"
#include "linear/eigen.h"

typedef struct {
    bh_eigenbasis eigen;
    double *vectors_transposed, *inverse_transposed;

    /* Each has two rows, for the low and the high end, with one entry per mode. */
    double *from_ends;                /* the end columns of the stiffness */
    double *end_stiffness, *end_flux; /* the end rows of the stiffness and of the flux */
} bh_segment_basis;

/* For a segment with at least one inner node. The arena owns the arrays. */
bh_status bh_segment_basis_create(bh_arena *arena, const bh_segment *segment, bh_segment_basis *basis, bh_error *error);

#endif
