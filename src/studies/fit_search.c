/* One target of one parameter is a root, which is bracketed and then found by Brent's method. Any other fit minimizes
 * the sum of squared residuals by the Levenberg-Marquardt method, with a Jacobian from central differences and with
 * bounds removed by a change of variables. The standard errors come from the Jacobian at the solution.
 *
 * GSL does the searching. Its error handler would end the program, so it only gets sizes and values that it accepts. */
#include "studies/fit_search.h"

#include "base/vector.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_multifit_nlinear.h>
#include <gsl/gsl_roots.h>
#include <math.h>

/* A scaled residual that needs no improving. The minimizer goes on to this share of its square, a tenth of it. */
static const double REACHED = 1e-6, REACHED_MARGIN = 1e-2;

/* A search has settled once its step, or its bracket, is this small beside the parameter. */
static const double SETTLED_STEP = 1e-6;

/* It has also settled once the sum of squares falls by less than this share of their mean. With noisy data, that is a
 * step of about a hundredth of a standard error. */
static const double SETTLED_GAIN = 1e-4;

/* The limits on the step of a difference, as a share of the parameter. A shorter one would magnify the solver's error,
 * and a longer one the error of the difference, which goes with its square. */
static const double LEAST_NUDGE = 2e-3, MOST_NUDGE = 0.1;

/* The residual of a trial that fails: worse than any real one, and yet with a finite square. */
static const double FAILED_RESIDUAL = 1e30;

/* A start on a bound moves inside by this share of the typical size, or of half the range if that is less. */
static const double START_INSIDE = 0.01;

/* The first step of a bracket is this share of the value, and the share doubles with each further step on that side.
 * The steps of one side then cover a factor of about 6e7. */
static const double FIRST_WIDENING = 0.3;
enum { MOST_WIDENINGS = 9 };

/* If the last of those steps still lowers the residual by this much, further ones might have reached the target. */
static const double STILL_GAINING = 1e-3;

/* Nothing in tissue but Arrhenius's frequency factor is this large in SI. It is uncertain by many powers of ten, and
 * the logarithm of damage is linear in its logarithm, so that is what the minimizer moves. */
static const double LEAST_FREQUENCY_FACTOR = 1e18;

/* A parameter has no effect on targets if a change by its own size moves the scaled residuals by less than this. */
static const double NO_EFFECT = 1e-9;

/* A combination of parameters counts as having no effect if its singular value is below this share of the largest. A
 * parameter shares in it if its component of that singular vector exceeds the second number. */
static const double DEGENERATE = 1e-3, SHARES_IN = 0.05;

typedef struct {
    bh_fit *fit;
    int rows;                  /* at least as many as there are parameters; the extra ones are zero */
    double *residuals, *other; /* at the two ends of a difference; the first also serves any other trial */
    double *jacobian;          /* rows x parameters, with respect to their values */
    double nudge;              /* the step of a difference, as a share of the parameter */
    bh_status status;          /* a failure that ends the search */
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

/* Fills in the Jacobian by central differences, which become one-sided at a bound or where a trial fails. */
static void differentiate(search *s, const double *values)
{
    const bh_fit *fit = s->fit;
    for (int j = 0; j < fit->free_count; j++) {
        const bh_free_parameter *p = &fit->free[j];
        double moved[BH_MAX_FREE], ends[2];
        double *sides[] = {s->residuals, s->other};
        bh_copy(fit->free_count, values, moved);
        for (int side = 0; side < 2; side++) {
            moved[j] = fmax(p->low,
                            fmin(values[j] + (side ? s->nudge : -s->nudge) * bh_parameter_size(p, values[j]), p->high));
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

/* The minimizer moves a coordinate x that has no bounds. This gives the parameter's value at x, and its slope:
 *
 *     between two bounds    low + (high - low) (1 + sin x) / 2
 *     beside one bound      bound +- typical (sqrt(x^2 + 1) - 1)
 *     without bounds        typical x */
static double value_of(const bh_free_parameter *p, double x, double *slope)
{
    double half = (p->high - p->low) / 2;
    if (isfinite(half)) {
        *slope = half * cos(x);
        return p->low + half * (1 + sin(x));
    }
    if (!isfinite(p->low) && !isfinite(p->high)) {
        *slope = p->typical;
        return p->typical * x;
    }
    double bound = isfinite(p->low) ? p->low : p->high;
    double sign = isfinite(p->low) ? 1 : -1;
    double root = hypot(x, 1);
    *slope = sign * p->typical * x / root;
    return bound + sign * p->typical * (root - 1);
}

/* The inverse of value_of, at the first guess. The slope is zero on a bound, so a start there moves off it. */
static double coordinate_of(const bh_free_parameter *p)
{
    double half = (p->high - p->low) / 2;
    double least = START_INSIDE * fmin(p->typical, half);
    if (isfinite(half)) {
        double inside = fmax(p->low + least, fmin(p->value, p->high - least));
        return asin((inside - p->low) / half - 1);
    }
    double distance = fmin(p->value - p->low, p->high - p->value);
    return isfinite(distance) ? sqrt(pow(fmax(distance, least) / p->typical + 1, 2) - 1) : p->value / p->typical;
}

static bool moves_by_factors(const bh_fit *fit, const bh_free_parameter *p)
{
    return fit->observations->in_logarithms && p->value >= LEAST_FREQUENCY_FACTOR;
}

/* The parameter as the minimizer sees it: itself, or its logarithm. */
static bh_free_parameter as_searched(const bh_fit *fit, const bh_free_parameter *p)
{
    if (!moves_by_factors(fit, p))
        return *p;
    return (bh_free_parameter){
        .low = log(fmax(p->low, 0)), .high = log(p->high), .value = log(p->value), .typical = log(p->value)};
}

static void values_of(const bh_fit *fit, const gsl_vector *x, double *values, double *slopes)
{
    for (int j = 0; j < fit->free_count; j++) {
        bh_free_parameter searched = as_searched(fit, &fit->free[j]);
        values[j] = value_of(&searched, gsl_vector_get(x, j), &slopes[j]);
        if (moves_by_factors(fit, &fit->free[j])) {
            values[j] = exp(values[j]);
            slopes[j] *= values[j];
        }
    }
}

static int residuals_at(const gsl_vector *x, void *context, gsl_vector *f)
{
    search *s = context;
    double values[BH_MAX_FREE] = {0}, slopes[BH_MAX_FREE];
    values_of(s->fit, x, values, slopes);
    bool fine = try_values(s, values, s->residuals);
    for (int i = 0; i < s->rows; i++)
        gsl_vector_set(f, i, fine ? s->residuals[i] : FAILED_RESIDUAL);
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

static void run_out(bh_fit *fit)
{
    fit->shortfall = bh_format(
        fit->arena, "it ran out of iterations, after %d; go on from fitted.cfg, raise --iterations, or give bounds",
        fit->most_iterations);
}

static bh_status minimize(search *s)
{
    bh_fit *fit = s->fit;
    gsl_multifit_nlinear_parameters settings = gsl_multifit_nlinear_default_parameters();
    settings.scale = gsl_multifit_nlinear_scale_levenberg; /* x is scaled already, and a column may be zero */
    gsl_multifit_nlinear_fdf problem = {
        .f = residuals_at, .df = jacobian_at, .n = s->rows, .p = fit->free_count, .params = s};
    gsl_multifit_nlinear_workspace *work = bh_adopt(
        fit->arena, gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &settings, s->rows, fit->free_count),
        free_workspace);
    BH_TRY(bh_arena_status(fit->arena, s->error));
    double start[BH_MAX_FREE], values[BH_MAX_FREE], slopes[BH_MAX_FREE];
    for (int j = 0; j < fit->free_count; j++) {
        bh_free_parameter searched = as_searched(fit, &fit->free[j]);
        start[j] = coordinate_of(&searched);
    }
    gsl_vector_view view = gsl_vector_view_array(start, fit->free_count);
    gsl_multifit_nlinear_init(&view.vector, &problem, work);
    bool converged = false;
    for (int iteration = 0; iteration < fit->most_iterations && !converged && s->status == BIOHEAT_OK; iteration++) {
        double before = bh_dot(s->rows, work->f->data, work->f->data);
        bool stuck = bh_largest_magnitude(fit->free_count, work->g->data) == 0 ||
                     gsl_multifit_nlinear_iterate(work) != GSL_SUCCESS;
        double after = bh_dot(s->rows, work->f->data, work->f->data);
        bool settled = bh_largest_magnitude(fit->free_count, work->dx->data) < SETTLED_STEP ||
                       before - after < SETTLED_GAIN * before / s->rows;
        converged = stuck || settled || after < REACHED * REACHED * REACHED_MARGIN;
    }
    if (!converged)
        run_out(fit);
    values_of(fit, work->x, values, slopes);
    for (int j = 0; j < fit->free_count; j++)
        fit->free[j].value = values[j];
    return s->status;
}

/* Tries a value of the only parameter, which takes it if it is the best so far. */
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

/* The range of values that has been tried. Side 0 is its low end, and side 1 its high end. */
typedef struct {
    search *search;
    double ends[2], residuals[2];
    double best;         /* the smallest magnitude of a residual so far */
    bool was_closing_in; /* when a side had taken its last step */
} bracket;

/* The function whose root Brent's method seeks. A trial that fails counts as a root, which ends the search. */
static double residual_inside(double value, void *context)
{
    bracket *b = context;
    double residual = 0;
    if (value == b->ends[1])
        return b->residuals[1];
    if (value == b->ends[0])
        return b->residuals[0];
    return try_single(b->search, value, &residual, &b->best) ? residual : 0;
}

/* Of the sides that have steps left, the one with the smaller residual; in a tie, the one that has taken fewer. */
static int side_to_widen(const bracket *b, const int steps[2])
{
    if (steps[0] == MOST_WIDENINGS)
        return 1;
    if (steps[1] == MOST_WIDENINGS)
        return 0;
    double lead = fabs(b->residuals[0]) - fabs(b->residuals[1]);
    if (lead == 0)
        return steps[1] <= steps[0] ? 1 : 0;
    return lead > 0 ? 1 : 0;
}

/* The next end on this side. Towards zero and without a bound, the value is divided, so that it keeps its sign. */
static double widened(const bh_free_parameter *p, double from, int side, int step)
{
    double factor = 1 + FIRST_WIDENING * exp2(step);
    double direction = side ? 1 : -1;
    bool keeps_sign = direction * from < 0 && !isfinite(side ? p->high : p->low);
    double next = keeps_sign ? from / factor : from + direction * (factor - 1) * fmax(fabs(from), p->typical);
    return fmax(p->low, fmin(next, p->high));
}

/* Widens the range in growing steps until the residual changes sign, and then narrows it to the last step. A lesion is
 * zero over a wide range, so slopes would be no guide. */
static bool find_bracket(bracket *b)
{
    int steps[2] = {0};
    while (b->best > REACHED && b->search->status == BIOHEAT_OK && bh_min(steps[0], steps[1]) < MOST_WIDENINGS) {
        int side = side_to_widen(b, steps);
        double from = b->ends[side];
        double next = widened(b->search->fit->free, from, side, steps[side]++);
        double residual;
        if (next == from || !try_single(b->search, next, &residual, &b->best)) {
            steps[side] = MOST_WIDENINGS;
            continue;
        }
        if (steps[side] == MOST_WIDENINGS && next > b->search->fit->free->low && next < b->search->fit->free->high)
            b->was_closing_in |= fabs(residual) == b->best && fabs(b->residuals[side]) - b->best > STILL_GAINING;
        bool crosses = residual * b->residuals[side] <= 0;
        if (crosses) {
            b->ends[1 - side] = from;
            b->residuals[1 - side] = b->residuals[side];
        }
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
    bracket b = {.search = s,
                 .ends = {fit->free->value, fit->free->value},
                 .residuals = {s->residuals[0], s->residuals[0]},
                 .best = fabs(s->residuals[0])};
    if (!find_bracket(&b)) {
        if (b.was_closing_in)
            fit->shortfall = "it ran out of iterations while it was still nearing the target; go on from fitted.cfg";
        return s->status;
    }
    gsl_root_fsolver *solver = bh_adopt(fit->arena, gsl_root_fsolver_alloc(gsl_root_fsolver_brent), free_root_solver);
    gsl_function function = {residual_inside, &b};
    BH_TRY(bh_arena_status(fit->arena, s->error));
    gsl_root_fsolver_set(solver, &function, b.ends[0], b.ends[1]);
    for (int iteration = 0; b.best > REACHED && s->status == BIOHEAT_OK; iteration++) {
        if (solver->x_upper - solver->x_lower <= SETTLED_STEP * fabs(solver->root))
            break;
        if (iteration == fit->most_iterations) {
            run_out(fit);
            break;
        }
        gsl_root_fsolver_iterate(solver);
    }
    return s->status;
}

/* Scales each column of the Jacobian to length one, and gives the lengths. A column that the solver's tolerance alone
 * could have made gets an infinite length, and so becomes zero. */
static void normalize_columns(search *s, double *lengths)
{
    const bh_fit *fit = s->fit;
    int n = fit->free_count;
    double noise = fit->result->problem.scenario->solver.atol * sqrt(fit->count) / fit->observations->scale / s->nudge;
    double least_effect = fit->observations->path ? NO_EFFECT : noise;
    for (int j = 0; j < n; j++) {
        double squares = 0;
        for (int i = 0; i < s->rows; i++)
            squares += pow(s->jacobian[(size_t)i * n + j], 2);
        double effect = sqrt(squares) * bh_parameter_size(&fit->free[j], fit->free[j].value);
        lengths[j] = effect > least_effect ? sqrt(squares) : INFINITY;
        for (int i = 0; i < s->rows; i++)
            s->jacobian[(size_t)i * n + j] /= lengths[j];
    }
}

/* Entry (i, j) of V S^-2 V', without the combinations that have no effect. A parameter that shares in one of those has
 * NaN on the diagonal. */
static double unit_covariance(int n, const double *v, const double *singular, int i, int j)
{
    double sum = 0;
    for (int k = 0; k < n; k++)
        if (singular[k] > DEGENERATE * singular[0])
            sum += v[i * n + k] * v[j * n + k] / pow(singular[k], 2);
        else if (i == j && fabs(v[i * n + k]) > SHARES_IN)
            return NAN;
    return sum;
}

/* With the singular value decomposition U S V' of the normalized Jacobian, the covariance of the normalized parameters
 * is  variance V S^-2 V'. The Jacobian is overwritten. */
static void estimate_errors(search *s, double variance)
{
    bh_fit *fit = s->fit;
    int n = fit->free_count;
    double lengths[BH_MAX_FREE], v[BH_MAX_FREE * BH_MAX_FREE], singular[BH_MAX_FREE], work[BH_MAX_FREE];
    normalize_columns(s, lengths);
    gsl_matrix_view a = gsl_matrix_view_array(s->jacobian, s->rows, n), right = gsl_matrix_view_array(v, n, n);
    gsl_vector_view values = gsl_vector_view_array(singular, n), spare = gsl_vector_view_array(work, n);
    gsl_linalg_SV_decomp(&a.matrix, &right.matrix, &values.vector, &spare.vector);
    double deviations[BH_MAX_FREE];
    for (int j = 0; j < n; j++) {
        deviations[j] = sqrt(unit_covariance(n, v, singular, j, j));
        fit->free[j].standard_error = sqrt(variance) * deviations[j] / lengths[j];
    }
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            fit->correlations[i][j] = unit_covariance(n, v, singular, i, j) / (deviations[i] * deviations[j]);
}

bh_status bh_fit_search(bh_fit *fit, double *residuals, bh_error *error)
{
    int rows = bh_max(fit->count, fit->free_count);
    search s = {.fit = fit,
                .rows = rows,
                .residuals = BH_NEW(fit->arena, double, rows),
                .other = BH_NEW(fit->arena, double, rows),
                .jacobian = BH_NEW(fit->arena, double, (size_t)rows * fit->free_count),
                .error = error};
    double values[BH_MAX_FREE] = {0};
    BH_TRY(bh_arena_status(fit->arena, error));
    for (int j = 0; j < fit->free_count; j++)
        values[j] = fit->free[j].value;
    BH_TRY(bh_fit_evaluate(fit, values, s.residuals, error));
    /* An adaptive integrator's error jumps as its steps change, so a difference is in error by about tolerance / nudge.
     * The root of the tolerance keeps that as small as the nudge itself. */
    s.nudge = fmax(LEAST_NUDGE, fmin(sqrt(fit->result->problem.scenario->solver.rtol), MOST_NUDGE));
    BH_TRY(rows == 1 && fit->observations->path && !moves_by_factors(fit, fit->free) ? find_root(&s) : minimize(&s));
    for (int j = 0; j < fit->free_count; j++)
        values[j] = fit->free[j].value;
    differentiate(&s, values);
    BH_TRY(s.status);
    BH_TRY(bh_fit_evaluate(fit, values, residuals, error));
    estimate_errors(&s, bh_dot(fit->count, residuals, residuals) / bh_max(fit->count - fit->free_count, 1));
    return BIOHEAT_OK;
}
