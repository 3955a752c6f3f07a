/* GSL does the searching: Brent's method for one target of one parameter, and Levenberg-Marquardt otherwise. Its error
 * handler would end the program, so it is only ever given sizes and values that it accepts. */
#include "base/vector.h"
#include "studies/fit.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_multifit_nlinear.h>
#include <gsl/gsl_roots.h>
#include <math.h>

#define REACHED 1e-6    /* a target's residual that needs no improving */
#define NUDGE 2e-3      /* of a parameter, for its derivative */
#define DEGENERATE 1e-3 /* a combination of parameters with less effect than this, against the strongest, has none */

typedef struct {
    bh_fit *fit;
    int rows; /* at least as many as there are parameters; the extra ones are zero */
    double *residuals, *other, *jacobian;
    bh_status status; /* a failure that ends the search */
    bh_error *error;
} search;

/* False where the scenario refuses the values or cannot be solved, which only makes them a bad guess. */
static bool try_values(search *s, const double *values, double *residuals)
{
    bh_status status = s->status == BIOHEAT_OK ? bh_fit_evaluate(s->fit, values, residuals, s->error) : s->status;
    if (status != BIOHEAT_BAD_INPUT && status != BIOHEAT_SOLVER_FAILED)
        s->status = status;
    return status == BIOHEAT_OK;
}

static double size_of(const bh_free_parameter *p, double value)
{
    return fmax(fabs(value), 0.05 * p->typical);
}

/* Central differences; one-sided at a bound, or where a trial fails. */
static void differentiate(search *s, const double *values)
{
    const bh_fit *fit = s->fit;
    for (int j = 0; j < fit->free_count; j++) {
        const bh_free_parameter *p = &fit->free[j];
        double moved[BH_MAX_FREE], ends[2], *sides[] = {s->residuals, s->other};
        bh_copy(fit->free_count, values, moved);
        for (int side = 0; side < 2; side++) {
            moved[j] = fmax(p->low, fmin(values[j] + (side ? NUDGE : -NUDGE) * size_of(p, values[j]), p->high));
            if (!try_values(s, moved, sides[side])) {
                moved[j] = values[j];
                try_values(s, moved, sides[side]);
            }
            ends[side] = moved[j];
        }
        for (int i = 0; i < fit->count; i++)
            s->jacobian[(size_t)i * fit->free_count + j] =
                ends[1] > ends[0] ? (s->other[i] - s->residuals[i]) / (ends[1] - ends[0]) : 0;
    }
}

/* The search is free of bounds in x: between two bounds the value is a sine of it, and beside one a hyperbola. */
static double value_of(const bh_free_parameter *p, double x, double *slope)
{
    double half = (p->high - p->low) / 2, root = hypot(x, 1), sign = isfinite(p->low) ? 1 : -1;
    if (isfinite(half)) {
        *slope = half * cos(x);
        return p->low + half * (1 + sin(x));
    }
    bool bounded = isfinite(p->low) || isfinite(p->high);
    *slope = bounded ? sign * p->typical * x / root : p->typical;
    return bounded ? (sign > 0 ? p->low : p->high) + sign * p->typical * (root - 1) : p->typical * x;
}

/* A start on a bound moves off it, where the slope is not zero. */
static double coordinate_of(const bh_free_parameter *p)
{
    double half = (p->high - p->low) / 2, distance = fmin(p->value - p->low, p->high - p->value);
    double least = 0.01 * fmin(p->typical, half), inside = fmax(p->low + least, fmin(p->value, p->high - least));
    if (isfinite(half))
        return asin((inside - p->low) / half - 1);
    return isfinite(distance) ? sqrt(pow(fmax(distance, least) / p->typical + 1, 2) - 1) : p->value / p->typical;
}

static void values_of(const bh_fit *fit, const gsl_vector *x, double *values, double *slopes)
{
    for (int j = 0; j < fit->free_count; j++)
        values[j] = value_of(&fit->free[j], gsl_vector_get(x, j), &slopes[j]);
}

static int residuals_at(const gsl_vector *x, void *context, gsl_vector *f)
{
    search *s = context;
    double values[BH_MAX_FREE] = {0}, slopes[BH_MAX_FREE];
    values_of(s->fit, x, values, slopes);
    bool fine = try_values(s, values, s->residuals);
    for (int i = 0; i < s->rows; i++)
        gsl_vector_set(f, i, fine ? s->residuals[i] : 1e30);
    return s->status == BIOHEAT_OK ? GSL_SUCCESS : GSL_FAILURE;
}

static int jacobian_at(const gsl_vector *x, void *context, gsl_matrix *jacobian)
{
    search *s = context;
    double values[BH_MAX_FREE] = {0}, slopes[BH_MAX_FREE];
    int n = s->fit->free_count;
    values_of(s->fit, x, values, slopes);
    differentiate(s, values);
    for (int i = 0; i < s->rows; i++)
        for (int j = 0; j < n; j++)
            gsl_matrix_set(jacobian, i, j, s->jacobian[(size_t)i * n + j] * slopes[j]);
    return s->status == BIOHEAT_OK ? GSL_SUCCESS : GSL_FAILURE;
}

static void free_workspace(void *workspace)
{
    gsl_multifit_nlinear_free(workspace);
}

static bh_status minimize(search *s)
{
    enum { MOST_ITERATIONS = 60 };
    bh_fit *fit = s->fit;
    gsl_multifit_nlinear_parameters settings = gsl_multifit_nlinear_default_parameters();
    settings.scale = gsl_multifit_nlinear_scale_levenberg; /* x is scaled already, and a column may be zero */
    gsl_multifit_nlinear_fdf problem = {residuals_at, jacobian_at, NULL, s->rows, fit->free_count, s};
    gsl_multifit_nlinear_workspace *work = bh_adopt(
        fit->arena, gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &settings, s->rows, fit->free_count),
        free_workspace);
    BH_TRY(bh_arena_status(fit->arena, s->error));
    double start[BH_MAX_FREE], values[BH_MAX_FREE], slopes[BH_MAX_FREE];
    for (int j = 0; j < fit->free_count; j++)
        start[j] = coordinate_of(&fit->free[j]);
    gsl_vector_view view = gsl_vector_view_array(start, fit->free_count);
    gsl_multifit_nlinear_init(&view.vector, &problem, work);
    for (int iteration = 0; iteration < MOST_ITERATIONS && !fit->converged && s->status == BIOHEAT_OK; iteration++) {
        double before = bh_dot(s->rows, work->f->data, work->f->data);
        bool stuck = bh_largest_magnitude(fit->free_count, work->g->data) == 0 ||
                     gsl_multifit_nlinear_iterate(work) != GSL_SUCCESS;
        double after = bh_dot(s->rows, work->f->data, work->f->data);
        bool settled =
            bh_largest_magnitude(fit->free_count, work->dx->data) < 1e-6 || before - after < 1e-4 * before / s->rows;
        fit->converged = stuck || settled || after < REACHED * REACHED * 1e-2;
    }
    values_of(fit, work->x, values, slopes);
    for (int j = 0; j < fit->free_count; j++)
        fit->free[j].value = values[j];
    return s->status;
}

/* Keeps the best value that it has seen. */
static bool try_single(search *s, double value, double *residual, double *best)
{
    bool fine = try_values(s, &value, s->residuals);
    *residual = s->residuals[0];
    if (fine && fabs(*residual) < *best) {
        *best = fabs(*residual);
        s->fit->free->value = value;
    }
    return fine;
}

typedef struct {
    search *search;
    double ends[2], residuals[2], best;
} bracket;

static double residual_inside(double value, void *context)
{
    bracket *b = context;
    double residual = 0;
    if (value == b->ends[0] || value == b->ends[1])
        return b->residuals[value == b->ends[1]];
    return try_single(b->search, value, &residual, &b->best) ? residual : 0; /* which ends the search */
}

/* Widens the range in growing steps, on the side that came nearer, until the residual changes sign. A lesion is zero
 * over a wide range, so slopes would be no guide. Without bounds, the value keeps its sign. */
static bool find_bracket(bracket *b)
{
    enum { MOST_STEPS = 9 };
    const bh_free_parameter *p = b->search->fit->free;
    int steps[2] = {0};
    while (b->best > REACHED && b->search->status == BIOHEAT_OK && (steps[0] < MOST_STEPS || steps[1] < MOST_STEPS)) {
        double lead = fabs(b->residuals[0]) - fabs(b->residuals[1]);
        int side =
            steps[0] == MOST_STEPS || (steps[1] < MOST_STEPS && (lead > 0 || (lead == 0 && steps[1] <= steps[0])));
        double from = b->ends[side], factor = 1 + 0.3 * exp2(steps[side]++), limit = side ? p->high : p->low, residual;
        bool outward = from == 0 || (from > 0) == side || isfinite(limit);
        double next = outward ? from + (side ? 1 : -1) * (factor - 1) * fmax(fabs(from), p->typical) : from / factor;
        next = fmax(p->low, fmin(next, p->high));
        if (next == from || !try_single(b->search, next, &residual, &b->best)) {
            steps[side] = MOST_STEPS;
            continue;
        }
        bool crosses = residual * b->residuals[side] <= 0;
        b->ends[!side] = crosses ? from : b->ends[!side];
        b->residuals[!side] = crosses ? b->residuals[side] : b->residuals[!side];
        b->ends[side] = next;
        b->residuals[side] = residual;
        if (crosses)
            return true;
    }
    return false;
}

static void free_root_solver(void *solver)
{
    gsl_root_fsolver_free(solver);
}

static bh_status find_root(search *s)
{
    bh_fit *fit = s->fit;
    bracket b = {s, {fit->free->value, fit->free->value}, {s->residuals[0], s->residuals[0]}, fabs(s->residuals[0])};
    fit->converged = true;
    if (!find_bracket(&b))
        return s->status;
    gsl_root_fsolver *solver = bh_adopt(fit->arena, gsl_root_fsolver_alloc(gsl_root_fsolver_brent), free_root_solver);
    gsl_function function = {residual_inside, &b};
    BH_TRY(bh_arena_status(fit->arena, s->error));
    gsl_root_fsolver_set(solver, &function, b.ends[0], b.ends[1]);
    for (int iteration = 0;
         iteration < 60 && b.best > REACHED && solver->x_upper - solver->x_lower > 1e-6 * fabs(solver->root);
         iteration++)
        gsl_root_fsolver_iterate(solver);
    return s->status;
}

/* The covariance is s^2 V S^-2 V', from the singular values of the Jacobian with columns of length one. A parameter
 * that has no effect, or shares in a combination that has none, is not determined. */
static void estimate_errors(search *s, double variance)
{
    bh_fit *fit = s->fit;
    int n = fit->free_count;
    double lengths[BH_MAX_FREE], v[BH_MAX_FREE * BH_MAX_FREE], singular[BH_MAX_FREE], work[BH_MAX_FREE];
    double noise = fit->outcome->scenario->solver.atol * sqrt(fit->count) / fit->observations->scale / NUDGE;
    for (int j = 0; j < n; j++) {
        double squares = 0;
        for (int i = 0; i < s->rows; i++)
            squares += pow(s->jacobian[(size_t)i * n + j], 2);
        bool acts =
            sqrt(squares) * size_of(&fit->free[j], fit->free[j].value) > (fit->observations->path ? 1e-9 : noise);
        lengths[j] = acts ? sqrt(squares) : INFINITY;
        for (int i = 0; i < s->rows; i++)
            s->jacobian[(size_t)i * n + j] /= lengths[j];
    }
    gsl_matrix_view a = gsl_matrix_view_array(s->jacobian, s->rows, n), right = gsl_matrix_view_array(v, n, n);
    gsl_vector_view values = gsl_vector_view_array(singular, n), spare = gsl_vector_view_array(work, n);
    gsl_linalg_SV_decomp(&a.matrix, &right.matrix, &values.vector, &spare.vector);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            for (int k = 0; k < n; k++)
                fit->correlations[i][j] += singular[k] > DEGENERATE * singular[0]
                                               ? v[i * n + k] * v[j * n + k] / pow(singular[k], 2)
                                           : i == j && fabs(v[i * n + k]) > 0.05 ? NAN
                                                                                 : 0;
    for (int j = 0; j < n; j++) {
        work[j] = sqrt(fit->correlations[j][j]);
        fit->free[j].standard_error = sqrt(variance) * work[j] / lengths[j];
    }
    for (int i = 0; i < n * n; i++)
        fit->correlations[i / n][i % n] /= work[i / n] * work[i % n];
}

bh_status bh_fit_search(bh_fit *fit, double *residuals, bh_error *error)
{
    int rows = bh_max(fit->count, fit->free_count);
    search s = {fit,
                rows,
                BH_NEW(fit->arena, double, rows),
                BH_NEW(fit->arena, double, rows),
                BH_NEW(fit->arena, double, (size_t)rows * fit->free_count),
                .error = error};
    double values[BH_MAX_FREE] = {0};
    BH_TRY(bh_arena_status(fit->arena, error));
    for (int j = 0; j < fit->free_count; j++)
        values[j] = fit->free[j].value;
    BH_TRY(bh_fit_evaluate(fit, values, s.residuals, error));
    BH_TRY(rows == 1 && fit->observations->path ? find_root(&s) : minimize(&s));
    for (int j = 0; j < fit->free_count; j++)
        values[j] = fit->free[j].value;
    differentiate(&s, values);
    BH_TRY(s.status);
    BH_TRY(bh_fit_evaluate(fit, values, residuals, error));
    estimate_errors(&s, bh_dot(fit->count, residuals, residuals) / bh_max(fit->count - fit->free_count, 1));
    return BIOHEAT_OK;
}
