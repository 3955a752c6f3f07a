/* Diagonalizes the inner stiffness as V L V^-1. An end column c then becomes V^-1 c, and an end row r becomes r V. */
#include "blocks/solve/segment_basis.h"

#include "base/dense.h"

bh_status bh_segment_basis_create(bh_arena *arena, const bh_segment *segment, bh_segment_basis *basis, bh_error *error)
{
    int m = segment->count - 2;
    double *inner = BH_NEW(arena, double, m *m);
    double *end_columns = BH_NEW(arena, double, 2 * m);
    double *end_rows = BH_NEW(arena, double, 2 * m);
    double *flux_rows = BH_NEW(arena, double, 2 * m);
    *basis = (bh_segment_basis){.vectors_transposed = BH_NEW(arena, double, m *m),
                                .inverse_transposed = BH_NEW(arena, double, m *m),
                                .from_ends = BH_NEW(arena, double, 2 * m),
                                .end_stiffness = BH_NEW(arena, double, 2 * m),
                                .end_flux = BH_NEW(arena, double, 2 * m)};
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < m; i++) {
        for (int j = 0; j < m; j++)
            inner[i * m + j] = bh_matrix_entry(&segment->stiffness, i + 1, j + 1);
        for (int side = 0; side < 2; side++) {
            end_columns[side * m + i] = bh_matrix_entry(&segment->stiffness, i + 1, side * (m + 1));
            end_rows[side * m + i] = bh_matrix_entry(&segment->stiffness, side * (m + 1), i + 1);
            flux_rows[side * m + i] = bh_matrix_entry(&segment->end_flux, side, i + 1);
        }
    }
    BH_TRY(bh_diagonalize(arena, m, inner, &basis->eigen, error));
    bh_transpose(m, m, basis->eigen.vectors, basis->vectors_transposed);
    bh_transpose(m, m, basis->eigen.inverse, basis->inverse_transposed);
    bh_dense_product(2, m, m, 1, end_columns, basis->inverse_transposed, false, basis->from_ends);
    bh_dense_product(2, m, m, 1, end_rows, basis->eigen.vectors, false, basis->end_stiffness);
    bh_dense_product(2, m, m, 1, flux_rows, basis->eigen.vectors, false, basis->end_flux);
    return BIOHEAT_OK;
}
