/* One-dimensional operators applied along one axis of a tensor. An operator on a block is a sum of Kronecker products
 * of these, and is never formed. */
#ifndef BH_TENSOR_H
#define BH_TENSOR_H

#include "blocks/grid/grid.h"

typedef enum { BH_OVERWRITE, BH_ACCUMULATE } bh_write_mode;

/* out = scale (matrix along the axis) in, or out += that. `shape` is that of `in`; along the axis, `out` has as many
 * entries as the matrix has rows. The two arrays must differ. */
void bh_apply(const bh_matrix *matrix, int axis, const int shape[BH_AXES], double scale, const double *in,
              bh_write_mode mode, double *out);

/* Applies the block's mass along every axis but `skipped`, which may be -1, to a tensor of this shape. The two arrays
 * may trade places, so that *values is the result. */
void bh_apply_masses(const bh_block *block, int skipped, const int shape[BH_AXES], double **values, double **spare);

/* A mass is at most tridiagonal on each of the three axes. */
enum { BH_MAX_STENCIL = 3 * 3 * 3 };

/* One row of an operator on a block: the block's node numbers, and their weights. */
typedef struct {
    int count, nodes[BH_MAX_STENCIL];
    double weights[BH_MAX_STENCIL];
} bh_stencil;

/* The row, at the node with these indices, of the operator that bh_apply_masses applies. */
void bh_mass_row(const bh_block *block, int skipped, const int at[BH_AXES], bh_stencil *row);

#endif
