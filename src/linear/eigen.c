/* Inverses by LU factorization with partial pivoting (dgetrf, dgetri), and eigenvalues by the QR algorithm (dgeev).
 * LAPACK stores matrices column by column, so it sees ours transposed. */
#include "linear/eigen.h"

#include "base/reserve.h"
#include "base/vector.h"
#include "linear/sparse_lu.h"

#include <lapack.h> /* the routines themselves: the LAPACKE library would add a fifth to the start-up */
#include <string.h>

enum {
    PANEL = 64,      /* columns of work space, with which LAPACK can use its blocked algorithms */
    SPARE_ROWS = 100 /* further rows of it for dgeev, part of whose need does not shrink with the matrix */
};

/* Keeps the scale of a row of zeros finite, so that LAPACK finds the matrix singular. */
static const double TINY = 1e-300;

void bh_transpose(int rows, int columns, const double *a, double *transposed)
{
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++)
            transposed[(size_t)j * rows + i] = a[(size_t)i * columns + j];
}

/* LAPACK sees the transpose, whose inverse is the transposed inverse. */
bh_status bh_invert(int size, double *a, bh_error *error)
{
    if (size == 0)
        return BIOHEAT_OK;
    bh_arena scratch = {0};
    int *pivots = BH_NEW(&scratch, int, size);
    double *work = BH_NEW(&scratch, double, size *PANEL);
    bh_status status = bh_arena_status(&scratch, error);
    int failure = 0;
    int work_size = size * PANEL;
    bool entered = bh_enter_blas();
    if (status == BIOHEAT_OK)
        LAPACK_dgetrf(&size, &size, a, &size, pivots, &failure);
    if (status == BIOHEAT_OK && !failure)
        LAPACK_dgetri(&size, a, &size, pivots, work, &work_size, &failure);
    bh_leave_blas(entered);
    if (failure)
        status = bh_singular(error);
    bh_arena_release(&scratch);
    return status;
}

/* Row equilibration: S scales each row to a largest entry of one, and the inverse is (S a)^-1 S. */
bh_status bh_invert_scaled(int size, double *a, bh_error *error)
{
    bh_arena scratch = {0};
    double *scales = BH_NEW(&scratch, double, size);
    BH_TRY(bh_arena_status(&scratch, error));
    for (int i = 0; i < size; i++) {
        double *row = a + (size_t)i * size;
        scales[i] = 1 / (bh_largest_magnitude(size, row) + TINY);
        bh_scale(size, scales[i], row, row);
    }
    bh_status status = bh_invert(size, a, error);
    for (int i = 0; i < size; i++)
        bh_multiply(size, a + (size_t)i * size, scales, a + (size_t)i * size);
    bh_arena_release(&scratch);
    return status;
}

bh_status bh_eigenvalues(bh_arena *arena, int size, double *by_columns, double *real, double *imaginary,
                         double *vectors, bh_error *error)
{
    int work_size = PANEL * (size + SPARE_ROWS);
    int failure = 0;
    double *work = BH_NEW(arena, double, work_size);
    BH_TRY(bh_arena_status(arena, error));
    bool entered = bh_enter_blas();
    if (size > 0)
        LAPACK_dgeev("N", vectors ? "V" : "N", &size, by_columns, &size, real, imaginary, NULL, &size, vectors, &size,
                     work, &work_size, &failure);
    bh_leave_blas(entered);
    if (failure)
        return bh_fail(error, BIOHEAT_SOLVER_FAILED,
                       "the eigenvalues of the grid did not converge; try other intervals, or solver.linear = \"klu\"");
    return BIOHEAT_OK;
}

bh_status bh_diagonalize(bh_arena *arena, int size, double *a, bh_eigenbasis *basis, bh_error *error)
{
    size_t square = (size_t)size * size;
    *basis = (bh_eigenbasis){.size = size,
                             .values = BH_NEW(arena, double, size),
                             .vectors = BH_NEW(arena, double, square),
                             .inverse = BH_NEW(arena, double, square),
                             .real = true};
    double *imaginary = BH_NEW(arena, double, size);
    BH_TRY(bh_arena_status(arena, error));
    if (size == 0)
        return BIOHEAT_OK;
    /* Until the end, `inverse` holds the matrix by columns, and `a` receives the eigenvectors by columns. */
    bh_transpose(size, size, a, basis->inverse);
    BH_TRY(bh_eigenvalues(arena, size, basis->inverse, basis->values, imaginary, a, error));
    for (int i = 0; i < size; i++)
        if (imaginary[i] != 0)
            basis->real = false;
    bh_transpose(size, size, a, basis->vectors);
    memcpy(basis->inverse, basis->vectors, square * sizeof(double));
    return bh_invert(size, basis->inverse, error);
}
