/* Fast diagonalization (Lynch, Rice and Thomas): with the stiffnesses L0 and L1 of the two axes,
 * (a + b0 L0 + b1 L1) u = f is diagonal in their eigenbases, at any shift. A new shift changes only that diagonal, so
 * no slots are kept. Arrays hold [second axis][first axis]; edges come in the order first axis low, high, second axis
 * low, high. */
#include "blocks/solve/diagonalized_interior.h"

#include "base/dense.h"
#include "base/parallel.h"
#include "base/vector.h"
#include "blocks/model/lag.h"
#include "blocks/model/properties.h"

typedef struct {
    double shift;
    double *reciprocals;  /* 1 / (a + b0 value0 + b1 value1) */
    double *end_rows[2];  /* per axis: the rows of C at its two ends, by modes */
    double conduction[2]; /* b0 and b1 */
} factorization;

typedef struct {
    bh_interior base;
    const bh_part *part;
    const bh_segment_basis *bases[2];
    int axes[2];
    int sizes[2], count;                 /* the inner nodes on each axis, and in all */
    int *inner;                          /* unknown of the first node of each line */
    double *inner_scales, *edge_volumes; /* 1 / volume inside, and volume on the edges */
    double *modes, *work;                /* per inner node; the modes last from `forward` to `backward` */
    double *edges, *edge_modes;          /* scratch per edge node */
    factorization tuned;
} separable;

/* edges = C u, for u given by its modes. */
static void flux_of_modes(separable *s, const factorization *f, const double *modes)
{
    int m0 = s->sizes[0], m1 = s->sizes[1];
    for (int j = 0; j < m1; j++) {
        double low = 0, high = 0;
        for (int i = 0; i < m0; i++) {
            low += f->end_rows[0][i] * modes[j * m0 + i];
            high += f->end_rows[0][m0 + i] * modes[j * m0 + i];
        }
        s->edge_modes[j] = low;
        s->edge_modes[m1 + j] = high;
    }
    bh_dense_product(2, m0, m1, 1, f->end_rows[1], modes, false, s->edge_modes + 2 * m1);
    bh_dense_product(2, m1, m1, 1, s->edge_modes, s->bases[1]->vectors_transposed, false, s->edges);
    bh_dense_product(2, m0, m0, 1, s->edge_modes + 2 * m1, s->bases[0]->vectors_transposed, false, s->edges + 2 * m1);
    for (int e = 0; e < s->base.row_count; e++)
        s->edges[e] *= s->edge_volumes[e];
}

/* modes -= inverse(A) B edges, which has rank four before the division. */
BH_KERNEL static void lift_edges(separable *s, const factorization *f, double *modes)
{
    int m0 = s->sizes[0], m1 = s->sizes[1];
    double *along1 = s->edge_modes, *along0 = s->edge_modes + 2 * m1;
    const double *from0 = s->bases[0]->from_ends, *from1 = s->bases[1]->from_ends;
    bh_dense_product(2, m1, m1, f->conduction[0], s->edges, s->bases[1]->inverse_transposed, false, along1);
    bh_dense_product(2, m0, m0, f->conduction[1], s->edges + 2 * m1, s->bases[0]->inverse_transposed, false, along0);
    for (int j = 0; j < m1; j++) {
        double edge_low = along1[j], edge_high = along1[m1 + j];
        double end_low = from1[j], end_high = from1[m1 + j];
        double *line = modes + j * m0;
        const double *reciprocals = f->reciprocals + j * m0;
#pragma omp simd
        for (int i = 0; i < m0; i++)
            line[i] -= reciprocals[i] * (edge_low * from0[i] + edge_high * from0[m0 + i] + end_low * along0[i] +
                                         end_high * along0[m0 + i]);
    }
}

BH_KERNEL static void invert_diagonal(const separable *s, double mass, double *reciprocals)
{
    const double *first = s->bases[0]->eigen.values, *second = s->bases[1]->eigen.values;
    const double *conduction = s->tuned.conduction;
    for (int j = 0; j < s->sizes[1]; j++, reciprocals += s->sizes[0])
#pragma omp simd
        for (int i = 0; i < s->sizes[0]; i++)
            reciprocals[i] = 1 / (mass + conduction[0] * first[i] + conduction[1] * second[j]);
}

static void tune(separable *s, double shift)
{
    factorization *f = &s->tuned;
    f->shift = shift;
    bh_lag_factors lag = bh_lag_factors_at(s->part, shift);
    for (int d = 0; d < 2; d++) {
        double conductivity = s->part->properties.conductivity[s->axes[d]].constant;
        f->conduction[d] = lag.inside * conductivity;
        for (int i = 0; i < 2 * s->sizes[d]; i++) {
            double kept = s->part->keeps_end[s->axes[d]][i >= s->sizes[d]] ? f->conduction[d] : 0;
            f->end_rows[d][i] =
                lag.end * conductivity * s->bases[d]->end_flux[i] + kept * s->bases[d]->end_stiffness[i];
        }
    }
    invert_diagonal(s, bh_mass_factor(s->part, shift, 0), f->reciprocals);
}

static bh_status factor(bh_interior *base, int slot, double shift, const bh_sparse *matrix, double *schur,
                        bh_error *error)
{
    (void)slot, (void)matrix, (void)error;
    separable *s = (separable *)base;
    const factorization *f = &s->tuned;
    tune(s, shift);

    /* Each column of the Schur complement is the flux that a unit value at one edge node causes. */
    for (int column = 0; column < base->column_count; column++) {
        bh_fill(s->count, 0, s->work);
        bh_fill(base->column_count, 0, s->edges);
        s->edges[column] = 1;
        lift_edges(s, f, s->work);
        flux_of_modes(s, f, s->work);
        for (int row = 0; row < base->row_count; row++)
            schur[row * base->column_count + column] = s->edges[row];
    }
    return BIOHEAT_OK;
}

static void forward(bh_interior *base, const bh_moment *moment, double *b)
{
    separable *s = (separable *)base;
    int m0 = s->sizes[0], m1 = s->sizes[1];
    if (moment->shift != s->tuned.shift)
        tune(s, moment->shift);
    for (int j = 0; j < m1; j++)
        for (int i = 0; i < m0; i++)
            s->modes[j * m0 + i] = b[s->inner[j] + i] * s->inner_scales[j * m0 + i];
    bh_dense_product(m1, m0, m0, 1, s->modes, s->bases[0]->inverse_transposed, false, s->work);
    bh_dense_product(m1, m0, m1, 1, s->bases[1]->eigen.inverse, s->work, false, s->modes);
    bh_multiply(s->count, s->modes, s->tuned.reciprocals, s->modes);
    flux_of_modes(s, &s->tuned, s->modes);
    for (int e = 0; e < base->row_count; e++)
        b[base->rows[e]] -= s->edges[e];
}

static void backward(bh_interior *base, const bh_moment *moment, double *x)
{
    (void)moment;
    separable *s = (separable *)base;
    int m0 = s->sizes[0], m1 = s->sizes[1];
    for (int e = 0; e < base->column_count; e++)
        s->edges[e] = x[base->columns[e]];
    lift_edges(s, &s->tuned, s->modes);
    bh_dense_product(m1, m0, m1, 1, s->bases[1]->eigen.vectors, s->modes, false, s->work);
    bh_dense_product(m1, m0, m0, 1, s->work, s->bases[0]->vectors_transposed, false, s->modes);
    for (int j = 0; j < m1; j++)
        for (int i = 0; i < m0; i++)
            x[s->inner[j] + i] = s->modes[j * m0 + i];
}

static void set_edge(separable *s, int edge, int node, const bool *dirichlet)
{
    int unknown = s->part->unknowns[node];
    s->base.rows[edge] = unknown;
    s->edge_volumes[edge] = dirichlet[unknown] ? 0 : s->part->block->volumes[node];
}

static void number_nodes(separable *s, const bool *dirichlet)
{
    const bh_part *part = s->part;
    int m0 = s->sizes[0], m1 = s->sizes[1];
    int width = m0 + 2;
    for (int j = 0; j < m1; j++) {
        s->inner[j] = part->unknowns[(j + 1) * width + 1];
        for (int i = 0; i < m0; i++)
            s->inner_scales[j * m0 + i] = 1 / part->block->volumes[(j + 1) * width + i + 1];
    }
    for (int side = 0; side < 2; side++) {
        for (int j = 0; j < m1; j++)
            set_edge(s, side * m1 + j, (j + 1) * width + side * (m0 + 1), dirichlet);
        for (int i = 0; i < m0; i++)
            set_edge(s, 2 * m1 + side * m0 + i, side * (m1 + 1) * width + i + 1, dirichlet);
    }
}

bh_status bh_diagonalized_interior(bh_arena *arena, const bh_part *part, const bool *dirichlet, const int axes[2],
                                   const bh_segment_basis *const bases[2], bh_interior **interior, bh_error *error)
{
    int m0 = bases[0]->eigen.size, m1 = bases[1]->eigen.size;
    int count = m0 * m1;
    int edges = 2 * (m0 + m1);
    separable *s = BH_NEW(arena, separable, 1);
    int *border = BH_NEW(arena, int, edges);
    BH_TRY(bh_arena_status(arena, error));

    /* A column of the Schur complement passes over the modes once to and once from each of the four edges, and
     * transforms each edge both ways. A solve transforms the interior both ways along both axes. */
    double column_work = 8. * count + 4. * (m0 * m0 + m1 * m1);
    *s = (separable){.base = {.factor = factor,
                              .forward = forward,
                              .backward = backward,
                              .row_count = edges,
                              .column_count = edges,
                              .rows = border,
                              .columns = border,
                              .factor_work = edges * column_work,
                              .solve_work = (double)edges * count},
                     .tuned = {.reciprocals = BH_NEW(arena, double, count),
                               .end_rows = {BH_NEW(arena, double, 2 * m0), BH_NEW(arena, double, 2 * m1)}},
                     .part = part,
                     .bases = {bases[0], bases[1]},
                     .axes = {axes[0], axes[1]},
                     .sizes = {m0, m1},
                     .count = count,
                     .inner = BH_NEW(arena, int, m1),
                     .inner_scales = BH_NEW(arena, double, count),
                     .edge_volumes = BH_NEW(arena, double, edges),
                     .modes = BH_NEW(arena, double, count),
                     .work = BH_NEW(arena, double, count),
                     .edges = BH_NEW(arena, double, edges),
                     .edge_modes = BH_NEW(arena, double, edges)};
    BH_TRY(bh_arena_status(arena, error));
    number_nodes(s, dirichlet);
    *interior = &s->base;
    return BIOHEAT_OK;
}
