#include "blocks/solve/fast_diagonalization.h"

#include "base/parallel.h"
#include "base/vector.h"
#include "blocks/model/lag.h"

#include <math.h>

enum { MODE_GROUPS = 4 }; /* the modes of a slab are shared among threads in so many groups */

/* Whether the materials change along this axis only. */
static bool is_layered(const bh_grid *grid, int axis)
{
    for (const bh_block *block = grid->blocks; block < grid->blocks + grid->block_count; block++) {
        int index[BH_AXES] = {0};
        index[axis] = block->index[axis];
        if (bh_grid_block(grid, index)->region->material != block->region->material)
            return false;
    }
    return true;
}

static int choose_depth(const bh_model *model, bool with_flow)
{
    enum { LONGEST_LATERAL = 1500 };
    const bh_grid *grid = model->grid;
    int depth = 0;
    double best = 0;
    for (int axis = 0; axis < BH_AXES; axis++) {
        bool flows = false;
        for (int i = 0; i < model->part_count; i++)
            flows |= with_flow && model->parts[i].stream.axis == axis;
        int count = grid->shape[axis];
        double merit =
            count > LONGEST_LATERAL ? 10. * count : count + LONGEST_LATERAL * (2 * flows + is_layered(grid, axis));
        if (count > 1 && merit >= best) {
            best = merit;
            depth = axis;
        }
    }
    return depth;
}

static void mark_algebraic(bh_diagonalization *layers, int axis)
{
    const bh_axis *line = &layers->model->grid->axes[axis];
    for (int edge = 0; edge <= line->segment_count && line->active; edge++) {
        bool kept = (edge > 0 && bh_layer_keeps_end(layers, axis, edge - 1, 1)) ||
                    (edge < line->segment_count && bh_layer_keeps_end(layers, axis, edge, 0));
        bool fixed = (edge == 0 || edge == line->segment_count) && layers->faces[axis][edge > 0].fixed;
        layers->algebraic[axis][line->first_node[edge]] = !kept || fixed;
    }
}

/* The envelope of the rows, widened by the fill of an elimination without pivoting. */
static void find_envelope(bh_diagonalization *layers)
{
    const bh_axis *line = &layers->model->grid->axes[layers->depth];
    for (int i = 0; i < line->count; i++) {
        layers->first[i] = i;
        layers->end[i] = i + 1;
    }
    for (int s = 0; s < line->segment_count; s++) {
        const bh_segment *segment = &line->segments[s];
        const bh_matrix *operators[] = {&segment->mass, &segment->stiffness, &segment->end_flux, &segment->advection[0],
                                        &segment->advection[1]};
        for (int i = 0, origin = line->first_node[s]; i < segment->count; i++)
            for (int k = 0; k < BH_LENGTH(operators) - (layers->with_flow ? 0 : 2); k++) {
                bool of_ends = operators[k] == &segment->end_flux;
                if (!operators[k]->rows || (of_ends && (segment->scheme->fitted || (i > 0 && i < segment->count - 1))))
                    continue;
                int row = of_ends ? i > 0 : i;
                layers->first[origin + i] = bh_min(layers->first[origin + i], origin + operators[k]->first[row]);
                layers->end[origin + i] = bh_max(layers->end[origin + i], origin + bh_matrix_end(operators[k], row));
            }
    }
    for (int i = 0; i < line->count; i++) {
        for (int k = layers->first[i]; k < i; k++)
            layers->end[i] = bh_max(layers->end[i], layers->end[k]);
        layers->offsets[i + 1] = layers->offsets[i] + layers->end[i] - layers->first[i];
    }
}

bh_status bh_diagonalization_create(bh_arena *arena, bh_model *model, bool with_flow, bh_diagonalization *layers,
                                    bh_error *error)
{
    const bh_grid *grid = model->grid;
    *layers = (bh_diagonalization){model, choose_depth(model, with_flow), with_flow};
    int n = layers->shape[layers->depth] = grid->shape[layers->depth];
    layers->first = BH_NEW(arena, int, n);
    layers->end = BH_NEW(arena, int, n);
    layers->offsets = BH_NEW(arena, size_t, n + 1);
    for (int axis = 0; axis < BH_AXES; axis++) {
        layers->algebraic[axis] = BH_NEW(arena, bool, grid->shape[axis]);
        BH_TRY(bh_arena_status(arena, error));
        for (int side = 0; side < 2; side++)
            layers->faces[axis][side] = bh_mean_face_of(model, (bh_face){axis, side});
        mark_algebraic(layers, axis);
        if (axis != layers->depth)
            BH_TRY(bh_lateral_create(arena, layers, axis, error));
    }
    find_envelope(layers);
    for (int axis = 0; axis < BH_AXES; axis++)
        layers->bands[axis] = BH_NEW(arena, double, layers->offsets[n]);
    layers->factors = BH_NEW(arena, double, layers->offsets[n] * (bh_size(layers->shape) / n));
    layers->work[0] = BH_NEW(arena, double, grid->count);
    layers->work[1] = BH_NEW(arena, double, grid->count);
    return bh_arena_status(arena, error);
}

/* The coefficients of one layer, averaged over its volume. */
typedef struct {
    double mass, flow, end_conduction, conduction[BH_AXES];
} layer_means;

static layer_means average_layer(const bh_diagonalization *layers, int segment, double shift)
{
    const bh_model *model = layers->model;
    layer_means sum = {0};
    double volume = 0;
    for (const bh_part *part = model->parts; part < model->parts + model->grid->block_count; part++)
        volume += part->block->index[layers->depth] == segment ? part->block->volume : 0;
    for (const bh_part *part = model->parts; part < model->parts + model->grid->block_count; part++) {
        if (part->block->index[layers->depth] != segment)
            continue;
        const bh_properties *p = &part->tangent.properties;
        bh_lag_factors lag = bh_lag_factors_at(part, shift);
        double share = part->block->volume / volume;
        sum.mass += share * (shift * bh_block_mean(part, &p->capacity) + fmax(0, bh_block_mean(part, &p->perfusion)) +
                             part->material->porous.exchange);
        sum.end_conduction += share * lag.end * bh_block_mean(part, &p->conductivity[layers->depth]);
        for (int axis = 0; axis < BH_AXES; axis++)
            sum.conduction[axis] += share * lag.inside * bh_block_mean(part, &p->conductivity[axis]);
        if (layers->with_flow && part->stream.axis == layers->depth)
            sum.flow += share * bh_block_mean(part, &(bh_coefficient){0, part->stream.mean});
    }
    return sum;
}

static void add_layer(bh_diagonalization *layers, int s, double shift)
{
    const bh_axis *line = &layers->model->grid->axes[layers->depth];
    const bh_segment *segment = &line->segments[s];
    layer_means means = average_layer(layers, s, shift);
    for (int i = 0, origin = line->first_node[s]; i < segment->count; i++) {
        bool is_end = i == 0 || i == segment->count - 1;
        double weight = !is_end || bh_layer_keeps_end(layers, layers->depth, s, i > 0) ? segment->volumes[i] : 0;
        for (int j = bh_max(layers->first[origin + i] - origin, 0);
             j < bh_min(layers->end[origin + i] - origin, segment->count); j++) {
            size_t at = layers->offsets[origin + i] + origin + j - layers->first[origin + i];
            for (int axis = 0; axis < BH_AXES; axis++)
                layers->bands[axis][at] += weight * bh_matrix_entry(&segment->mass, i, j) *
                                           (axis == layers->depth ? means.mass : means.conduction[axis]);
            double *entry = &layers->bands[layers->depth][at];
            if (segment->count > 1)
                *entry += weight * means.conduction[layers->depth] * bh_matrix_entry(&segment->stiffness, i, j);
            if (means.flow != 0)
                *entry += weight * means.flow * bh_matrix_entry(&segment->advection[means.flow < 0], i, j);
            if (is_end && segment->count > 1)
                *entry += segment->volumes[i] * means.end_conduction * bh_matrix_entry(&segment->end_flux, i > 0, j);
        }
    }
}

static void add_faces(bh_diagonalization *layers)
{
    const bh_axis *line = &layers->model->grid->axes[layers->depth];
    for (int side = 0; side < 2; side++) {
        int row = side * (line->count - 1);
        bh_mean_face face = bh_mean_face_of(layers->model, (bh_face){layers->depth, side});
        double *diagonal = &layers->bands[layers->depth][layers->offsets[row] + row - layers->first[row]];
        *diagonal += face.transfer * line->segments[side * (line->segment_count - 1)].areas[side];
        for (int axis = 0; axis < BH_AXES && face.fixed; axis++)
            bh_fill(layers->end[row] - layers->first[row], 0, layers->bands[axis] + layers->offsets[row]);
        *diagonal = face.fixed ? 1 : *diagonal;
    }
}

/* The modes [begin, end) of one slab: entry e of their systems is at factors[e * stride + mode]. */
typedef struct {
    int slab, begin, end;
    size_t stride;
    double *factors;
} mode_group;

static int group_count(const bh_diagonalization *layers)
{
    return bh_stride(layers->shape, layers->depth) >= 64 * MODE_GROUPS ? MODE_GROUPS : 1;
}

static mode_group group_at(const bh_diagonalization *layers, int item)
{
    int inner = bh_stride(layers->shape, layers->depth), groups = group_count(layers), slab = item / groups;
    return (mode_group){slab, inner * (item % groups) / groups, inner * (item % groups + 1) / groups, (size_t)inner,
                        layers->factors + slab * layers->offsets[layers->shape[layers->depth]] * inner};
}

static inline double *entry_of(const bh_diagonalization *layers, const mode_group *g, int row, int column)
{
    return g->factors + (layers->offsets[row] + column - layers->first[row]) * g->stride;
}

/* The eigenvalues of each mode on the two lateral axes, in the work arrays. */
static void list_eigenvalues(const bh_diagonalization *layers)
{
    int across[BH_AXES] = {layers->shape[0], layers->shape[1], layers->shape[2]};
    across[layers->depth] = 1;
    BH_EACH_INDEX (i, across)
        for (int k = 0; k < 2; k++) {
            int axis = (layers->depth + 1 + k) % BH_AXES;
            layers->work[k][i.flat] = layers->laterals[axis].values[i.at[axis]];
        }
}

/* LU without pivoting, for all modes at once. The diagonal is stored as its reciprocal. */
BH_KERNEL static double factor_groups(const void *context, int begin, int end)
{
    const bh_diagonalization *layers = context;
    for (int item = begin; item < end; item++) {
        mode_group g = group_at(layers, item);
        const double *first_values = layers->work[0] + g.slab * g.stride,
                     *second_values = layers->work[1] + g.slab * g.stride;
        for (int i = 0; i < layers->shape[layers->depth]; i++) {
            for (size_t e = layers->offsets[i]; e < layers->offsets[i + 1]; e++) {
                double *out = g.factors + e * g.stride, a = layers->bands[layers->depth][e];
                double b = layers->bands[(layers->depth + 1) % BH_AXES][e],
                       c = layers->bands[(layers->depth + 2) % BH_AXES][e];
#pragma omp simd
                for (int m = g.begin; m < g.end; m++)
                    out[m] = a + b * first_values[m] + c * second_values[m];
            }
            for (int k = layers->first[i]; k < i; k++) {
                double *multiplier = entry_of(layers, &g, i, k), *pivot = entry_of(layers, &g, k, k);
#pragma omp simd
                for (int m = g.begin; m < g.end; m++)
                    multiplier[m] *= pivot[m];
                for (int j = k + 1; j < layers->end[k]; j++) {
                    double *target = entry_of(layers, &g, i, j), *above = entry_of(layers, &g, k, j);
#pragma omp simd
                    for (int m = g.begin; m < g.end; m++)
                        target[m] -= multiplier[m] * above[m];
                }
            }
            double *diagonal = entry_of(layers, &g, i, i);
#pragma omp simd
            for (int m = g.begin; m < g.end; m++)
                diagonal[m] = 1 / (diagonal[m] + 1e-280); /* an empty row then gives zero */
        }
    }
    return 0;
}

typedef struct {
    const bh_diagonalization *layers;
    double *modes;
} substitution;

static inline void subtract_product(const mode_group *g, const double *entry, const double *known, double *row)
{
#pragma omp simd
    for (int m = g->begin; m < g->end; m++)
        row[m] -= entry[m] * known[m];
}

BH_KERNEL static double substitute_groups(const void *context, int begin, int end)
{
    const bh_diagonalization *layers = ((const substitution *)context)->layers;
    int n = layers->shape[layers->depth];
    for (int item = begin; item < end; item++) {
        mode_group g = group_at(layers, item);
        double *x = ((const substitution *)context)->modes + g.stride * n * g.slab;
        for (int i = 0; i < n; i++)
            for (int k = layers->first[i]; k < i; k++)
                subtract_product(&g, entry_of(layers, &g, i, k), x + k * g.stride, x + i * g.stride);
        for (int i = n - 1; i >= 0; i--) {
            double *row = x + i * g.stride, *reciprocal = entry_of(layers, &g, i, i);
            for (int j = i + 1; j < layers->end[i]; j++)
                subtract_product(&g, entry_of(layers, &g, i, j), x + j * g.stride, row);
#pragma omp simd
            for (int m = g.begin; m < g.end; m++)
                row[m] *= reciprocal[m];
        }
    }
    return 0;
}

static void for_all_groups(const bh_diagonalization *layers, bh_loop *loop, const void *context)
{
    int slab = bh_stride(layers->shape, layers->depth) * layers->shape[layers->depth], groups = group_count(layers);
    bh_parallel(loop, context, bh_size(layers->shape) / slab * groups, slab / groups);
}

void bh_diagonalization_factor(bh_diagonalization *layers, double shift)
{
    const bh_axis *line = &layers->model->grid->axes[layers->depth];
    if (bh_size(layers->shape) == 0)
        return;
    for (int axis = 0; axis < BH_AXES; axis++)
        bh_fill((int)layers->offsets[line->count], 0, layers->bands[axis]);
    for (int s = 0; s < line->segment_count; s++)
        add_layer(layers, s, shift);
    add_faces(layers);
    list_eigenvalues(layers);
    for_all_groups(layers, factor_groups, layers);
}

void bh_diagonalization_solve(bh_diagonalization *layers, const double *b, double *x)
{
    const bh_grid *grid = layers->model->grid;
    int shape[BH_AXES] = {grid->shape[0], grid->shape[1], grid->shape[2]}, axes[2] = {0}, count = 0;
    if (bh_size(layers->shape) == 0) {
        bh_fill(grid->count, 0, x);
        return;
    }
    for (int axis = 0; axis < BH_AXES && count < 2; axis++)
        if (axis != layers->depth && shape[axis] > 1)
            axes[count++] = axis;
    double *stages[] = {x, layers->work[0], layers->work[1]};
    for (int k = 0; k < count; k++) {
        bh_apply(&layers->laterals[axes[k]].to_modes, axes[k], shape, 1, k ? stages[k] : b, BH_OVERWRITE,
                 stages[k + 1]);
        shape[axes[k]] = layers->shape[axes[k]];
    }
    if (count == 0)
        bh_copy(grid->count, b, x);
    for_all_groups(layers, substitute_groups, &(substitution){layers, stages[count]});
    for (int k = count - 1; k >= 0; k--) {
        bh_apply(&layers->laterals[axes[k]].from_modes, axes[k], shape, 1, stages[k + 1], BH_OVERWRITE, stages[k]);
        shape[axes[k]] = grid->shape[axes[k]];
    }
}
