/* The interior of one block, eliminated from  [A B; C D] [inner; border] = b. */
#ifndef BH_INTERIOR_H
#define BH_INTERIOR_H

#include "blocks/model/part.h"
#include "linear/eigen.h"
#include "linear/sparse_lu.h"

typedef struct bh_interior {
    /* Writes -C inverse(A) B, row by row. `matrix` holds the operator by rows, if this kind needs them. */
    bh_status (*factor)(struct bh_interior *interior, int slot, double shift, const bh_sparse *matrix, double *schur,
                        bh_error *error);

    /* border -= C inverse(A) inner */
    void (*forward)(struct bh_interior *interior, int slot, double *b);

    /* inner = inverse(A) (inner - B border), once the border holds its solution */
    void (*backward)(struct bh_interior *interior, int slot, double *x);

    bh_arena *arena;
    int row_count, column_count;
    int *rows, *columns;            /* the border unknowns of C and of B */
    double factor_work, solve_work; /* in multiply-adds */
    double slot_bytes;
} bh_interior;

/* The eigenbasis of a segment's interior, with what links it to the two ends. */
typedef struct {
    bh_eigenbasis eigen;
    double *vectors_transposed, *inverse_transposed;
    double *from_ends;                /* 2 x size: the end columns of the stiffness */
    double *end_stiffness, *end_flux; /* 2 x size: the end rows */
} bh_segment_basis;

bh_status bh_segment_basis_create(bh_arena *arena, const bh_segment *segment, bh_segment_basis *basis, bh_error *error);

/* For a two-dimensional part with lumped masses, constant properties and no flow. */
bh_status bh_diagonalized_interior(bh_arena *arena, const bh_part *part, const bool *fixed, const int axes[2],
                                   const bh_segment_basis *const bases[2], bh_interior **interior, bh_error *error);

/* For any set of unknowns. `places` is scratch with one entry per unknown, all -1. A `coarse` one solves to
 * about a percent. */
bh_status bh_dense_interior(bh_arena *arena, const bh_sparse *matrix, const int *inner, int inner_count,
                            const int *border, int border_count, int *places, bool coarse, bh_interior **interior,
                            bh_error *error);

#endif
