#include "linear/spectrum.h"

#include "base/dense.h"
#include "base/vector.h"
#include "linear/eigen.h"
#include "linear/linear.h"

#include <complex.h>
#include <math.h>

enum { KRYLOV_STEPS = 120, SHIFTS = 4 };

static bool is_algebraic(const bh_pencil *pencil, int row)
{
    return pencil->mass.starts[row] == pencil->mass.starts[row + 1];
}

/* The rows [top, top + rows) and the columns [left, left + columns) of the matrix, in the order of `places`. */
static double *cut(bh_arena *arena, const bh_sparse *matrix, const int *places, int top, int rows, int left,
                   int columns)
{
    double *piece = BH_NEW(arena, double, (size_t)rows *columns);
    for (int row = 0; row < matrix->size && piece; row++)
        for (int k = matrix->starts[row]; k < matrix->starts[row + 1]; k++) {
            int i = places[row] - top, j = places[matrix->indices[k]] - left;
            if (i >= 0 && i < rows && j >= 0 && j < columns)
                piece[(size_t)i * columns + j] = matrix->values[k];
        }
    return piece;
}

/* The constraints give y_a = -Kaa^-1 Kad y_d, which leaves an ordinary eigenproblem for the differential unknowns. */
static bh_status all_modes(bh_arena *scratch, const bh_pencil *pencil, bh_spectrum *spectrum, bh_error *error)
{
    int n = pencil->mass.size, a = pencil->algebraic_count, d = n - a, *places = BH_NEW(scratch, int, n);
    BH_TRY(bh_arena_status(scratch, error));
    for (int row = 0, differential = 0, algebraic = d; row < n; row++)
        places[row] = is_algebraic(pencil, row) ? algebraic++ : differential++;
    double *kaa = cut(scratch, &pencil->stiffness, places, d, a, d, a),
           *kad = cut(scratch, &pencil->stiffness, places, d, a, 0, d);
    double *slaved = BH_NEW(scratch, double, (size_t)a *d), *rates = BH_NEW(scratch, double, (size_t)d *d), *reduced[2];
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_invert_scaled(a, kaa, error));
    bh_dense_product(a, d, a, -1, kaa, kad, false, slaved);
    for (int k = 0; k < 2; k++) {
        const bh_sparse *matrix = k ? &pencil->stiffness : &pencil->mass;
        double *coupling = cut(scratch, matrix, places, 0, d, d, a);
        reduced[k] = cut(scratch, matrix, places, 0, d, 0, d);
        BH_TRY(bh_arena_status(scratch, error));
        bh_dense_product(d, d, a, 1, coupling, slaved, true, reduced[k]);
    }
    BH_TRY(bh_invert_scaled(d, reduced[0], error));
    bh_dense_product(d, d, d, -1, reduced[0], reduced[1], false, rates);
    spectrum->count = d;
    return bh_eigenvalues(scratch, d, rates, spectrum->real, spectrum->imaginary, NULL, error);
}

typedef struct {
    const bh_pencil *pencil;
    bh_linear *solver;
    double shift, least; /* rates below the second are lost in the rounding of this shift */
    bool inverted;       /* (shift mass + stiffness)^-1 mass; otherwise the rates themselves */
    double *basis, *weights, *scales;
    double hessenberg[KRYLOV_STEPS * KRYLOV_STEPS];
} arnoldi;

static void apply_operator(const arnoldi *run, const double *x, double *out)
{
    const bh_sparse *matrix = run->inverted ? &run->pencil->mass : &run->pencil->stiffness;
    for (int row = 0; row < matrix->size; row++) {
        out[row] = 0;
        for (int k = matrix->starts[row]; k < matrix->starts[row + 1] && !is_algebraic(run->pencil, row); k++)
            out[row] += matrix->values[k] * x[matrix->indices[k]] * run->scales[matrix->indices[k]];
        out[row] *= run->inverted ? 1 : -run->shift;
    }
    bh_linear_solve(run->solver, 0, run->shift, out,
                    &(bh_linear_goal){run->weights, 1e-11 / (run->inverted ? run->shift : 1), 0});
    bh_divide(matrix->size, out, run->scales, out);
}

/* Returns the length of what is left outside the basis, and through `steps` how many vectors the basis has. */
static double build_basis(arnoldi *run, int *steps)
{
    int n = run->pencil->mass.size;
    double *first = run->basis, left = 0;
    for (int i = 0; i < n; i++)
        first[n + i] = bh_scrambled(i) - 0.3;
    apply_operator(run, first + n, first); /* into the space of the constraints */
    bh_scale(n, 1 / sqrt(bh_dot(n, first, first)), first, first);
    bh_fill(BH_LENGTH(run->hessenberg), 0, run->hessenberg);
    for (*steps = 0; *steps < bh_min(KRYLOV_STEPS, n - run->pencil->algebraic_count);) {
        double *column = run->hessenberg + *steps * KRYLOV_STEPS, *next = first + (size_t)(*steps + 1) * n;
        apply_operator(run, next - n, next);
        double before = sqrt(bh_dot(n, next, next));
        for (int pass = 0; pass < 2; pass++)
            for (int i = 0; i <= *steps; i++) {
                double share = bh_dot(n, next, first + (size_t)i * n);
                column[i] += share;
                bh_combine(n, 1, next, -share, first + (size_t)i * n, next);
            }
        left = sqrt(bh_dot(n, next, next));
        if (++*steps == KRYLOV_STEPS || left < 1e-12 * before)
            break;
        column[*steps] = left;
        bh_scale(n, 1 / left, next, next);
    }
    return left;
}

static void add_mode(bh_spectrum *spectrum, double complex rate)
{
    for (int i = 0; i < spectrum->count; i++)
        if (cabs(spectrum->real[i] + I * spectrum->imaginary[i] - rate) < 1e-3 * cabs(rate))
            return;
    spectrum->real[spectrum->count] = creal(rate);
    spectrum->imaginary[spectrum->count++] = cimag(rate);
}

/* Keeps the Ritz values that have converged, and of the rates also the fastest, which clusters converge to slowly. */
static bh_status harvest(bh_arena *scratch, arnoldi *run, bh_spectrum *spectrum, bh_error *error)
{
    int m;
    double left = build_basis(run, &m), real[KRYLOV_STEPS], imaginary[KRYLOV_STEPS], largest = 0;
    double *square = BH_NEW(scratch, double, m *m), *vectors = BH_NEW(scratch, double, m *m);
    BH_TRY(bh_arena_status(scratch, error));
    for (int j = 0; j < m; j++)
        bh_copy(m, run->hessenberg + j * KRYLOV_STEPS, square + j * m);
    BH_TRY(bh_eigenvalues(scratch, m, square, real, imaginary, vectors, error));
    for (int i = 0; i < m; i++)
        largest = fmax(largest, hypot(real[i], imaginary[i]));
    for (int i = 0; i < m; i++) {
        double complex value = real[i] + I * imaginary[i], rate = run->inverted ? run->shift - 1 / value : value;
        int pair = i - (imaginary[i] < 0);
        double residual =
            left * hypot(vectors[pair * m + m - 1], imaginary[i] != 0 ? vectors[(pair + 1) * m + m - 1] : 0);
        bool trusted = residual < 1e-8 * cabs(value) && cabs(value) > 1e-2 * largest && cabs(rate) >= run->least;
        if (trusted || (!run->inverted && cabs(value) == largest))
            add_mode(spectrum, rate);
    }
    return BIOHEAT_OK;
}

static bh_status extreme_modes(bh_arena *scratch, bh_system *system, const bh_pencil *pencil, bh_spectrum *spectrum,
                               bh_error *error)
{
    int n = system->size;
    arnoldi *run = BH_NEW(scratch, arnoldi, 1);
    BH_TRY(bh_arena_status(scratch, error));
    *run = (arnoldi){pencil, .basis = BH_NEW(scratch, double, (size_t)n *(KRYLOV_STEPS + 1)),
                     BH_NEW(scratch, double, n), BH_NEW(scratch, double, n)};
    BH_TRY(bh_arena_status(scratch, error));
    bh_fill(n, 1, run->weights);
    bh_fill(system->controlled, 1, run->scales);
    bh_fill(n - system->controlled, system->uncontrolled_scale, run->scales + system->controlled);

    run->shift = bh_mass_only_shift(system);
    BH_TRY(bh_mass_solver(scratch, system, &run->solver, error));
    BH_TRY(harvest(scratch, run, spectrum, error));
    double slowest = 1 / (system->clock.span > 0 ? system->clock.span : 1e3), fastest = slowest;
    for (int i = 0; i < spectrum->count; i++)
        fastest = fmax(fastest, hypot(spectrum->real[i], spectrum->imaginary[i]));

    /* Single precision would blur the modes, so KLU stands in for blocks. */
    BH_TRY(bh_linear_create(scratch, system, system->linear == BH_KRYLOV ? BH_KRYLOV : BH_KLU, &run->solver, error));
    run->inverted = true;
    for (int k = 0; k < SHIFTS; k++) {
        run->shift = slowest * pow(fastest / slowest, (double)k / SHIFTS);
        run->least = k ? 1e-2 * run->shift : 0;
        BH_TRY(run->solver->factor(run->solver, 0, run->shift, error));
        BH_TRY(harvest(scratch, run, spectrum, error));
    }
    return BIOHEAT_OK;
}

bh_status bh_spectrum_of(bh_arena *arena, bh_system *system, const bh_pencil *pencil, int most_dense,
                         bh_spectrum *spectrum, bh_error *error)
{
    bool complete = system->size <= most_dense;
    int room = complete ? system->size : KRYLOV_STEPS * (SHIFTS + 1);
    *spectrum = (bh_spectrum){0, BH_NEW(arena, double, room), BH_NEW(arena, double, room), complete};
    BH_TRY(bh_arena_status(arena, error));
    bh_arena scratch = {0};
    bh_status status = complete ? all_modes(&scratch, pencil, spectrum, error)
                                : extreme_modes(&scratch, system, pencil, spectrum, error);
    bh_arena_release(&scratch);
    return status;
}

double bh_spectrum_noise(const bh_spectrum *spectrum)
{
    return 1e-12 * hypot(bh_largest_magnitude(spectrum->count, spectrum->real),
                         bh_largest_magnitude(spectrum->count, spectrum->imaginary));
}
