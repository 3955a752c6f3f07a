/* Separates mass and stiffness: from the Jacobian at two shifts or, where static condensation hides unknowns from it,
 * by finite differences of the residual. */
#include "linear/pencil.h"

#include "base/vector.h"

#include <math.h>

/* A shift at which the mass swamps the stiffness. Scaling by a power of two is exact. */
static const double MASS_SHIFT = 0x1p100;

/* In a row without mass, the stiffness over that shift, about 1e-30 of it, cancels but for rounding. A mass below this
 * is taken for such a rest. */
static const double LEAST_MASS = 1e-35;

/* An entry below this share of its row's largest, some tens of roundings, is taken for a rest of terms that cancel. */
static const double CANCELLED_SHARE = 1e-14;

/* Increments of the differences. Where the residual is linear there is no truncation error, and a large one drowns the
 * rounding. Elsewhere it is about a microkelvin. */
static const double LINEAR_INCREMENT = 0x1p20;
static const double NONLINEAR_INCREMENT = 0x1p-20;

/* Differences take two residuals per unknown, so their time grows with the square of the size. */
enum { MOST_UNKNOWNS = 60000 };

/* A sink that adds a multiple of each entry to a matrix. */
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

static void add_jacobian(bh_system *system, double shift, double scale, bh_sparse *target)
{
    scaler receiver = {.sink.add = add_scaled, .target = target, .scale = scale};
    system->ops->jacobian_entries(system, shift, &receiver.sink);
}

/* Without condensed unknowns, J(shift) = stiffness + shift mass. */
static void from_entries(bh_system *system, bh_pencil *pencil)
{
    add_jacobian(system, 0, 1, &pencil->stiffness);
    add_jacobian(system, MASS_SHIFT, 1 / MASS_SHIFT, &pencil->mass);
    add_jacobian(system, 0, -1 / MASS_SHIFT, &pencil->mass);
}

typedef struct {
    bh_system *system;
    bh_state state;
    double *base, *moved; /* the residuals at the state, and with one entry of it changed */
} differences;

/* Adds the forward difference in one entry of `input`, which is the state's y or rate, as a column of the matrix. */
static bh_status add_column(const differences *probe, double *input, int column, double increment, bh_sparse *matrix,
                            bh_error *error)
{
    double kept = input[column];
    input[column] += increment;
    BH_TRY(bh_system_residual(probe->system, &probe->state, probe->moved, error));
    input[column] = kept;
    for (int row = 0; row < matrix->size; row++)
        if (probe->moved[row] != probe->base[row])
            bh_sparse_add(matrix, row, column, (probe->moved[row] - probe->base[row]) / increment);
    return BIOHEAT_OK;
}

/* With condensed unknowns, each column is a difference of residuals. */
static bh_status from_residuals(bh_arena *scratch, bh_system *system, const bh_state *state, bh_pencil *pencil,
                                bh_error *error)
{
    int n = system->size;
    if (n > MOST_UNKNOWNS)
        return bh_reject(
            error, system->source, "grid",
            "with lags or damage, the matrices are limited to %d unknowns, and there are %d; use fewer intervals",
            MOST_UNKNOWNS, n);
    double *y = BH_NEW(scratch, double, n);
    double *rate = BH_NEW(scratch, double, n);
    differences probe = {.system = system,
                         .state = {state->t, y, rate, .averaged = true},
                         .base = BH_NEW(scratch, double, n),
                         .moved = BH_NEW(scratch, double, n)};
    BH_TRY(bh_arena_status(scratch, error));
    bh_copy(n, state->y, y);
    BH_TRY(bh_system_residual(system, &probe.state, probe.base, error));
    for (int column = 0; column < n; column++) {
        bool is_linear = !system->structure->varying || column >= system->controlled;
        double increment = is_linear ? LINEAR_INCREMENT : NONLINEAR_INCREMENT;
        BH_TRY(add_column(&probe, y, column, increment, &pencil->stiffness, error));
        BH_TRY(add_column(&probe, rate, column, LINEAR_INCREMENT, &pencil->mass, error));
    }
    return BIOHEAT_OK;
}

/* Drops what rounding has left of entries that cancel. */
static void drop_zeros(bh_sparse *matrix, double floor)
{
    int k = 0;
    int kept = 0;
    for (int row = 0; row < matrix->size; row++) {
        int end = matrix->starts[row + 1];
        double least = fmax(floor, CANCELLED_SHARE * bh_largest_magnitude(end - k, matrix->values + k));
        for (; k < end; k++)
            if (fabs(matrix->values[k]) > least) {
                matrix->indices[kept] = matrix->indices[k];
                matrix->values[kept++] = matrix->values[k];
            }
        matrix->starts[row + 1] = kept;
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
    drop_zeros(&pencil->mass, LEAST_MASS);
    for (int row = 0; row < system->size; row++)
        if (bh_pencil_is_algebraic(pencil, row))
            pencil->algebraic_count++;
    return BIOHEAT_OK;
}
