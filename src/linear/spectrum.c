/* A small pencil is reduced to its differential unknowns, and LAPACK finds all eigenvalues. For a large one, Arnoldi's
 * method finds the fastest modes from -mass^-1 stiffness, and then by shift and invert those nearest to a few rates on
 * the positive axis, where a growing mode would lie. */
#include "linear/spectrum.h"

#include "base/dense.h"
#include "base/vector.h"
#include "linear/eigen.h"
#include "linear/linear.h"

#include <complex.h>
#include <math.h>

/* The size of Arnoldi's basis, and the number of shifts. More of either find more modes, for more solves. */
enum { KRYLOV_STEPS = 120, SHIFTS = 4 };

/* A Ritz value has converged if its residual is below this share of it. Iterative solves aim a thousand times lower, so
 * that their error does not decide. */
static const double RITZ_TOLERANCE = 1e-8;
static const double SOLVE_TOLERANCE = 1e-11;

/* Errors scale with the largest Ritz value, and those of a rate, shift - 1 / value, with the shift. Values and rates
 * below this share of these are not trusted. */
static const double TRUSTED_SHARE = 1e-2;

/* If orthogonalization leaves less than this share of a vector, the rest is rounding, and the subspace is invariant. */
static const double BREAKDOWN = 1e-12;

/* Rates that agree to this share count as one mode, since several shifts may find it. */
static const double SAME_MODE = 1e-3;

/* Taken from entries between 0 and 1, this gives the first vector both signs, and yet a mean for the smooth modes. */
static const double START_OFFSET = 0.3;

/* The smallest shift is one over the length of the run. For a steady problem, this many seconds stand in. */
static const double STEADY_SPAN = 1e3;

/* Rounding blurs every rate by a share of the fastest. This one allows for some thousands of roundings. */
static const double NOISE_SHARE = 1e-12;

/* The rows [top, top + rows) and the columns [left, left + columns) of the matrix, in the order of `places`. */
static double *cut(bh_arena *arena, const bh_sparse *matrix, const int *places, int top, int rows, int left,
                   int columns)
{
    double *piece = BH_NEW(arena, double, (size_t)rows *columns);
    if (!piece)
        return NULL;
    for (int row = 0; row < matrix->size; row++)
        for (int k = matrix->starts[row]; k < matrix->starts[row + 1]; k++) {
            int i = places[row] - top;
            int j = places[matrix->indices[k]] - left;
            if (i >= 0 && i < rows && j >= 0 && j < columns)
                piece[(size_t)i * columns + j] = matrix->values[k];
        }
    return piece;
}

/* Mdd + Mda slaved: what is left of the matrix on the differential unknowns. NULL if memory runs out. */
static double *reduce(bh_arena *scratch, const bh_sparse *matrix, const int *places, int differential,
                      const double *slaved)
{
    int algebraic = matrix->size - differential;
    double *coupling = cut(scratch, matrix, places, 0, differential, differential, algebraic);
    double *reduced = cut(scratch, matrix, places, 0, differential, 0, differential);
    if (!coupling || !reduced)
        return NULL;
    bh_dense_product(differential, differential, algebraic, 1, coupling, slaved, true, reduced);
    return reduced;
}

/* With d differential and a algebraic unknowns, the constraints give y_a = slaved y_d, where slaved = -Kaa^-1 Kad. That
 * leaves an ordinary eigenproblem for y_d. */
static bh_status all_modes(bh_arena *scratch, const bh_pencil *pencil, bh_spectrum *spectrum, bh_error *error)
{
    int n = pencil->mass.size;
    int a = pencil->algebraic_count;
    int d = n - a;
    int *places = BH_NEW(scratch, int, n);
    BH_TRY(bh_arena_status(scratch, error));
    for (int row = 0, differential = 0, algebraic = d; row < n; row++)
        places[row] = bh_pencil_is_algebraic(pencil, row) ? algebraic++ : differential++;

    double *kaa = cut(scratch, &pencil->stiffness, places, d, a, d, a);
    double *kad = cut(scratch, &pencil->stiffness, places, d, a, 0, d);
    double *slaved = BH_NEW(scratch, double, (size_t)a *d);
    double *rates = BH_NEW(scratch, double, (size_t)d *d);
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_invert_scaled(a, kaa, error));
    bh_dense_product(a, d, a, -1, kaa, kad, false, slaved);

    double *mass = reduce(scratch, &pencil->mass, places, d, slaved);
    double *stiffness = reduce(scratch, &pencil->stiffness, places, d, slaved);
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_invert_scaled(d, mass, error));
    bh_dense_product(d, d, d, -1, mass, stiffness, false, rates);
    spectrum->count = d;
    return bh_eigenvalues(scratch, d, rates, spectrum->real, spectrum->imaginary, NULL, error);
}

typedef struct {
    const bh_pencil *pencil;
    bh_linear *solver; /* factored at the shift, in slot 0 */
    double shift;
    double least_rate; /* slower ones are lost in the rounding of this shift */
    bool inverted;     /* the operator is (shift mass + stiffness)^-1 mass; otherwise -mass^-1 stiffness */
    double *basis;     /* KRYLOV_STEPS + 1 vectors */
    double *weights;   /* of the error of a solve */
    double *scales;    /* the unit of each unknown in the basis, which makes all of one size */
    double hessenberg[KRYLOV_STEPS * KRYLOV_STEPS]; /* column by column */
} arnoldi;

/* The right side is zero in the algebraic rows, so the result meets the constraints. */
static void apply_operator(const arnoldi *run, const double *x, double *out)
{
    const bh_sparse *matrix = run->inverted ? &run->pencil->mass : &run->pencil->stiffness;
    double factor = run->inverted ? 1 : -run->shift; /* a solve in the mass-only limit divides by the shift */
    for (int row = 0; row < matrix->size; row++) {
        double sum = 0;
        if (!bh_pencil_is_algebraic(run->pencil, row))
            for (int k = matrix->starts[row]; k < matrix->starts[row + 1]; k++)
                sum += matrix->values[k] * x[matrix->indices[k]] * run->scales[matrix->indices[k]];
        out[row] = sum * factor;
    }
    bh_linear_goal goal = {.weights = run->weights, .wanted = SOLVE_TOLERANCE / (run->inverted ? run->shift : 1)};
    bh_linear_solve(run->solver, 0, run->shift, out, &goal);
    bh_divide(matrix->size, out, run->scales, out);
}

/* Modified Gram-Schmidt against the first `count` vectors, twice, since once loses orthogonality as Ritz values
 * converge. Adds the coefficients to the column. */
static void orthogonalize(const arnoldi *run, int count, double *vector, double *column)
{
    int n = run->pencil->mass.size;
    for (int pass = 0; pass < 2; pass++)
        for (int i = 0; i < count; i++) {
            const double *earlier = run->basis + (size_t)i * n;
            double share = bh_dot(n, vector, earlier);
            column[i] += share;
            bh_combine(n, 1, vector, -share, earlier, vector);
        }
}

/* Arnoldi's iteration. Returns how many vectors the basis has, and through `left` the length of what the operator takes
 * out of their span. */
static int build_basis(arnoldi *run, double *left)
{
    int n = run->pencil->mass.size;
    double *first = run->basis;
    double *seed = run->basis + n;
    for (int i = 0; i < n; i++)
        seed[i] = bh_scrambled(i) - START_OFFSET;
    apply_operator(run, seed, first); /* into the space of the constraints */
    bh_scale(n, 1 / sqrt(bh_dot(n, first, first)), first, first);
    bh_fill(BH_LENGTH(run->hessenberg), 0, run->hessenberg);

    int most_steps = bh_min(KRYLOV_STEPS, n - run->pencil->algebraic_count);
    int steps = 0;
    *left = 0;
    while (steps < most_steps) {
        double *column = run->hessenberg + steps * KRYLOV_STEPS;
        steps++;
        double *next = run->basis + (size_t)steps * n;
        apply_operator(run, next - n, next);
        double before = sqrt(bh_dot(n, next, next));
        orthogonalize(run, steps, next, column);
        *left = sqrt(bh_dot(n, next, next));
        if (steps == KRYLOV_STEPS || *left < BREAKDOWN * before)
            break;
        column[steps] = *left;
        bh_scale(n, 1 / *left, next, next);
    }
    return steps;
}

static void add_mode(bh_spectrum *spectrum, double complex rate)
{
    for (int i = 0; i < spectrum->count; i++)
        if (cabs(spectrum->real[i] + I * spectrum->imaginary[i] - rate) < SAME_MODE * cabs(rate))
            return;
    spectrum->real[spectrum->count] = creal(rate);
    spectrum->imaginary[spectrum->count++] = cimag(rate);
}

/* The magnitude of the last entry of eigenvector i, of m. LAPACK stores a complex pair as two real vectors. */
static double last_entry(int m, const double *vectors, const double *imaginary, int i)
{
    int pair = imaginary[i] < 0 ? i - 1 : i;
    double real_part = vectors[pair * m + m - 1];
    double imaginary_part = imaginary[i] != 0 ? vectors[(pair + 1) * m + m - 1] : 0;
    return hypot(real_part, imaginary_part);
}

/* Runs Arnoldi's method, and keeps the Ritz values that have converged. Without inversion it keeps the largest in any
 * case: in a cluster it converges slowly, but still tells the fastest rate. */
static bh_status add_ritz_values(bh_arena *scratch, arnoldi *run, bh_spectrum *spectrum, bh_error *error)
{
    double left;
    int m = build_basis(run, &left);
    double real[KRYLOV_STEPS], imaginary[KRYLOV_STEPS];
    double *square = BH_NEW(scratch, double, m *m);
    double *vectors = BH_NEW(scratch, double, m *m);
    BH_TRY(bh_arena_status(scratch, error));
    for (int j = 0; j < m; j++)
        bh_copy(m, run->hessenberg + j * KRYLOV_STEPS, square + j * m);
    BH_TRY(bh_eigenvalues(scratch, m, square, real, imaginary, vectors, error));
    double largest = 0;
    for (int i = 0; i < m; i++)
        largest = fmax(largest, hypot(real[i], imaginary[i]));
    for (int i = 0; i < m; i++) {
        double complex value = real[i] + I * imaginary[i];
        double complex rate = run->inverted ? run->shift - 1 / value : value;
        double residual = left * last_entry(m, vectors, imaginary, i);
        bool converged = residual < RITZ_TOLERANCE * cabs(value);
        bool trusted = converged && cabs(value) > TRUSTED_SHARE * largest && cabs(rate) >= run->least_rate;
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
    *run = (arnoldi){.pencil = pencil,
                     .basis = BH_NEW(scratch, double, (size_t)n *(KRYLOV_STEPS + 1)),
                     .weights = BH_NEW(scratch, double, n),
                     .scales = BH_NEW(scratch, double, n)};
    BH_TRY(bh_arena_status(scratch, error));
    bh_fill(n, 1, run->weights);
    bh_fill(system->controlled, 1, run->scales);
    bh_fill(n - system->controlled, system->uncontrolled_scale, run->scales + system->controlled);

    run->shift = bh_mass_only_shift(system);
    BH_TRY(bh_mass_solver(scratch, system, &run->solver, error));
    BH_TRY(add_ritz_values(scratch, run, spectrum, error));
    double slowest = 1 / (system->clock.span > 0 ? system->clock.span : STEADY_SPAN);
    double fastest = slowest;
    for (int i = 0; i < spectrum->count; i++)
        fastest = fmax(fastest, hypot(spectrum->real[i], spectrum->imaginary[i]));

    /* The shifts rise geometrically from the slowest rate of interest toward the fastest. Single precision would blur
     * the modes, so KLU stands in for blocks. */
    BH_TRY(bh_linear_create(scratch, system, system->linear == BH_KRYLOV ? BH_KRYLOV : BH_KLU, &run->solver, error));
    run->inverted = true;
    for (int k = 0; k < SHIFTS; k++) {
        run->shift = slowest * pow(fastest / slowest, (double)k / SHIFTS);
        run->least_rate = k > 0 ? TRUSTED_SHARE * run->shift : 0;
        BH_TRY(run->solver->factor(run->solver, 0, run->shift, error));
        BH_TRY(add_ritz_values(scratch, run, spectrum, error));
    }
    return BIOHEAT_OK;
}

bh_status bh_spectrum_of(bh_arena *arena, bh_system *system, const bh_pencil *pencil, int most_dense,
                         bh_spectrum *spectrum, bh_error *error)
{
    bool complete = system->size <= most_dense;
    int room = complete ? system->size : KRYLOV_STEPS * (SHIFTS + 1);
    *spectrum = (bh_spectrum){
        .real = BH_NEW(arena, double, room), .imaginary = BH_NEW(arena, double, room), .complete = complete};
    BH_TRY(bh_arena_status(arena, error));
    bh_arena scratch = {0};
    bh_status status = complete ? all_modes(&scratch, pencil, spectrum, error)
                                : extreme_modes(&scratch, system, pencil, spectrum, error);
    bh_arena_release(&scratch);
    return status;
}

double bh_spectrum_noise(const bh_spectrum *spectrum)
{
    return NOISE_SHARE * hypot(bh_largest_magnitude(spectrum->count, spectrum->real),
                               bh_largest_magnitude(spectrum->count, spectrum->imaginary));
}
