#include "linear/pencil.h"

#include "base/vector.h"

#include <math.h>

typedef struct {
    bh_sink sink;
    bh_sparse *target;
    double scale;
} scaler;

static void add_scaled(bh_sink *sink, int row, int column, double value)
{
    scaler *s = (scaler *)sink;
    if (value != 0)
        bh_sparse_add(s->target, row, column, s->scale * value);
}

/* Without eliminated unknowns the operator is linear in the shift. Scaling by a power of two is exact. */
static void from_entries(bh_system *system, bh_pencil *pencil)
{
    const double shift = 0x1p100;
    system->ops->jacobian_entries(system, 0, &(scaler){{add_scaled}, &pencil->stiffness, 1}.sink);
    system->ops->jacobian_entries(system, shift, &(scaler){{add_scaled}, &pencil->mass, 1 / shift}.sink);
    system->ops->jacobian_entries(system, 0, &(scaler){{add_scaled}, &pencil->mass, -1 / shift}.sink);
}

/* Otherwise each column is a difference of residuals. */
static bh_status from_residuals(bh_arena *scratch, bh_system *system, const bh_state *state, bh_pencil *pencil,
                                bh_error *error)
{
    enum { MOST_UNKNOWNS = 60000 };
    int n = system->size;
    if (n > MOST_UNKNOWNS)
        return bh_reject(
            error, system->source, "grid",
            "with lags or damage, the matrices are limited to %d unknowns, and there are %d; use fewer intervals",
            MOST_UNKNOWNS, n);
    double *inputs[] = {BH_NEW(scratch, double, n), BH_NEW(scratch, double, n)};
    double *base = BH_NEW(scratch, double, n), *moved = BH_NEW(scratch, double, n);
    BH_TRY(bh_arena_status(scratch, error));
    bh_copy(n, state->y, inputs[0]);
    bh_state probe = {state->t, inputs[0], inputs[1], .averaged = true};
    BH_TRY(bh_system_residual(system, &probe, base, error));
    for (int column = 0; column < n; column++)
        for (int of_rate = 0; of_rate < 2; of_rate++) {
            double kept = inputs[of_rate][column],
                   nudge = of_rate || !system->structure->varying || column >= system->controlled ? 0x1p20 : 0x1p-20;
            inputs[of_rate][column] += nudge;
            BH_TRY(bh_system_residual(system, &probe, moved, error));
            inputs[of_rate][column] = kept;
            for (int row = 0; row < n; row++)
                if (moved[row] != base[row])
                    bh_sparse_add(of_rate ? &pencil->mass : &pencil->stiffness, row, column,
                                  (moved[row] - base[row]) / nudge);
        }
    return BIOHEAT_OK;
}

/* Drops what rounding has left of entries that cancel. */
static void drop_zeros(bh_sparse *matrix, double floor)
{
    for (int row = 0, k = 0, kept = 0; row < matrix->size; matrix->starts[++row] = kept) {
        double least = fmax(floor, 1e-14 * bh_largest_magnitude(matrix->starts[row + 1] - k, matrix->values + k));
        for (; k < matrix->starts[row + 1]; k++)
            if (fabs(matrix->values[k]) > least) {
                matrix->indices[kept] = matrix->indices[k];
                matrix->values[kept++] = matrix->values[k];
            }
    }
}

bh_status bh_pencil_create(bh_arena *arena, bh_system *system, const bh_state *state, bh_pencil *pencil,
                           bh_error *error)
{
    *pencil = (bh_pencil){0};
    bh_sparse_init(&pencil->mass, arena, system->size, true);
    bh_sparse_init(&pencil->stiffness, arena, system->size, true);
    BH_TRY(bh_system_linearize(system, state, error));
    if (system->size == system->core) {
        from_entries(system, pencil);
    } else {
        bh_arena scratch = {0};
        bh_status status = from_residuals(&scratch, system, state, pencil, error);
        bh_arena_release(&scratch);
        BH_TRY(status);
    }
    BH_TRY(bh_sparse_end(&pencil->mass, error));
    BH_TRY(bh_sparse_end(&pencil->stiffness, error));
    drop_zeros(&pencil->stiffness, 0);
    drop_zeros(&pencil->mass, 1e-35);
    for (int row = 0; row < system->size; row++)
        pencil->algebraic_count += pencil->mass.starts[row] == pencil->mass.starts[row + 1];
    return BIOHEAT_OK;
}
