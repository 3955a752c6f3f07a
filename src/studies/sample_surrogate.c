/* A polynomial chaos expansion, fitted by least squares. Its terms are products of Legendre polynomials in an input's
 * probability, or of Hermite polynomials in its normal score. They are orthonormal, so each adds the square of its
 * coefficient to the variance. */
#include "studies/sample_surrogate.h"

#include "linear/eigen.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

/* The families of terms in the order in which they are taken: the degrees in one input and in another. */
static const int families[][2] = {{1, 0}, {2, 0}, {1, 1}, {3, 0}, {2, 1}, {4, 0}};

typedef struct {
    int inputs[2], degrees[2];
} term;

/* By the three-term recurrence x p(n) = b(n + 1) p(n + 1) + b(n) p(n - 1). */
static double orthonormal(bool is_hermite, int degree, double probability)
{
    double x = is_hermite ? gsl_cdf_ugaussian_Pinv(probability) : 2 * probability - 1, before = 0, value = 1, b = 0;
    for (int n = 1; n <= degree; n++) {
        double next_b = is_hermite ? sqrt(n) : n / sqrt(4.0 * n * n - 1), next = (x * value - b * before) / next_b;
        before = value;
        value = next;
        b = next_b;
    }
    return value;
}

/* Takes each whole family that there is room for, after the constant. With more terms than groups, a fit would follow
 * the accidents of the design. */
static int list_terms(const bh_design *design, term terms[BH_MOST_TERMS])
{
    int most = bh_min(BH_MOST_TERMS, design->groups * design->blocks), count = 1;
    terms[0] = (term){{0}};
    for (int f = 0; f < BH_LENGTH(families); f++) {
        const int *degrees = families[f];
        int found = count;
        for (int i = 0; i < design->inputs; i++)
            for (int j = 0; j < design->inputs; j++) {
                bool is_wanted = degrees[1] == 0 ? j == i : degrees[0] == degrees[1] ? j > i : j != i;
                if (is_wanted && found++ < most)
                    terms[found - 1] = (term){{i, j}, {degrees[0], degrees[1]}};
            }
        count = found <= most ? found : count;
    }
    return count;
}

static bool is_in_block(const bh_design *design, int run, int block)
{
    return run / (design->members * design->groups) == block;
}

/* Each matrix first gets the sums of its own block. */
static bh_status invert_normal_equations(bh_surrogate *s, bh_error *error)
{
    const bh_design *design = s->design;
    size_t size = (size_t)s->count * s->count;
    double *all = s->inverses + design->blocks * size;
    for (int run = 0; run < design->runs; run++) {
        const double *terms = s->terms + (size_t)run * s->count;
        double *own = s->inverses + run / (design->members * design->groups) * size;
        for (int i = 0; i < s->count; i++)
            for (int j = 0; j < s->count; j++)
                own[i * s->count + j] += terms[i] * terms[j];
    }
    for (size_t k = 0; k < design->blocks * size; k++)
        all[k % size] += s->inverses[k];
    for (size_t k = 0; k < design->blocks * size; k++)
        s->inverses[k] = all[k % size] - s->inverses[k];
    for (int block = 0; block <= design->blocks; block++)
        BH_TRY(bh_invert(s->count, s->inverses + block * size, error));
    return BIOHEAT_OK;
}

bh_status bh_surrogate_create(bh_arena *arena, const bh_design *design, unsigned bell_shaped, bh_surrogate *surrogate,
                              bh_error *error)
{
    term terms[BH_MOST_TERMS];
    int count = list_terms(design, terms);
    *surrogate = (bh_surrogate){design};
    if (design->members == 1 || count == 1)
        return BIOHEAT_OK;
    surrogate->count = count;
    surrogate->terms = BH_NEW(arena, double, (count * design->runs));
    surrogate->inverses = BH_NEW(arena, double, (count * count * (design->blocks + 1)));
    BH_TRY(bh_arena_status(arena, error));
    for (int t = 0; t < count; t++) {
        const int *inputs = terms[t].inputs;
        surrogate->involves[t] = t > 0 ? 1U << inputs[0] | 1U << inputs[1] : 0;
        for (int run = 0; run < design->runs; run++) {
            double value = 1;
            for (int k = 0; k < 2; k++)
                value *= orthonormal(bell_shaped >> inputs[k] & 1, terms[t].degrees[k],
                                     bh_design_point(design, run, inputs[k]));
            surrogate->terms[(size_t)run * count + t] = value;
        }
    }
    return invert_normal_equations(surrogate, error);
}

static double dot(int count, const double *x, const double *y)
{
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += x[i] * y[i];
    return sum;
}

/* The first value is taken from all, so that a small spread about a large mean is not lost in rounding. */
void bh_surrogate_fit(const bh_surrogate *surrogate, const double *values, int block, double *fitted,
                      double variances[BH_MOST_TERMS])
{
    const bh_design *design = surrogate->design;
    int count = surrogate->count;
    double sums[BH_MOST_TERMS] = {0}, coefficients[BH_MOST_TERMS] = {0};
    for (int run = 0; run < design->runs; run++) {
        double value = is_in_block(design, run, block) ? 0 : values[run] - values[0];
        for (int t = 0; t < count; t++)
            sums[t] += surrogate->terms[(size_t)run * count + t] * value;
    }
    for (int t = 0; t < count; t++) {
        coefficients[t] = dot(count, surrogate->inverses + ((size_t)block * count + t) * count, sums);
        variances[t] = t > 0 ? coefficients[t] * coefficients[t] : 0;
    }
    for (int run = 0; run < design->runs; run++)
        fitted[run] = dot(count, surrogate->terms + (size_t)run * count, coefficients);
}
