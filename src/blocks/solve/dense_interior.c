/* For a block with flow, pores or varying properties, A is inverted outright. The inverse and the couplings to the
 * border are kept rounded: a solve is bound by memory traffic, and Newton's method makes up for the rounding. */
#include "blocks/solve/dense_interior.h"

#include "base/dense.h"
#include "base/rounded.h"
#include "linear/eigen.h"

#include <math.h>
#include <string.h>

/* The scale of a row of zeros, which keeps the division by it finite. */
static const double LEAST_SCALE = 1e-300;

/* An entry is a bfloat16 or a float. */
enum { COARSE_BYTES = 2, FINE_BYTES = 4 };

/* The places of unknowns that are neither inner nor, as yet, columns. */
enum { OUTSIDE = -1, WAS_READ = -2 };

typedef struct {
    bh_rounded inverse;  /* of A, whose rows are scaled */
    bh_rounded response; /* C, with scaled rows */
    bh_rounded lift;     /* -inverse(A) B */
    double *scales;      /* of those rows */
} factorization;

typedef struct {
    bh_interior base;
    int count; /* of the inner unknowns */
    bool coarse;
    int *inner;
    int *places;     /* per unknown of the core; OUTSIDE between uses */
    float *in, *out; /* of the rounded products; `out` lasts from `forward` to `backward` */
    factorization slots[BH_SLOTS];
} dense;

/* Numbers the inner unknowns and then the columns, or clears those numbers again. */
static void set_places(const dense *d, bool clear)
{
    for (int i = 0; i < d->count; i++)
        d->places[d->inner[i]] = clear ? OUTSIDE : i;
    for (int j = 0; j < d->base.column_count; j++)
        d->places[d->base.columns[j]] = clear ? OUTSIDE : d->count + j;
}

/* Copies the rows of A and then C into `left`, and those of B into `right`, each scaled to a largest entry of one. */
static void extract(const dense *d, const bh_sparse *matrix, double *scales, double *left, double *right)
{
    int n = d->count;
    set_places(d, false);
    for (int i = 0; i < n + d->base.row_count; i++) {
        int row = i < n ? d->inner[i] : d->base.rows[i - n];
        scales[i] = LEAST_SCALE;
        for (int k = matrix->starts[row]; k < matrix->starts[row + 1]; k++)
            scales[i] = fmax(scales[i], fabs(matrix->values[k]));
        for (int k = matrix->starts[row]; k < matrix->starts[row + 1]; k++) {
            int place = d->places[matrix->indices[k]];
            if (place >= 0 && place < n)
                left[(size_t)i * n + place] = matrix->values[k] / scales[i];
            else if (place >= n && i < n)
                right[(size_t)i * d->base.column_count + place - n] = matrix->values[k] / scales[i];
        }
    }
    set_places(d, true);
}

static bh_status eliminate(bh_arena *scratch, dense *d, factorization *f, const bh_sparse *matrix, double *schur,
                           bh_error *error)
{
    int n = d->count;
    int rows = d->base.row_count, columns = d->base.column_count;
    size_t square = (size_t)n * n;
    double *a = BH_NEW(scratch, double, square + (size_t)rows * n); /* A, and below it C */
    double *b = BH_NEW(scratch, double, n *columns);
    double *lift = BH_NEW(scratch, double, n *columns);
    BH_TRY(bh_arena_status(scratch, error));
    extract(d, matrix, f->scales, a, b);
    BH_TRY(bh_invert(n, a, error));
    bh_dense_product(n, columns, n, -1, a, b, false, lift);
    bh_dense_product(rows, columns, n, 1, a + square, lift, false, schur);
    for (int i = 0; i < rows * columns; i++)
        schur[i] *= f->scales[n + i / columns];
    bh_rounded_fill(&f->inverse, a);
    bh_rounded_fill(&f->response, a + square);
    bh_rounded_fill(&f->lift, lift);
    return BIOHEAT_OK;
}

static void open_slot(bh_interior *base, bh_arena *arena, int slot)
{
    dense *d = (dense *)base;
    d->slots[slot] = (factorization){.inverse = bh_rounded_create(arena, d->count, d->count, d->coarse),
                                     .response = bh_rounded_create(arena, base->row_count, d->count, d->coarse),
                                     .lift = bh_rounded_create(arena, d->count, base->column_count, d->coarse),
                                     .scales = BH_NEW(arena, double, d->count + base->row_count)};
}

static bh_status factor(bh_interior *base, int slot, double shift, const bh_sparse *matrix, double *schur,
                        bh_error *error)
{
    (void)shift;
    dense *d = (dense *)base;
    bh_arena scratch = {0};
    bh_status status = eliminate(&scratch, d, &d->slots[slot], matrix, schur, error);
    bh_arena_release(&scratch);
    return status;
}

static void forward(bh_interior *base, const bh_moment *moment, double *b)
{
    dense *d = (dense *)base;
    const factorization *f = &d->slots[moment->slot];
    int n = d->count;
    for (int i = 0; i < n; i++)
        d->in[i] = bh_narrow(b[d->inner[i]] / f->scales[i]);
    memset(d->out, 0, (n + BH_PANEL) * sizeof(float));
    bh_rounded_multiply(&f->inverse, d->in, d->out);
    memset(d->in, 0, (base->row_count + BH_PANEL) * sizeof(float));
    bh_rounded_multiply(&f->response, d->out, d->in);
    for (int i = 0; i < base->row_count; i++)
        b[base->rows[i]] -= f->scales[n + i] * d->in[i];
}

static void backward(bh_interior *base, const bh_moment *moment, double *x)
{
    dense *d = (dense *)base;
    for (int j = 0; j < base->column_count; j++)
        d->in[j] = bh_narrow(x[base->columns[j]]);
    bh_rounded_multiply(&d->slots[moment->slot].lift, d->in, d->out);
    for (int i = 0; i < d->count; i++)
        x[d->inner[i]] = d->out[i];
}

/* The columns are the unknowns that the interior reads. The rows are the candidates that read the interior. */
static void find_border(dense *d, const bh_sparse *matrix, const int *candidates, int count)
{
    set_places(d, false);
    for (int i = 0; i < d->count; i++)
        for (int k = matrix->starts[d->inner[i]]; k < matrix->starts[d->inner[i] + 1]; k++)
            if (d->places[matrix->indices[k]] == OUTSIDE) {
                d->places[matrix->indices[k]] = WAS_READ;
                d->base.columns[d->base.column_count++] = matrix->indices[k];
            }
    for (int c = 0; c < count; c++) {
        bool reads = false;
        for (int k = matrix->starts[candidates[c]]; k < matrix->starts[candidates[c] + 1]; k++)
            reads |= d->places[matrix->indices[k]] >= 0;
        if (reads)
            d->base.rows[d->base.row_count++] = candidates[c];
    }
    set_places(d, true);
}

bh_status bh_dense_interior(bh_arena *arena, const bh_sparse *matrix, const int *inner, int inner_count,
                            const int *border, int border_count, int *places, bool coarse, bh_interior **interior,
                            bh_error *error)
{
    dense *d = BH_NEW(arena, dense, 1);
    BH_TRY(bh_arena_status(arena, error));
    *d = (dense){.base = {.open_slot = open_slot,
                          .factor = factor,
                          .forward = forward,
                          .backward = backward,
                          .rows = BH_NEW(arena, int, border_count),
                          .columns = BH_NEW(arena, int, border_count)},
                 .count = inner_count,
                 .coarse = coarse,
                 .inner = BH_NEW(arena, int, inner_count),
                 .places = places,
                 .in = BH_NEW(arena, float, inner_count + border_count + BH_PANEL),
                 .out = BH_NEW(arena, float, inner_count + border_count + BH_PANEL)};
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < inner_count; i++)
        d->inner[i] = inner[i];
    find_border(d, matrix, border, border_count);
    d->base.solve_work = (double)inner_count * (inner_count + d->base.row_count + d->base.column_count);
    d->base.factor_work = d->base.solve_work * inner_count;
    d->base.slot_bytes = (coarse ? COARSE_BYTES : FINE_BYTES) * d->base.solve_work;
    *interior = &d->base;
    return BIOHEAT_OK;
}
