/* One-dimensional operators applied along one axis of a tensor. */
#ifndef BH_TENSOR_H
#define BH_TENSOR_H

#include "blocks/grid/grid.h"

typedef enum { BH_OVERWRITE, BH_ACCUMULATE } bh_write_mode;

/* out (+)= scale (matrix along the axis) in. `shape` is that of `in`; the two arrays must differ. */
void bh_apply(const bh_matrix *matrix, int axis, const int shape[BH_AXES], double scale, const double *in,
              bh_write_mode mode, double *out);

/* Applies the block's mass along every axis but `skipped`. The two arrays trade places, so that *values stays the
 * result. */
void bh_apply_masses(const bh_block *block, int skipped, const int shape[BH_AXES], double **values, double **spare);

/* One row of the product of those masses: the block's node numbers, and their weights. */
typedef struct {
    int count, nodes[27];
    double weights[27];
} bh_stencil;
void bh_mass_row(const bh_block *block, int skipped, const int at[BH_AXES], bh_stencil *row);

#endif
