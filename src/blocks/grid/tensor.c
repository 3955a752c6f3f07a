/* Sum factorization. A tensor is seen as in[outer][column][inner], where the middle index runs along the chosen axis:
 *
 *     out[outer][row][inner] = scale x the sum over the columns of matrix[row][column] in[outer][column][inner].
 *
 * If there is one inner entry, the lines along the axis are contiguous, and the kernels work along them. Otherwise they
 * work across the lines, so that the innermost loop is contiguous in either case. */
#include "blocks/grid/tensor.h"

#include "base/dense.h"
#include "base/parallel.h"

/* The arguments of a kernel. */
typedef struct {
    const bh_matrix *matrix;
    int inner; /* the count of inner entries, which is the stride of the axis */
    double scale;
    const double *in;
    bh_write_mode mode;
    double *out;
} application;

static inline double row_times(const bh_matrix *matrix, int row, const double *line)
{
    const double *values = bh_matrix_row(matrix, row);
    double sum = 0;
    for (int j = matrix->first[row]; j < bh_matrix_end(matrix, row); j++)
        sum += values[j] * line[j];
    return sum;
}

/* For a matrix of any form. The items are lines. */
static double runs_along_lines(const void *context, int begin, int end)
{
    const application a = *(const application *)context;
    for (int line = begin; line < end; line++) {
        double *out = a.out + (size_t)line * a.matrix->rows;
        for (int i = 0; i < a.matrix->rows; i++)
            out[i] = (a.mode == BH_ACCUMULATE ? out[i] : 0) +
                     a.scale * row_times(a.matrix, i, a.in + (size_t)line * a.matrix->columns);
    }
    return 0;
}

/* The three diagonals vectorize along the line, and the few wider rows follow one by one. The items are lines. */
BH_KERNEL static double diagonals_along_lines(const void *context, int begin, int end)
{
    const application a = *(const application *)context;
    int n = a.matrix->rows;
    const double *below = a.matrix->diagonals, *on = below + n, *above = on + n;
    for (int line = begin; line < end; line++) {
        const double *in = a.in + (size_t)line * n;
        double *out = a.out + (size_t)line * n;
        if (a.mode == BH_ACCUMULATE) {
#pragma omp simd
            for (int i = 1; i < n - 1; i++)
                out[i] += a.scale * (below[i] * in[i - 1] + on[i] * in[i] + above[i] * in[i + 1]);
        } else {
#pragma omp simd
            for (int i = 1; i < n - 1; i++)
                out[i] = a.scale * (below[i] * in[i - 1] + on[i] * in[i] + above[i] * in[i + 1]);
        }
        for (int k = 0; k < a.matrix->wide_count; k++) {
            int i = a.matrix->wide_rows[k];
            out[i] = (a.mode == BH_ACCUMULATE ? out[i] : 0) + a.scale * row_times(a.matrix, i, in);
        }
    }
    return 0;
}

/* The items are the rows of all outer slabs. Each pass over the inner entries takes three columns, so that a
 * tridiagonal row needs only one; columns past the end of the run get the weight zero. */
BH_KERNEL static double runs_across_lines(const void *context, int begin, int end)
{
    const application a = *(const application *)context;
    int slab = begin / a.matrix->rows, row = begin % a.matrix->rows;
    for (int item = begin; item < end; item++) {
        const double *values = bh_matrix_row(a.matrix, row);
        const double *in = a.in + (size_t)slab * a.matrix->columns * a.inner;
        double *out = a.out + (size_t)item * a.inner;
        int first = a.matrix->first[row], last = bh_matrix_end(a.matrix, row) - 1;
        for (int j = first; j <= last; j += 3) {
            const double *p = in + (size_t)j * a.inner;
            const double *q = j < last ? p + a.inner : p;
            const double *r = j + 1 < last ? q + a.inner : p;
            double x = a.scale * values[j];
            double y = j < last ? a.scale * values[j + 1] : 0;
            double z = j + 1 < last ? a.scale * values[j + 2] : 0;
            if (a.mode == BH_ACCUMULATE || j > first) {
#pragma omp simd
                for (int s = 0; s < a.inner; s++)
                    out[s] += x * p[s] + y * q[s] + z * r[s];
            } else {
#pragma omp simd
                for (int s = 0; s < a.inner; s++)
                    out[s] = x * p[s] + y * q[s] + z * r[s];
            }
        }
        if (++row == a.matrix->rows) {
            row = 0;
            slab++;
        }
    }
    return 0;
}

/* One matrix product for all lines: out = in x the transpose. The items are lines. */
static double dense_along_lines(const void *context, int begin, int end)
{
    const application *a = context;
    int rows = a->matrix->rows, columns = a->matrix->columns;
    bh_dense_product(end - begin, rows, columns, a->scale, a->in + (size_t)begin * columns, a->matrix->transposed,
                     a->mode, a->out + (size_t)begin * rows);
    return 0;
}

/* One matrix product per outer slab. The items are the rows of all slabs, so a range may start or end within one. */
static double dense_across_lines(const void *context, int begin, int end)
{
    const application *a = context;
    int rows = a->matrix->rows, columns = a->matrix->columns;
    for (int item = begin, count; item < end; item += count) {
        count = bh_min(end - item, rows - item % rows);
        bh_dense_product(count, a->inner, columns, a->scale, bh_matrix_row(a->matrix, item % rows),
                         a->in + (size_t)(item / rows) * columns * a->inner, a->mode, a->out + (size_t)item * a->inner);
    }
    return 0;
}

static bh_loop *kernel_along_lines(const bh_matrix *matrix)
{
    if (matrix->transposed)
        return dense_along_lines;
    return matrix->form == BH_NEARLY_TRIDIAGONAL ? diagonals_along_lines : runs_along_lines;
}

void bh_apply(const bh_matrix *matrix, int axis, const int shape[BH_AXES], double scale, const double *in,
              bh_write_mode mode, double *out)
{
    application a = {
        .matrix = matrix, .inner = bh_stride(shape, axis), .scale = scale, .in = in, .mode = mode, .out = out};
    int outer = bh_size(shape) / (a.inner * shape[axis]);
    if (a.inner > 1)
        bh_parallel(matrix->form == BH_DENSE ? dense_across_lines : runs_across_lines, &a, outer * matrix->rows,
                    a.inner);
    else
        bh_parallel(kernel_along_lines(matrix), &a, outer, outer > 1 ? matrix->rows : 0); /* one line, one thread */
}

void bh_apply_masses(const bh_block *block, int skipped, const int shape[BH_AXES], double **values, double **spare)
{
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_matrix *mass = &block->segments[axis]->mass;
        if (axis == skipped || mass->form == BH_IDENTITY)
            continue;
        double *result = *spare;
        bh_apply(mass, axis, shape, 1, *values, BH_OVERWRITE, result);
        *spare = *values;
        *values = result;
    }
}

/* The Kronecker product grows in place, axis by axis. Its copies are made last to first, since all read the first. */
void bh_mass_row(const bh_block *block, int skipped, const int at[BH_AXES], bh_stencil *row)
{
    row->count = 1;
    row->nodes[0] = bh_flatten(block->shape, at);
    row->weights[0] = 1;
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_matrix *mass = &block->segments[axis]->mass;
        if (axis == skipped || mass->form == BH_IDENTITY)
            continue;
        int before = row->count, first = mass->first[at[axis]];
        for (int j = mass->count[at[axis]] - 1; j >= 0; j--)
            for (int k = 0; k < before; k++) {
                row->nodes[j * before + k] = row->nodes[k] + (first + j - at[axis]) * bh_stride(block->shape, axis);
                row->weights[j * before + k] = row->weights[k] * bh_matrix_row(mass, at[axis])[first + j];
            }
        row->count *= mass->count[at[axis]];
    }
}
