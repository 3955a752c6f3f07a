/* Chebyshev collocation. The solution is the polynomial of degree N through the Chebyshev-Gauss-Lobatto nodes
 *
 *     x[i] = low + (high - low) sin^2(pi i / 2N),     i = 0 .. N,
 *
 * and the equation holds at each of them. With the barycentric weights b[i] = (-1)^i, halved at both ends, the
 * differentiation matrix is
 *
 *     D[i][j] = (b[j] / b[i]) / (x[i] - x[j]),     D[i][i] = -(sum of the rest of row i),
 *
 * and div(k grad u) becomes (D + power / x) diag(k) D u. Each row is weighted by its area and its Clenshaw-Curtis
 * weight, so that the rows add up to a balance of heat. */
#include "blocks/scheme/chebyshev.h"

#include <math.h>

/* Within this share of the segment, a point is a node but for rounding, and the barycentric formula may divide by 0. */
static const double ON_NODE = 1e-15;

static void place_extrema(bh_segment *segment)
{
    int degree = segment->count - 1;
    for (int i = 0; i <= degree; i++) {
        double sine = sin(M_PI * i / (2 * degree));
        segment->nodes[i] = segment->low + (segment->high - segment->low) * sine * sine;
    }
}

static double barycentric_weight(int degree, int i)
{
    return (i % 2 ? -1 : 1) * (i == 0 || i == degree ? 0.5 : 1);
}

/* On an interval of length one, the weight is  |b[i]| / N (1 - sum over k = 1 .. N/2 of 2 cos(2 pi k i / N) /
 * (4 k^2 - 1)), where the term with 2 k = N is halved. */
static double clenshaw_curtis_weight(int degree, int i)
{
    double sum = 1;
    for (int k = 1; 2 * k <= degree; k++)
        sum -= (2 * k == degree ? 1 : 2) * cos(2 * M_PI * k * i / degree) / (4. * k * k - 1);
    return fabs(barycentric_weight(degree, i)) * sum / degree;
}

/* Fills in row i of D, which must be zero. The differences of nodes come from a product of sines, and the diagonal from
 * the row sum; both limit rounding. */
static void differentiate(const bh_segment *segment, int i, double *row)
{
    int degree = segment->count - 1;
    for (int j = 0; j <= degree; j++)
        if (j != i) {
            double distance = (segment->high - segment->low) * sin(M_PI * (i + j) / (2 * degree)) *
                              sin(M_PI * (i - j) / (2 * degree));
            row[j] = barycentric_weight(degree, j) / barycentric_weight(degree, i) / distance;
            row[i] -= row[j];
        }
}

static bh_status build_chebyshev(bh_arena *arena, bh_segment *segment, bh_error *error)
{
    int n = segment->count;
    segment->mass = bh_matrix_create(arena, n, n, 1);
    segment->to_points = bh_matrix_create(arena, n, n, 1);
    segment->gradient = bh_matrix_create(arena, n, n, n);
    segment->divergence = bh_matrix_create(arena, n, n, n);
    segment->advection[0] = bh_matrix_create(arena, n, n, n);
    segment->advection[1] = bh_matrix_create(arena, n, n, n);
    segment->end_flux = bh_matrix_create(arena, 2, n, n);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < n; i++) {
        double x = segment->nodes[i];
        double area = bh_segment_row_area(segment, x);
        double *slopes = bh_matrix_row(&segment->gradient, i);
        double volume = area * (segment->high - segment->low) * clenshaw_curtis_weight(n - 1, i);
        differentiate(segment, i, slopes);
        bh_matrix_place(&segment->mass, i, i);
        bh_matrix_place(&segment->to_points, i, i);
        segment->volumes[i] = segment->mass.values[i] = volume;
        segment->to_points.values[i] = 1;

        /* The divergence of q is q' + power q / r, which l'Hopital's rule makes (1 + power) q' at r = 0. */
        bool on_axis = segment->power > 0 && x == 0;
        for (int j = 0; j < n; j++) {
            bh_matrix_row(&segment->advection[0], i)[j] = bh_matrix_row(&segment->advection[1], i)[j] =
                volume * slopes[j];
            bh_matrix_row(&segment->divergence, i)[j] = -volume * (on_axis ? 1 + segment->power : 1) * slopes[j];
        }
        if (segment->power > 0 && !on_axis)
            bh_matrix_row(&segment->divergence, i)[i] -= volume * segment->power / x;
        if (i == 0 || i == n - 1) {
            int side = i == 0 ? 0 : 1;
            double outward = i == 0 ? -area : area;
            segment->areas[side] = area;
            for (int j = 0; j < n; j++)
                bh_matrix_row(&segment->end_flux, side)[j] = outward * slopes[j];
        }
    }
    return BIOHEAT_OK;
}

/* The barycentric formula: the weights are b[j] / (x - x[j]), divided by their sum. */
static int interpolate_barycentric(const bh_segment *segment, double x, int *first, double *weights)
{
    double sum = 0;
    for (int j = 0; j < segment->count; j++) {
        if (fabs(x - segment->nodes[j]) < ON_NODE * (segment->high - segment->low)) {
            *first = j;
            weights[0] = 1;
            return 1;
        }
        weights[j] = barycentric_weight(segment->count - 1, j) / (x - segment->nodes[j]);
        sum += weights[j];
    }
    for (int j = 0; j < segment->count; j++)
        weights[j] *= 1 / sum;
    *first = 0;
    return segment->count;
}

const bh_scheme bh_scheme_chebyshev = {
    .min_intervals = 2,
    .max_intervals = BH_MAX_DEGREE,
    .collocates = true,
    .place_nodes = place_extrema,
    .build = build_chebyshev,
    .interpolate = interpolate_barycentric,
};
