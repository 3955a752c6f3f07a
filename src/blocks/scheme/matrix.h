/* A one-dimensional operator, stored like a band matrix whose band may shift from row to row: each row holds one run of
 * neighboring columns. */
#ifndef BH_MATRIX_H
#define BH_MATRIX_H

#include "base/arena.h"

/* The fastest way to apply a finished matrix. The runs stay valid in every form. */
typedef enum { BH_ROW_RUNS, BH_IDENTITY, BH_DENSE, BH_NEARLY_TRIDIAGONAL } bh_matrix_form;

typedef struct {
    int rows, columns;
    int width;          /* the room for each run */
    int *first, *count; /* the run of each row */
    double *values;     /* rows x width */
    bh_matrix_form form;
    double *transposed;         /* columns x rows, if it is BH_DENSE or has few columns; else NULL */
    double *diagonals;          /* BH_NEARLY_TRIDIAGONAL: below, on and above, `rows` each */
    int *wide_rows, wide_count; /* and the rows left out of those: the first, the last, and any that reach further */
} bh_matrix;

/* A matrix of zeros in the arena, with `width` columns from column 0 in every row. Ask the arena before using it. */
bh_matrix bh_matrix_create(bh_arena *arena, int rows, int columns, int width);

/* Moves the run of a row that is still empty so that it starts at `first`, or as near as fits. */
void bh_matrix_place(bh_matrix *matrix, int row, int first);

/* Column j of the row is at index j of the result, within the row's run. */
static inline double *bh_matrix_row(const bh_matrix *matrix, int row)
{
    return matrix->values + (size_t)row * matrix->width - matrix->first[row];
}

/* The column just past the row's run. */
static inline int bh_matrix_end(const bh_matrix *matrix, int row)
{
    return matrix->first[row] + matrix->count[row];
}

/* Any entry, which is zero outside the row's run. */
double bh_matrix_entry(const bh_matrix *matrix, int row, int column);

/* Builds left x right in the arena. The product is not yet finished. */
bh_status bh_matrix_product(bh_arena *arena, const bh_matrix *left, const bh_matrix *right, bh_matrix *product,
                            bh_error *error);

/* Trims entries that are zero but for rounding, and prepares the fastest form to apply, in the arena. */
bh_status bh_matrix_finish(bh_arena *arena, bh_matrix *matrix, bh_error *error);

/* The same for a matrix of full width, of which every entry counts. */
bh_status bh_matrix_finish_dense(bh_arena *arena, bh_matrix *matrix, bh_error *error);

#endif
