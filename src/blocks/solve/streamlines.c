/* Banded LU without pivoting, for a vector of modes at once. The factors are stored group by group, with the reciprocal
 * of the diagonal. */
#include "blocks/solve/streamlines.h"

#include "base/dense.h"
#include "base/parallel.h"
#include "base/vector.h"
#include "blocks/model/flow.h"

#include <string.h>

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=fast")
#endif

enum { LANES = BH_GROUP_MODES };

/* The sets of values in the bands. */
enum { FORWARD, BACKWARD, CONDUCTION };

/* Adds the rows of one segment, which are weighted as in segment.h. */
static void add_segment(bh_streamlines *lines, int index)
{
    const bh_layering *duct = lines->duct;
    const bh_part *part = bh_layer_part(duct, duct->depth, index);
    const bh_segment *segment = part->block->segments[duct->depth];
    int origin = duct->axes[duct->depth].first_node[index];
    for (int i = 0; i < segment->count; i++) {
        bool is_end = i == 0 || i == segment->count - 1;
        double kept = !is_end || part->keeps_end[duct->depth][i > 0] ? segment->volumes[i] : 0;
        lines->kept[origin + i] += kept;
        lines->weights[origin + i] += segment->volumes[i];
        for (int j = 0; j < segment->count; j++) {
            size_t at = bh_band_index(&lines->bands, origin + i, origin + j);
            for (int way = FORWARD; way <= BACKWARD; way++)
                lines->bands.values[way][at] += kept * bh_matrix_entry(bh_advection_of(&part->stream, way), i, j);
            lines->bands.values[CONDUCTION][at] +=
                kept * bh_matrix_entry(&segment->stiffness, i, j) +
                (is_end ? segment->volumes[i] * bh_matrix_entry(&segment->end_flux, i > 0, j) : 0);
        }
    }
}

static double *copy_inner_slopes(bh_arena *arena, const bh_segment *segment)
{
    int n = segment->count;
    double *rows = BH_NEW(arena, double, (n - 2) * n);
    for (int e = 0; rows && e < (n - 2) * n; e++)
        rows[e] = bh_matrix_entry(&segment->gradient, 1 + e / n, e % n);
    return rows;
}

bh_status bh_streamlines_create(bh_arena *arena, const bh_layering *duct, int modes, bh_streamlines *lines,
                                bh_error *error)
{
    const bh_axis *axis = &duct->axes[duct->depth];
    int n = axis->count;
    *lines = (bh_streamlines){.duct = duct,
                              .modes = modes,
                              .groups = (modes + LANES - 1) / LANES,
                              .inner_slopes = BH_NEW(arena, double *, axis->segment_count),
                              .kept = BH_NEW(arena, double, n),
                              .weights = BH_NEW(arena, double, n)};
    BH_TRY(bh_bands_create(arena, duct, &lines->bands, error));
    lines->pivots = BH_NEW(arena, double, lines->bands.offsets[n] * LANES + modes);
    lines->work = BH_NEW(arena, float, n *LANES);
    BH_TRY(bh_arena_status(arena, error));
    for (int segment = 0; segment < axis->segment_count; segment++) {
        add_segment(lines, segment);
        lines->inner_slopes[segment] = copy_inner_slopes(arena, &axis->segments[segment]);
    }
    for (int i = 0; i < n; i++)
        for (size_t e = lines->bands.offsets[i]; e < lines->bands.offsets[i + 1]; e++)
            for (int term = FORWARD; term <= CONDUCTION; term++)
                lines->bands.values[term][e] *= bh_is_dirichlet_end(duct, duct->depth, i) ? 0 : 1 / lines->kept[i];
    return bh_arena_status(arena, error);
}

size_t bh_streamlines_size(const bh_streamlines *lines)
{
    return lines->bands.offsets[lines->bands.size] * LANES * lines->groups;
}

/* Factors one group in double precision, since the pivots of a fast flow are small. */
BH_KERNEL static void eliminate(const bh_bands *bands, const double *speeds, const double *diffusivities, double *lu)
{
    for (int i = 0; i < bands->size; i++) {
        double *diagonal = lu + LANES * bh_band_index(bands, i, i);
        for (size_t e = bands->offsets[i]; e < bands->offsets[i + 1]; e++)
            for (int m = 0; m < LANES; m++)
                lu[LANES * e + m] =
                    speeds[m] * (speeds[m] < 0 ? bands->values[BACKWARD][e] : bands->values[FORWARD][e]) +
                    diffusivities[m] * bands->values[CONDUCTION][e];
        for (int m = 0; m < LANES; m++)
            diagonal[m] += 1;
        for (int k = bands->first[i]; k < i; k++) {
            double *row = lu + LANES * bh_band_index(bands, i, k), multiplier[LANES];
            const double *above = lu + LANES * bh_band_index(bands, k, k);
            for (int m = 0; m < LANES; m++)
                multiplier[m] = row[m] *= above[m];
            for (int j = 1; j < bands->end[k] - k; j++)
#pragma omp simd
                for (int m = 0; m < LANES; m++)
                    row[LANES * j + m] -= multiplier[m] * above[LANES * j + m];
        }
        for (int m = 0; m < LANES; m++)
            diagonal[m] = 1 / diagonal[m];
    }
}

void bh_streamlines_factor(const bh_streamlines *lines, const double *speeds, const double *diffusivities,
                           float *factors)
{
    size_t size = bh_streamlines_size(lines) / lines->groups;
    for (int first = 0; first < lines->modes; first += LANES) {
        double own_speeds[LANES] = {0}, own_diffusivities[LANES] = {0};
        bh_copy(bh_min(LANES, lines->modes - first), speeds + first, own_speeds);
        bh_copy(bh_min(LANES, lines->modes - first), diffusivities + first, own_diffusivities);
        eliminate(&lines->bands, own_speeds, own_diffusivities, lines->pivots);
        for (size_t e = 0; e < size; e++)
            *factors++ = bh_narrow(lines->pivots[e]);
    }
}

/* rest -= the sum of `count` products, which go forwards or backwards so that the newest x is needed last. Two partial
 * sums keep additions from waiting for each other. */
BH_INLINE void subtract_products(const float *entries, const float *x, int count, int way, float *rest)
{
    float even[LANES], odd[LANES] = {0};
    int step = way * LANES;
    memcpy(even, rest, sizeof even);
    for (; count >= 2; count -= 2, entries += 2 * step, x += 2 * step)
#pragma omp simd
        for (int m = 0; m < LANES; m++) {
            even[m] -= entries[m] * x[m];
            odd[m] -= entries[step + m] * x[step + m];
        }
    if (count > 0)
#pragma omp simd
        for (int m = 0; m < LANES; m++)
            odd[m] -= entries[m] * x[m];
#pragma omp simd
    for (int m = 0; m < LANES; m++)
        rest[m] = even[m] + odd[m];
}

BH_KERNEL static void substitute(const bh_bands *bands, const float *factors, float *x)
{
    for (int i = 0; i < bands->size; i++)
        subtract_products(factors + LANES * bands->offsets[i], x + LANES * bands->first[i], i - bands->first[i], 1,
                          x + LANES * i);
    for (int i = bands->size - 1; i >= 0; i--) {
        const float *reciprocal = factors + LANES * bh_band_index(bands, i, i);
        int last = bands->end[i] - 1;
        subtract_products(reciprocal + LANES * (last - i), x + LANES * last, last - i, -1, x + LANES * i);
#pragma omp simd
        for (int m = 0; m < LANES; m++)
            x[LANES * i + m] *= reciprocal[m];
    }
}

/* Each row is converted as a whole group, which vectorizes. The lanes beyond its modes get those of the next row, and
 * their equations are the identity; on the way back, the next row overwrites them. */
BH_KERNEL static void solve_group(const bh_streamlines *lines, const float *factors, const double *f, double *u)
{
    int n = lines->bands.size, modes = lines->modes;
    float *x = lines->work;
    for (int i = 0; i < n; i++)
#pragma omp simd
        for (int m = 0; m < LANES; m++)
            x[LANES * i + m] = bh_narrow(f[i * modes + m]);
    substitute(&lines->bands, factors, x);
    for (int i = 0; i < n; i++)
#pragma omp simd
        for (int m = 0; m < LANES; m++)
            u[i * modes + m] = x[LANES * i + m];
}

/* The last group goes first, since it may write beyond its modes. */
void bh_streamlines_solve(const bh_streamlines *lines, const float *factors, const double *f, double *u)
{
    size_t size = bh_streamlines_size(lines) / lines->groups;
    for (int group = lines->groups - 1; group >= 0; group--)
        solve_group(lines, factors + group * size, f + group * LANES, u + group * LANES);
}

/* Only the rows at the edges of the segments depend on the way. */
void bh_streamlines_differentiate(const bh_streamlines *lines, const double *speeds, const double *u, double *slopes)
{
    const bh_axis *axis = &lines->duct->axes[lines->duct->depth];
    const bh_bands *bands = &lines->bands;
    int modes = lines->modes;
    for (int s = 0; s < axis->segment_count; s++) {
        const bh_segment *segment = &axis->segments[s];
        bh_dense_product(segment->count - 2, modes, segment->count, 1, lines->inner_slopes[s],
                         u + axis->first_node[s] * modes, false, slopes + (axis->first_node[s] + 1) * modes);
    }
    bool reverses = bh_layer_part(lines->duct, lines->duct->depth, 0)->stream.reversal;
    for (int edge = 0; edge <= axis->segment_count; edge++) {
        int i = axis->first_node[edge], count = bands->end[i] - bands->first[i];
        const double *known = u + bands->first[i] * modes;
        bh_dense_product(1, modes, count, 1, bands->values[FORWARD] + bands->offsets[i], known, false,
                         slopes + i * modes);
        if (!reverses)
            continue;
        bh_dense_product(1, modes, count, 1, bands->values[BACKWARD] + bands->offsets[i], known, false, lines->pivots);
        for (int m = 0; m < modes; m++)
            slopes[i * modes + m] = speeds[m] < 0 ? lines->pivots[m] : slopes[i * modes + m];
    }
}
