/* Fast diagonalization (Lynch, Rice and Thomas) on the two lateral axes, which leaves one banded system along the depth
 * per pair of modes. A solve transforms to the modes, substitutes in all those systems, and transforms back.
 *
 * A slab is the part of an array at one index of the axes that vary more slowly than the depth. Within it the modes of
 * the faster axes lie side by side, so the loops over them vectorize. */
#include "blocks/solve/fast_diagonalization.h"

#include "base/parallel.h"
#include "base/vector.h"

/* The modes of a slab are shared among threads in so many groups, if each still gets enough for long vector loops. */
enum { MODE_GROUPS = 4, LEAST_GROUP_MODES = 64 };

/* Added to each pivot, this leaves any real one as it is, and lets an empty row give zero. */
static const double PIVOT_GUARD = 1e-280;

bh_status bh_diagonalization_create(bh_arena *arena, const bh_layering *layering, bh_diagonalization *diagonalization,
                                    bh_error *error)
{
    *diagonalization = (bh_diagonalization){.layering = *layering};
    BH_TRY(bh_bands_create(arena, layering, &diagonalization->bands, error));
    int n = diagonalization->bands.size;
    diagonalization->shape[layering->depth] = n;
    for (int axis = 0; axis < BH_AXES; axis++) {
        if (axis == layering->depth)
            continue;
        BH_TRY(bh_lateral_create(arena, layering, axis, &diagonalization->laterals[axis], error));
        diagonalization->shape[axis] = diagonalization->laterals[axis].to_modes.rows;
    }
    diagonalization->factors =
        BH_NEW(arena, double, diagonalization->bands.offsets[n] * (bh_size(diagonalization->shape) / n));
    diagonalization->work[0] = BH_NEW(arena, double, bh_size(layering->shape));
    diagonalization->work[1] = BH_NEW(arena, double, bh_size(layering->shape));
    return bh_arena_status(arena, error);
}

/* The modes [begin, end) of one slab: entry e of their systems is at factors[e * stride + mode]. */
typedef struct {
    int slab, begin, end;
    size_t stride;
    double *factors;
} mode_group;

static int modes_per_slab(const bh_diagonalization *diagonalization)
{
    return bh_stride(diagonalization->shape, diagonalization->layering.depth);
}

static int groups_per_slab(const bh_diagonalization *diagonalization)
{
    return modes_per_slab(diagonalization) >= LEAST_GROUP_MODES * MODE_GROUPS ? MODE_GROUPS : 1;
}

/* The groups of all slabs are numbered in a row. */
static mode_group group_at(const bh_diagonalization *diagonalization, int item)
{
    const bh_bands *bands = &diagonalization->bands;
    int modes = modes_per_slab(diagonalization);
    int groups = groups_per_slab(diagonalization);
    int slab = item / groups;
    int group = item % groups;
    return (mode_group){.slab = slab,
                        .begin = modes * group / groups,
                        .end = modes * (group + 1) / groups,
                        .stride = (size_t)modes,
                        .factors = diagonalization->factors + slab * bands->offsets[bands->size] * modes};
}

static inline double *entry_of(const bh_bands *bands, const mode_group *g, int row, int column)
{
    return g->factors + bh_band_index(bands, row, column) * g->stride;
}

/* The eigenvalues of each mode on the two lateral axes, in the work arrays. */
static void list_eigenvalues(const bh_diagonalization *diagonalization)
{
    int across[BH_AXES] = {diagonalization->shape[0], diagonalization->shape[1], diagonalization->shape[2]};
    across[diagonalization->layering.depth] = 1;
    BH_EACH_INDEX (i, across)
        for (int k = 0; k < 2; k++) {
            int axis = (diagonalization->layering.depth + 1 + k) % BH_AXES;
            diagonalization->work[k][i.flat] = diagonalization->laterals[axis].values[i.at[axis]];
        }
}

/* LU without pivoting, for all modes at once. The diagonal is stored as its reciprocal. */
BH_KERNEL static double factor_groups(const void *context, int begin, int end)
{
    const bh_diagonalization *diagonalization = context;
    const bh_bands *bands = &diagonalization->bands;
    int depth = diagonalization->layering.depth;
    for (int item = begin; item < end; item++) {
        mode_group g = group_at(diagonalization, item);
        const double *first_values = diagonalization->work[0] + g.slab * g.stride;
        const double *second_values = diagonalization->work[1] + g.slab * g.stride;
        for (int i = 0; i < bands->size; i++) {
            for (size_t e = bands->offsets[i]; e < bands->offsets[i + 1]; e++) {
                double *out = g.factors + e * g.stride;
                double along = bands->values[depth][e];
                double first = bands->values[(depth + 1) % BH_AXES][e];
                double second = bands->values[(depth + 2) % BH_AXES][e];
#pragma omp simd
                for (int m = g.begin; m < g.end; m++)
                    out[m] = along + first * first_values[m] + second * second_values[m];
            }
            for (int k = bands->first[i]; k < i; k++) {
                double *multiplier = entry_of(bands, &g, i, k);
                const double *pivot = entry_of(bands, &g, k, k);
#pragma omp simd
                for (int m = g.begin; m < g.end; m++)
                    multiplier[m] *= pivot[m];
                for (int j = k + 1; j < bands->end[k]; j++) {
                    double *target = entry_of(bands, &g, i, j);
                    const double *above = entry_of(bands, &g, k, j);
#pragma omp simd
                    for (int m = g.begin; m < g.end; m++)
                        target[m] -= multiplier[m] * above[m];
                }
            }
            double *diagonal = entry_of(bands, &g, i, i);
#pragma omp simd
            for (int m = g.begin; m < g.end; m++)
                diagonal[m] = 1 / (diagonal[m] + PIVOT_GUARD);
        }
    }
    return 0;
}

typedef struct {
    const bh_diagonalization *diagonalization;
    double *modes;
} substitution;

static inline void subtract_product(const mode_group *g, const double *entry, const double *known, double *row)
{
#pragma omp simd
    for (int m = g->begin; m < g->end; m++)
        row[m] -= entry[m] * known[m];
}

/* Forward and back substitution, in place. */
BH_KERNEL static double substitute_groups(const void *context, int begin, int end)
{
    const bh_diagonalization *diagonalization = ((const substitution *)context)->diagonalization;
    const bh_bands *bands = &diagonalization->bands;
    int n = bands->size;
    for (int item = begin; item < end; item++) {
        mode_group g = group_at(diagonalization, item);
        double *x = ((const substitution *)context)->modes + g.stride * n * g.slab;
        for (int i = 0; i < n; i++)
            for (int k = bands->first[i]; k < i; k++)
                subtract_product(&g, entry_of(bands, &g, i, k), x + k * g.stride, x + i * g.stride);
        for (int i = n - 1; i >= 0; i--) {
            double *row = x + i * g.stride;
            const double *reciprocal = entry_of(bands, &g, i, i);
            for (int j = i + 1; j < bands->end[i]; j++)
                subtract_product(&g, entry_of(bands, &g, i, j), x + j * g.stride, row);
#pragma omp simd
            for (int m = g.begin; m < g.end; m++)
                row[m] *= reciprocal[m];
        }
    }
    return 0;
}

static void for_all_groups(const bh_diagonalization *diagonalization, bh_loop *loop, const void *context)
{
    int slab_size = modes_per_slab(diagonalization) * diagonalization->bands.size;
    int groups = groups_per_slab(diagonalization);
    bh_parallel(loop, context, bh_size(diagonalization->shape) / slab_size * groups, slab_size / groups);
}

void bh_diagonalization_factor(bh_diagonalization *diagonalization, double shift)
{
    if (bh_size(diagonalization->shape) == 0)
        return;
    bh_bands_assemble(&diagonalization->bands, &diagonalization->layering, shift);
    list_eigenvalues(diagonalization);
    for_all_groups(diagonalization, factor_groups, diagonalization);
}

void bh_diagonalization_solve(bh_diagonalization *diagonalization, const double *b, double *x)
{
    const int *nodes = diagonalization->layering.shape;
    int shape[BH_AXES] = {nodes[0], nodes[1], nodes[2]};
    if (bh_size(diagonalization->shape) == 0) {
        bh_fill(bh_size(nodes), 0, x);
        return;
    }
    int axes[2] = {0}; /* the lateral ones that have more than one node */
    int count = 0;
    for (int axis = 0; axis < BH_AXES && count < 2; axis++)
        if (axis != diagonalization->layering.depth && shape[axis] > 1)
            axes[count++] = axis;

    /* Stage k holds the vector with k axes transformed. */
    double *stages[] = {x, diagonalization->work[0], diagonalization->work[1]};
    for (int k = 0; k < count; k++) {
        bh_apply(&diagonalization->laterals[axes[k]].to_modes, axes[k], shape, 1, k ? stages[k] : b, BH_OVERWRITE,
                 stages[k + 1]);
        shape[axes[k]] = diagonalization->shape[axes[k]];
    }
    if (count == 0)
        bh_copy(bh_size(nodes), b, x);
    for_all_groups(diagonalization, substitute_groups, &(substitution){diagonalization, stages[count]});
    for (int k = count - 1; k >= 0; k--) {
        bh_apply(&diagonalization->laterals[axes[k]].from_modes, axes[k], shape, 1, stages[k + 1], BH_OVERWRITE,
                 stages[k]);
        shape[axes[k]] = nodes[axes[k]];
    }
}
