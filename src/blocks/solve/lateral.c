/* The axes across the depth of a layered operator, and their eigenbases. */
#include "base/dense.h"
#include "base/vector.h"
#include "blocks/solve/fast_diagonalization.h"
#include "linear/eigen.h"

#include <math.h>

double bh_block_mean(const bh_part *part, const bh_coefficient *coefficient)
{
    const bh_block *block = part->block;
    return coefficient->nodal ? bh_dot(block->count, block->volumes, coefficient->nodal) / block->volume
                              : coefficient->constant;
}

bh_mean_face bh_mean_face_of(const bh_model *model, bh_face face)
{
    double area = 0, fixed = 0, transfer = 0;
    double length = bh_axis_end(model->scenario, face.axis, 1) - bh_axis_end(model->scenario, face.axis, 0);
    for (const bh_patch *patch = model->patches; patch < model->patches + model->patch_count; patch++) {
        if (!patch->outer || patch->face.axis != face.axis || patch->face.side != face.side)
            continue;
        /* A small fixed patch counts as a strong film. */
        double film =
            10 * bh_block_mean(patch->part, &patch->part->tangent.properties.conductivity[face.axis]) / length;
        for (int i = 0; i < patch->count; i++) {
            area += patch->areas[i];
            fixed += patch->temperature ? patch->areas[i] : 0;
            transfer += patch->areas[i] * (patch->temperature ? film : patch->slopes[i]);
        }
    }
    if (model->vessels[BH_WALL].vessel && face.axis == 0 && face.side == 0)
        transfer += area * model->vessels[BH_WALL].vessel->heat_transfer;
    return (bh_mean_face){fixed > area / 2, area > 0 ? transfer / area : 0};
}

/* The first block of the layer speaks for all. */
bool bh_layer_keeps_end(const bh_diagonalization *layers, int axis, int segment, int side)
{
    const bh_grid *grid = layers->model->grid;
    int index[BH_AXES] = {0};
    index[axis] = segment;
    const bh_part *part = &layers->model->parts[bh_grid_block(grid, index) - grid->blocks];
    return part->keeps_end[axis][side] &&
           (part->keeps_end[axis][!side] || (layers->with_flow && axis == layers->depth));
}

/* Dense mass and stiffness of the whole axis, with rows and columns in the order of `places`. */
static void assemble_axis(const bh_diagonalization *layers, int axis, const int *places, double *mass,
                          double *stiffness)
{
    const bh_model *model = layers->model;
    const bh_axis *line = &model->grid->axes[axis];
    size_t n = (size_t)line->count;
    double k = 0, volume = 0;
    for (const bh_part *part = model->parts; part < model->parts + model->grid->block_count; part++) {
        k += part->block->volume * bh_block_mean(part, &part->tangent.properties.conductivity[axis]);
        volume += part->block->volume;
    }
    for (int s = 0; s < line->segment_count; s++) {
        const bh_segment *segment = &line->segments[s];
        const int *at = places + line->first_node[s];
        for (int i = 0; i < segment->count; i++) {
            bool is_end = i == 0 || i == segment->count - 1,
                 kept = !is_end || bh_layer_keeps_end(layers, axis, s, i > 0);
            for (int j = 0; j < segment->count; j++) {
                mass[at[i] * n + at[j]] += kept * segment->volumes[i] * bh_matrix_entry(&segment->mass, i, j);
                stiffness[at[i] * n + at[j]] +=
                    segment->volumes[i] * (kept * bh_matrix_entry(&segment->stiffness, i, j) +
                                           (is_end ? bh_matrix_entry(&segment->end_flux, i > 0, j) : 0));
            }
        }
    }
    for (int side = 0; side < 2; side++) {
        size_t row = (size_t)places[side * (n - 1)];
        if (k > 0)
            stiffness[row * n + row] += layers->faces[axis][side].transfer * volume / k *
                                        line->segments[side * (line->segment_count - 1)].areas[side];
        for (size_t j = 0; j < n && layers->faces[axis][side].fixed; j++)
            stiffness[row * n + j] = j == row;
    }
}

/* Copies a rectangle out of a square matrix. */
static double *cut(bh_arena *arena, const double *matrix, int n, int top, int rows, int left, int columns)
{
    double *piece = BH_NEW(arena, double, (size_t)rows *columns);
    for (int i = 0; i < rows && piece; i++)
        bh_copy(columns, matrix + (size_t)(top + i) * n + left, piece + (size_t)i * columns);
    return piece;
}

/* With d differential and a algebraic nodes: K = Kdd - Kda Kaa^-1 Kad, M^-1 K = V L V^-1,
 * to_modes = V^-1 M^-1 [1, -Kda Kaa^-1] and from_modes = [1; -Kaa^-1 Kad] V. */
static bh_status diagonalize(bh_arena *scratch, bh_diagonalization *layers, int axis, const int *places,
                             bh_error *error)
{
    bh_lateral *lateral = &layers->laterals[axis];
    int n = lateral->to_modes.columns, d = lateral->to_modes.rows, a = n - d;
    double *mass = BH_NEW(scratch, double, (size_t)n *n), *stiffness = BH_NEW(scratch, double, (size_t)n *n);
    BH_TRY(bh_arena_status(scratch, error));
    assemble_axis(layers, axis, places, mass, stiffness);
    double *m = cut(scratch, mass, n, 0, d, 0, d), *k = cut(scratch, stiffness, n, 0, d, 0, d);
    double *kda = cut(scratch, stiffness, n, 0, d, d, a), *kad = cut(scratch, stiffness, n, d, a, 0, d);
    double *kaa = cut(scratch, stiffness, n, d, a, d, a), *slaved = BH_NEW(scratch, double, a *d),
           *folded = BH_NEW(scratch, double, d *a);
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_invert_scaled(a, kaa, error));
    BH_TRY(bh_invert_scaled(d, m, error));
    bh_dense_product(a, d, a, -1, kaa, kad, false, slaved);
    bh_dense_product(d, a, a, -1, kda, kaa, false, folded);
    bh_dense_product(d, d, a, 1, kda, slaved, true, k);
    bh_dense_product(d, d, d, 1, m, k, false, mass);
    bh_eigenbasis eigen;
    BH_TRY(bh_diagonalize(scratch, d, mass, &eigen, error));
    bh_dense_product(d, d, d, 1, eigen.inverse, m, false, k);
    bh_dense_product(d, a, d, 1, k, folded, false, kda);
    bh_dense_product(a, d, d, 1, slaved, eigen.vectors, false, kad);
    for (int mode = 0; mode < d; mode++) {
        lateral->values[mode] = fmax(eigen.values[mode], 0);
        for (int node = 0; node < n; node++) {
            int p = places[node];
            bh_matrix_row(&lateral->to_modes, mode)[node] = p < d ? k[(size_t)mode * d + p] : kda[mode * a + p - d];
            bh_matrix_row(&lateral->from_modes, node)[mode] =
                p < d ? eigen.vectors[(size_t)p * d + mode] : kad[(p - d) * d + mode];
        }
    }
    return BIOHEAT_OK;
}

bh_status bh_lateral_create(bh_arena *arena, bh_diagonalization *layers, int axis, bh_error *error)
{
    bh_lateral *lateral = &layers->laterals[axis];
    int n = layers->model->grid->shape[axis], modes = 0, *places = BH_NEW(arena, int, n);
    for (int node = 0; node < n; node++)
        modes += !layers->algebraic[axis][node];
    *lateral = (bh_lateral){bh_matrix_create(arena, modes, n, n), bh_matrix_create(arena, n, modes, modes),
                            BH_NEW(arena, double, n)};
    BH_TRY(bh_arena_status(arena, error));
    for (int node = 0, differential = 0, algebraic = modes; node < n; node++)
        places[node] = layers->algebraic[axis][node] ? algebraic++ : differential++;
    layers->shape[axis] = modes;
    if (n == 1 || modes == 0)
        return BIOHEAT_OK;
    bh_arena scratch = {0};
    bh_status status = diagonalize(&scratch, layers, axis, places, error);
    bh_arena_release(&scratch);
    BH_TRY(status);
    BH_TRY(bh_matrix_finish_dense(arena, &lateral->to_modes, error));
    return bh_matrix_finish_dense(arena, &lateral->from_modes, error);
}
