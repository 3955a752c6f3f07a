/* Gather and scatter between the state and the local arrays of a part. The unknowns of a line along the first axis are
 * consecutive, except in a blood phase, so most lines move as vectors without an index per node. */
#include "blocks/model/part.h"

#include "base/parallel.h"

/* Lines with fewer nodes do not fill a vector of four doubles, and move node by node. */
enum { SHORTEST_VECTOR_LINE = 4 };

typedef struct {
    const bh_part *part;
    double scale;
    const double *from;
    double *to;
    int run; /* so many successive nodes have successive unknowns */
} transfer;

/* The items of both kernels are runs. */
BH_KERNEL static double gather_lines(const void *context, int begin, int end)
{
    const transfer t = *(const transfer *)context;
    int n = t.run;
    if (t.part->phase == BH_BLOOD_PHASE || n < SHORTEST_VECTOR_LINE)
        for (int i = begin * n; i < end * n; i++)
            t.to[i] = t.from[t.part->unknowns[i]];
    else
        for (int line = begin; line < end; line++) {
            const double *from = t.from + t.part->unknowns[line * n];
            double *to = t.to + line * n;
#pragma omp simd
            for (int i = 0; i < n; i++)
                to[i] = from[i];
        }
    return 0;
}

BH_KERNEL static double scatter_lines(const void *context, int begin, int end)
{
    const transfer t = *(const transfer *)context;
    int n = t.run;
    const double *volumes = t.part->block->volumes;
    if (t.part->phase == BH_BLOOD_PHASE || n < SHORTEST_VECTOR_LINE)
        for (int i = begin * n; i < end * n; i++)
            t.to[t.part->unknowns[i]] += t.scale * volumes[i] * t.from[i];
    else
        for (int line = begin; line < end; line++) {
            const double *from = t.from + line * n, *weights = volumes + line * n;
            double *to = t.to + t.part->unknowns[line * n];
#pragma omp simd
            for (int i = 0; i < n; i++)
                to[i] += t.scale * weights[i] * from[i];
        }
    return 0;
}

/* A run is a line along the first axis, or a whole plane if the block is as wide as the grid. */
static int run_of(const bh_part *part)
{
    const int *shape = part->block->shape;
    bool is_wide = shape[1] > 1 && shape[2] > 1 && part->unknowns[shape[0]] == part->unknowns[0] + shape[0];
    return is_wide ? shape[0] * shape[1] : shape[0];
}

void bh_gather(const bh_part *part, const double *global, double *local)
{
    int run = run_of(part);
    bh_parallel(gather_lines, &(transfer){part, 1, global, local, run}, part->block->count / run, run);
}

void bh_scatter(const bh_part *part, double scale, const double *local, double *global)
{
    int run = run_of(part);
    bh_parallel(scatter_lines, &(transfer){part, scale, local, global, run}, part->block->count / run, run);
}

void bh_drop_end_rows(const bh_part *part, double *local)
{
    const int *shape = part->block->shape;
    for (int axis = 0; axis < BH_AXES; axis++)
        for (int side = 0; side < 2; side++) {
            if (part->keeps_end[axis][side])
                continue;
            int inner = bh_stride(shape, axis);
            for (int start = side * (shape[axis] - 1) * inner; start < part->block->count; start += shape[axis] * inner)
                for (int s = 0; s < inner; s++)
                    local[start + s] = 0;
        }
}
