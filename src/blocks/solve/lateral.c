/* Assembles the mass M and the stiffness K of a whole axis, eliminates its algebraic nodes by a Schur complement, and
 * diagonalizes M^-1 K on the rest. */
#include "blocks/solve/lateral.h"

#include "base/dense.h"
#include "base/vector.h"
#include "linear/eigen.h"

#include <math.h>

/* Adds the conditions on the two faces. The stiffness is per unit of conductivity, so a heat transfer coefficient is
 * divided by the mean conductivity of the box. */
static void add_faces(const bh_layering *layering, int axis, const int *places, double *stiffness)
{
    const bh_model *model = layering->model;
    const bh_axis *line = &layering->axes[axis];
    size_t n = (size_t)line->count;
    double volume = 0;
    double conductivity_integral = 0;
    for (const bh_part *part = model->parts; part < model->parts + model->grid->block_count; part++) {
        if (!bh_box_holds(&layering->box, part->block))
            continue;
        conductivity_integral +=
            part->block->volume * bh_block_mean(part, &part->tangent.properties.conductivity[axis]);
        volume += part->block->volume;
    }
    for (int side = 0; side < 2; side++) {
        const bh_mean_face *face = &layering->faces[axis][side];
        size_t row = (size_t)places[side * (n - 1)];
        double area = line->segments[side * (line->segment_count - 1)].areas[side];
        if (face->dirichlet) {
            bh_fill(line->count, 0, stiffness + row * n);
            stiffness[row * n + row] = 1;
        } else if (conductivity_integral > 0) {
            stiffness[row * n + row] += face->transfer * volume / conductivity_integral * area;
        }
    }
}

/* Dense mass and stiffness of the whole axis, with rows and columns in the order of `places`. */
static void assemble_axis(const bh_layering *layering, int axis, const int *places, double *mass, double *stiffness)
{
    const bh_axis *line = &layering->axes[axis];
    size_t n = (size_t)line->count;
    for (int s = 0; s < line->segment_count; s++) {
        const bh_segment *segment = &line->segments[s];
        const int *at = places + line->first_node[s];
        for (int i = 0; i < segment->count; i++) {
            bool is_end = i == 0 || i == segment->count - 1;
            bool kept = !is_end || bh_layer_keeps_end(layering, axis, s, i > 0);
            for (int j = 0; j < segment->count; j++) {
                double conduction = kept ? bh_matrix_entry(&segment->stiffness, i, j) : 0;
                double flux = is_end ? bh_matrix_entry(&segment->end_flux, i > 0, j) : 0;
                stiffness[at[i] * n + at[j]] += segment->volumes[i] * (conduction + flux);
                if (kept)
                    mass[at[i] * n + at[j]] += segment->volumes[i] * bh_matrix_entry(&segment->mass, i, j);
            }
        }
    }
    add_faces(layering, axis, places, stiffness);
}

/* Copies a rectangle out of a square matrix. */
static double *cut(bh_arena *arena, const double *matrix, int n, int top, int rows, int left, int columns)
{
    double *piece = BH_NEW(arena, double, (size_t)rows *columns);
    if (!piece)
        return NULL;
    for (int i = 0; i < rows; i++)
        bh_copy(columns, matrix + (size_t)(top + i) * n + left, piece + (size_t)i * columns);
    return piece;
}

/* With d differential and a algebraic nodes: K = Kdd - Kda Kaa^-1 Kad, M^-1 K = V L V^-1,
 * to_modes = V^-1 M^-1 [1, -Kda Kaa^-1] and from_modes = [1; -Kaa^-1 Kad] V. */
static bh_status diagonalize(bh_arena *scratch, const bh_layering *layering, int axis, const int *places,
                             bh_lateral *lateral, bh_error *error)
{
    int n = lateral->to_modes.columns;
    int d = lateral->to_modes.rows;
    int a = n - d;
    double *mass = BH_NEW(scratch, double, (size_t)n *n);
    double *stiffness = BH_NEW(scratch, double, (size_t)n *n);
    BH_TRY(bh_arena_status(scratch, error));
    assemble_axis(layering, axis, places, mass, stiffness);
    double *mass_inverse = cut(scratch, mass, n, 0, d, 0, d);
    double *schur = cut(scratch, stiffness, n, 0, d, 0, d);
    double *kda = cut(scratch, stiffness, n, 0, d, d, a);
    double *kad = cut(scratch, stiffness, n, d, a, 0, d);
    double *kaa_inverse = cut(scratch, stiffness, n, d, a, d, a);
    double *slaved = BH_NEW(scratch, double, a *d); /* -Kaa^-1 Kad */
    double *folded = BH_NEW(scratch, double, d *a); /* -Kda Kaa^-1 */
    BH_TRY(bh_arena_status(scratch, error));

    BH_TRY(bh_invert_scaled(a, kaa_inverse, error));
    BH_TRY(bh_invert_scaled(d, mass_inverse, error));
    bh_dense_product(a, d, a, -1, kaa_inverse, kad, false, slaved);
    bh_dense_product(d, a, a, -1, kda, kaa_inverse, false, folded);
    bh_dense_product(d, d, a, 1, kda, slaved, true, schur);

    /* From here on, each product takes the room of a matrix that has served its purpose. */
    double *rates = mass;
    bh_dense_product(d, d, d, 1, mass_inverse, schur, false, rates);
    bh_eigenbasis eigen;
    BH_TRY(bh_diagonalize(scratch, d, rates, &eigen, error));
    double *of_differential = schur;
    double *of_algebraic = kda;
    double *to_algebraic = kad;
    bh_dense_product(d, d, d, 1, eigen.inverse, mass_inverse, false, of_differential);
    bh_dense_product(d, a, d, 1, of_differential, folded, false, of_algebraic);
    bh_dense_product(a, d, d, 1, slaved, eigen.vectors, false, to_algebraic);

    bh_copy(a * a, kaa_inverse, lateral->constrained);
    for (int mode = 0; mode < d; mode++) {
        lateral->values[mode] = fmax(eigen.values[mode], 0); /* conduction has no growing modes */
        for (int node = 0; node < n; node++) {
            int p = places[node];
            bh_matrix_row(&lateral->to_modes, mode)[node] =
                p < d ? of_differential[(size_t)mode * d + p] : of_algebraic[mode * a + p - d];
            bh_matrix_row(&lateral->from_modes, node)[mode] =
                p < d ? eigen.vectors[(size_t)p * d + mode] : to_algebraic[(p - d) * d + mode];
        }
    }
    return BIOHEAT_OK;
}

bh_status bh_lateral_create(bh_arena *arena, const bh_layering *layering, int axis, bh_lateral *lateral,
                            bh_error *error)
{
    int n = layering->shape[axis];
    int modes = 0;
    for (int node = 0; node < n; node++)
        if (!layering->algebraic[axis][node])
            modes++;
    int *places = BH_NEW(arena, int, n); /* of each node, with the differential ones first */
    *lateral = (bh_lateral){.to_modes = bh_matrix_create(arena, modes, n, n),
                            .from_modes = bh_matrix_create(arena, n, modes, modes),
                            .values = BH_NEW(arena, double, n),
                            .constrained = BH_NEW(arena, double, (n - modes) * (n - modes))};
    BH_TRY(bh_arena_status(arena, error));
    for (int node = 0, differential = 0, algebraic = modes; node < n; node++)
        places[node] = layering->algebraic[axis][node] ? algebraic++ : differential++;
    if (n == 1 || modes == 0)
        return BIOHEAT_OK;
    bh_arena scratch = {0};
    bh_status status = diagonalize(&scratch, layering, axis, places, lateral, error);
    bh_arena_release(&scratch);
    BH_TRY(status);
    BH_TRY(bh_matrix_finish_dense(arena, &lateral->to_modes, error));
    return bh_matrix_finish_dense(arena, &lateral->from_modes, error);
}
