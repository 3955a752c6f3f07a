/* Inverses and eigendecompositions of small dense matrices, from LAPACK. Matrices are stored row by row, unless said
 * otherwise. */
#ifndef BH_EIGEN_H
#define BH_EIGEN_H

#include "base/arena.h"

/* The decomposition  a = vectors diag(values) inverse. A complex pair gives its real part twice and a real basis of its
 * plane. That is only approximate, so `real` is then false. */
typedef struct {
    int size;
    double *values, *vectors, *inverse;
    bool real;
} bh_eigenbasis;

/* The eigenvalues of a matrix that is stored column by column, and is overwritten. If `vectors` is not NULL, it gets
 * the right eigenvectors as LAPACK's dgeev packs them. The caller provides the results' room; the arena, the work
 * space. */
bh_status bh_eigenvalues(bh_arena *arena, int size, double *by_columns, double *real, double *imaginary,
                         double *vectors, bh_error *error);

/* Decomposes a, which is overwritten. The arena owns the basis. */
bh_status bh_diagonalize(bh_arena *arena, int size, double *a, bh_eigenbasis *basis, bh_error *error);

/* Inverts a in place. Fails if it is singular. */
bh_status bh_invert(int size, double *a, bh_error *error);

/* The same for a matrix whose rows differ by orders of magnitude. */
bh_status bh_invert_scaled(int size, double *a, bh_error *error);

/* Writes the transpose of a, which has these rows and columns, to another array. */
void bh_transpose(int rows, int columns, const double *a, double *transposed);

#endif
