#include "base/vector.h"
#include "blocks/model/part.h"
#include "linear/spectrum.h"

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
static void from_entries(bh_model *model, bh_pencil *pencil)
{
    const double shift = 0x1p100;
    bh_model_entries(model, 0, &(scaler){{add_scaled}, &pencil->stiffness, 1}.sink);
    bh_model_entries(model, shift, &(scaler){{add_scaled}, &pencil->mass, 1 / shift}.sink);
    bh_model_entries(model, 0, &(scaler){{add_scaled}, &pencil->mass, -1 / shift}.sink);
}

/* Otherwise each column is a difference of residuals. */
static bh_status from_residuals(bh_arena *scratch, bh_model *model, const bh_state *state, bh_pencil *pencil,
                                bh_error *error)
{
    enum { MOST_UNKNOWNS = 60000 };
    int n = model->size;
    if (n > MOST_UNKNOWNS)
        return bh_reject(
            error, model->scenario->grid.node, NULL,
            "with lags or damage, the matrices are limited to %d unknowns, and there are %d; use fewer intervals",
            MOST_UNKNOWNS, n);
    double *inputs[] = {BH_NEW(scratch, double, n), BH_NEW(scratch, double, n)};
    double *base = BH_NEW(scratch, double, n), *moved = BH_NEW(scratch, double, n);
    BH_TRY(bh_arena_status(scratch, error));
    bh_copy(n, state->y, inputs[0]);
    bh_state probe = {state->t, inputs[0], inputs[1]};
    BH_TRY(bh_model_residual(model, &probe, base, error));
    for (int column = 0; column < n; column++)
        for (int of_rate = 0; of_rate < 2; of_rate++) {
            double kept = inputs[of_rate][column],
                   nudge = of_rate || !model->varying || column >= model->controlled ? 0x1p20 : 0x1p-20;
            inputs[of_rate][column] += nudge;
            BH_TRY(bh_model_residual(model, &probe, moved, error));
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

bh_status bh_pencil_create(bh_arena *arena, bh_model *model, const bh_state *state, bh_pencil *pencil, bh_error *error)
{
    *pencil = (bh_pencil){0};
    bh_sparse_init(&pencil->mass, arena, model->size, true);
    bh_sparse_init(&pencil->stiffness, arena, model->size, true);
    BH_TRY(bh_model_linearize(model, state, error));
    if (model->size == model->core) {
        from_entries(model, pencil);
    } else {
        bh_arena scratch = {0};
        model->mean_flow = true;
        bh_status status = from_residuals(&scratch, model, state, pencil, error);
        model->mean_flow = false;
        bh_arena_release(&scratch);
        BH_TRY(status);
    }
    BH_TRY(bh_sparse_end(&pencil->mass, error));
    BH_TRY(bh_sparse_end(&pencil->stiffness, error));
    drop_zeros(&pencil->stiffness, 0);
    drop_zeros(&pencil->mass, 1e-35);
    for (int row = 0; row < model->size; row++)
        pencil->algebraic_count += pencil->mass.starts[row] == pencil->mass.starts[row + 1];
    return BIOHEAT_OK;
}
