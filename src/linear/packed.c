/* Forward and back substitution by blocks of rows. KLU gives P A Q = L U, with scaled rows. The rows of each factor T
 * go in groups as wide as a vector, and group g is solved at once by
 *
 *     x[g] = T[g][g]^-1 (b[g] - sum over the other columns j of T[g][j] x[j]),
 *
 * where the inverse of the diagonal block is stored. A trial solve decides whether single precision is enough. */
#include "linear/packed.h"

#include "base/dense.h"
#include "base/parallel.h"
#include "base/vector.h"

#include <math.h>

enum {
    LANES = 8,             /* the floats in a vector of 256 bits */
    SMALL_SIZE = 4 * LANES /* up to this size, a solve is too cheap to be worth packing */
};

/* Entries below this are dropped. Rows are scaled to a largest entry of one, so it is far below a float's rounding. */
static const double NEGLIGIBLE = 1e-12;

/* The mean square error that the trial solve may have: an RMS of 1e-5, about a hundred roundings of a float. */
static const double MAX_SQUARED_ERROR = 1e-10;

/* The fractional parts of its multiples are a low-discrepancy sequence, which is rough and yet reproducible. */
static const double INVERSE_GOLDEN_RATIO = 0.6180339887;

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

/* Rows go in groups of LANES. A group holds one vector for each column that any of its rows has an entry in. */
typedef struct {
    int *starts;     /* the first vector of each group */
    int *columns;    /* of each vector */
    float *values;   /* LANES for each vector */
    float *inverses; /* of the triangle within each group, column by column */
} triangle;

struct bh_packed {
    int size, groups;
    int *row_order, *column_order; /* the permutations P and Q */
    double *scales;                /* the factor of each permuted row */
    float *work;                   /* the solution, padded to whole groups */
    triangle lower, upper;
};

/* A factor as KLU gives it, in compressed columns. */
typedef struct {
    int *starts, *rows;
    double *values;
} by_columns;

/* Advances ends[group] by the vectors of each group, and once the triangle has room also fills them in. The diagonal
 * blocks go to `inside`. last_columns[group] is one more than the column of the group's latest vector, or 0. */
static void place_entries(const by_columns *factor, int n, int *ends, int *last_columns, double *inside, triangle *t)
{
    for (int column = 0; column < n; column++)
        for (int k = factor->starts[column]; k < factor->starts[column + 1]; k++) {
            int row = factor->rows[k];
            int group = row / LANES;
            if (column / LANES == group) {
                inside[(size_t)row * LANES + column % LANES] = factor->values[k];
                continue;
            }
            if (fabs(factor->values[k]) < NEGLIGIBLE)
                continue;
            if (last_columns[group] != column + 1)
                ends[group]++;
            last_columns[group] = column + 1;
            if (t->values) {
                t->columns[ends[group] - 1] = column;
                t->values[(size_t)(ends[group] - 1) * LANES + row % LANES] = (float)factor->values[k];
            }
        }
}

/* Inverts a diagonal block by substitution, column by column. Rows past the end of the matrix are those of the
 * identity. */
static void invert_triangle(const double *a, bool upper, float *inverse)
{
    for (int j = 0; j < LANES; j++) {
        double x[LANES] = {0};
        for (int step = 0; step < LANES; step++) {
            int i = upper ? LANES - 1 - step : step;
            double sum = i == j ? 1 : 0;
            for (int k = 0; k < LANES; k++)
                sum -= a[i * LANES + k] * x[k];
            x[i] = a[i * LANES + i] != 0 ? sum / a[i * LANES + i] : sum;
            inverse[j * LANES + i] = bh_narrow(x[i]);
        }
    }
}

static bh_status pack_triangle(bh_arena *arena, bh_arena *scratch, bh_packed *p, const by_columns *factor, triangle *t,
                               bh_error *error)
{
    int *ends = BH_NEW(scratch, int, p->groups);
    int *last_columns = BH_NEW(scratch, int, 2 * p->groups); /* one set for each pass */
    double *inside = BH_NEW(scratch, double, p->groups *LANES *LANES);
    t->starts = BH_NEW(arena, int, p->groups + 1);
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_arena_status(arena, error));
    place_entries(factor, p->size, ends, last_columns, inside, t);
    for (int group = 0; group < p->groups; group++) {
        t->starts[group + 1] = t->starts[group] + ends[group];
        ends[group] = t->starts[group];
    }
    t->columns = BH_NEW(arena, int, t->starts[p->groups]);
    t->values = BH_NEW(arena, float, (size_t)t->starts[p->groups] * LANES);
    t->inverses = BH_NEW(arena, float, p->groups *LANES *LANES);
    BH_TRY(bh_arena_status(arena, error));
    place_entries(factor, p->size, ends, last_columns + p->groups, inside, t);
    for (int group = 0; group < p->groups; group++)
        invert_triangle(inside + group * LANES * LANES, t == &p->upper, t->inverses + group * LANES * LANES);
    return BIOHEAT_OK;
}

/* Solves the groups from `first` to `last` in place. Four partial sums keep additions from waiting for each other. */
BH_KERNEL static void substitute(const triangle *t, int first, int last, int step, float *x)
{
    for (int group = first; group != last + step; group += step) {
        const lanes *values = (const lanes *)t->values;
        const lanes *inverse = (const lanes *)t->inverses + group * LANES;
        lanes sums[4] = {*(lanes *)(x + group * LANES)};
        int k = t->starts[group];
        int end = t->starts[group + 1];
        for (; k + 4 <= end; k += 4)
            for (int i = 0; i < 4; i++)
                sums[i] -= values[k + i] * x[t->columns[k + i]];
        for (; k < end; k++)
            sums[1] -= values[k] * x[t->columns[k]];
        lanes known = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        lanes solved = {0};
        for (int j = 0; j < LANES; j++)
            solved += inverse[j] * known[j];
        *(lanes *)(x + group * LANES) = solved;
    }
}

void bh_packed_solve(const bh_packed *p, double *b)
{
    for (int i = 0; i < p->groups * LANES; i++)
        p->work[i] = i < p->size ? bh_narrow(b[p->row_order[i]] * p->scales[i]) : 0;
    substitute(&p->lower, 0, p->groups - 1, 1, p->work);
    substitute(&p->upper, p->groups - 1, 0, -1, p->work);
    for (int i = 0; i < p->size; i++)
        b[p->column_order[i]] = p->work[i];
}

double bh_packed_entries(const bh_packed *p)
{
    return (double)LANES * (p->lower.starts[p->groups] + p->upper.starts[p->groups] + 2 * LANES * p->groups);
}

/* Whether a known solution comes back; x is work space, and b must be zero. The solution has a large constant part,
 * because that is the mode whose error grows most when little but conduction holds the temperature. */
static bool is_precise(const bh_packed *p, const bh_sparse *matrix, double *x, double *b)
{
    for (int column = 0; column < p->size; column++) {
        x[column] = 1 + fmod(INVERSE_GOLDEN_RATIO * column, 1);
        for (int k = matrix->starts[column]; k < matrix->starts[column + 1]; k++)
            b[matrix->indices[k]] += matrix->values[k] * x[column];
    }
    bh_packed_solve(p, b);
    bh_combine(p->size, 1, b, -1, x, b);
    return bh_dot(p->size, b, b) < MAX_SQUARED_ERROR * p->size;
}

static bh_status pack(bh_arena *arena, bh_arena *scratch, bh_klu *klu, int slot, const bh_sparse *matrix,
                      bh_packed **packed, bh_error *error)
{
    klu_numeric *numeric = klu->numeric[slot];
    int n = matrix->size;
    int groups = (n + LANES - 1) / LANES;
    by_columns l = {BH_NEW(scratch, int, n + 1), BH_NEW(scratch, int, numeric->lnz),
                    BH_NEW(scratch, double, numeric->lnz)};
    by_columns u = {BH_NEW(scratch, int, n + 1), BH_NEW(scratch, int, numeric->unz),
                    BH_NEW(scratch, double, numeric->unz)};
    double *x = BH_NEW(scratch, double, n), *b = BH_NEW(scratch, double, n);
    bh_packed *p = BH_NEW(arena, bh_packed, 1);
    BH_TRY(bh_arena_status(arena, error));
    *p = (bh_packed){.size = n,
                     .groups = groups,
                     .row_order = BH_NEW(arena, int, n),
                     .column_order = BH_NEW(arena, int, n),
                     .scales = BH_NEW(arena, double, n),
                     .work = BH_NEW(arena, float, groups *LANES)};
    BH_TRY(bh_arena_status(arena, error));
    BH_TRY(bh_arena_status(scratch, error));
    klu_extract(numeric, klu->symbolic, l.starts, l.rows, l.values, u.starts, u.rows, u.values, NULL, NULL, NULL,
                p->row_order, p->column_order, p->scales, NULL, &klu->common);
    for (int i = 0; i < n; i++)
        p->scales[i] = 1 / p->scales[i];
    BH_TRY(pack_triangle(arena, scratch, p, &l, &p->lower, error));
    BH_TRY(pack_triangle(arena, scratch, p, &u, &p->upper, error));
    *packed = is_precise(p, matrix, x, b) ? p : NULL;
    return BIOHEAT_OK;
}

bh_status bh_pack_factors(bh_arena *arena, bh_klu *klu, int slot, const bh_sparse *matrix, bh_packed **packed,
                          bh_error *error)
{
    bh_arena scratch = {0};
    *packed = NULL;
    bh_status status = matrix->size > SMALL_SIZE ? pack(arena, &scratch, klu, slot, matrix, packed, error) : BIOHEAT_OK;
    bh_arena_release(&scratch);
    return status;
}
