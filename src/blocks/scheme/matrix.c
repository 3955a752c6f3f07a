/* Builds and multiplies matrices of row runs, and sorts them into the forms that have their own kernels. */
#include "blocks/scheme/matrix.h"

#include <math.h>
#include <string.h>

/* An entry below this share of the largest in its row is what rounding has left of terms that cancel. */
static const double NEGLIGIBLE = 1e-14;

/* A matrix of full width counts as dense only above this width. A smaller one may be a stencil on a short segment,
 * with zeros to trim. */
enum { WIDEST_STENCIL = 7 };

/* Along lines of up to so many nodes, a dense product beats the short loops of a stencil. */
enum { SHORT_LINE = 16 };

bh_matrix bh_matrix_create(bh_arena *arena, int rows, int columns, int width)
{
    bh_matrix matrix = {.rows = rows,
                        .columns = columns,
                        .width = bh_min(width, columns),
                        .first = BH_NEW(arena, int, rows),
                        .count = BH_NEW(arena, int, rows)};
    matrix.values = BH_NEW(arena, double, (size_t)rows *matrix.width);
    if (matrix.count)
        for (int i = 0; i < rows; i++)
            matrix.count[i] = matrix.width;
    return matrix;
}

void bh_matrix_place(bh_matrix *matrix, int row, int first)
{
    matrix->first[row] = bh_clamp(first, 0, matrix->columns - matrix->width);
}

double bh_matrix_entry(const bh_matrix *matrix, int row, int column)
{
    return column >= matrix->first[row] && column < bh_matrix_end(matrix, row) ? bh_matrix_row(matrix, row)[column] : 0;
}

/* The columns from *first up to *end that a row of left x right reaches. */
static void product_run(const bh_matrix *left, const bh_matrix *right, int row, int *first, int *end)
{
    *first = right->columns;
    *end = 0;
    for (int k = left->first[row]; k < bh_matrix_end(left, row); k++) {
        *first = bh_min(*first, right->first[k]);
        *end = bh_max(*end, bh_matrix_end(right, k));
    }
}

bh_status bh_matrix_product(bh_arena *arena, const bh_matrix *left, const bh_matrix *right, bh_matrix *product,
                            bh_error *error)
{
    int width = 1;
    int first, end;
    for (int i = 0; i < left->rows; i++) {
        product_run(left, right, i, &first, &end);
        width = bh_max(width, end - first);
    }
    *product = bh_matrix_create(arena, left->rows, right->columns, width);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < left->rows; i++) {
        product_run(left, right, i, &first, &end);
        bh_matrix_place(product, i, first);
        for (int k = left->first[i]; k < bh_matrix_end(left, i); k++)
            for (int j = right->first[k]; j < bh_matrix_end(right, k); j++)
                bh_matrix_row(product, i)[j] += bh_matrix_row(left, i)[k] * bh_matrix_row(right, k)[j];
    }
    return BIOHEAT_OK;
}

/* Drops negligible entries from both ends of a run, but keeps at least one. */
static void trim_row(bh_matrix *matrix, int row)
{
    double *values = matrix->values + (size_t)row * matrix->width;
    double largest = 0;
    int skipped = 0;
    int count = matrix->count[row];
    for (int j = 0; j < count; j++)
        largest = fmax(largest, fabs(values[j]));
    while (count > 1 && fabs(values[count - 1]) <= NEGLIGIBLE * largest)
        values[--count] = 0;
    while (skipped < count - 1 && fabs(values[skipped]) <= NEGLIGIBLE * largest)
        skipped++;
    memmove(values, values + skipped, (count - skipped) * sizeof *values);
    matrix->first[row] += skipped;
    matrix->count[row] = count - skipped;
}

static bh_status transpose(bh_arena *arena, bh_matrix *matrix, bh_error *error)
{
    matrix->transposed = BH_NEW(arena, double, (size_t)matrix->rows * matrix->columns);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < matrix->rows; i++)
        for (int j = 0; j < matrix->columns; j++)
            matrix->transposed[(size_t)j * matrix->rows + i] = bh_matrix_entry(matrix, i, j);
    return BIOHEAT_OK;
}

bh_status bh_matrix_finish_dense(bh_arena *arena, bh_matrix *matrix, bh_error *error)
{
    matrix->form = BH_DENSE;
    return transpose(arena, matrix, error);
}

bh_status bh_matrix_finish(bh_arena *arena, bh_matrix *matrix, bh_error *error)
{
    int n = matrix->rows;
    if (matrix->width == matrix->columns && matrix->width > WIDEST_STENCIL)
        return bh_matrix_finish_dense(arena, matrix, error);
    bool identity = n == matrix->columns;
    for (int i = 0; i < n; i++) {
        trim_row(matrix, i);
        identity = identity && matrix->count[i] == 1 && bh_matrix_entry(matrix, i, i) == 1;
    }
    matrix->form = identity ? BH_IDENTITY : BH_ROW_RUNS;
    if (!identity && matrix->columns <= SHORT_LINE)
        BH_TRY(transpose(arena, matrix, error));
    if (identity || n != matrix->columns)
        return BIOHEAT_OK;
    matrix->diagonals = BH_NEW(arena, double, 3 * (size_t)n);
    matrix->wide_rows = BH_NEW(arena, int, n);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < n; i++) {
        bool wide = i == 0 || i == n - 1 || matrix->first[i] < i - 1 || bh_matrix_end(matrix, i) > i + 2;
        if (wide)
            matrix->wide_rows[matrix->wide_count++] = i;
        else
            for (int k = 0; k < 3; k++)
                matrix->diagonals[(size_t)k * n + i] = bh_matrix_entry(matrix, i, i + k - 1);
    }
    matrix->form = BH_NEARLY_TRIDIAGONAL;
    return BIOHEAT_OK;
}
