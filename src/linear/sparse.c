/* The first filling collects triplets, compresses them, and notes where each one went. Later fillings add each value
 * straight into its place, without a search. */
#include "linear/sparse.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The room for triplets doubles, and grows by this many more, which spares a small matrix many reallocations. */
enum { LEAST_GROWTH = 1024 };

/* The major index is the compressed one: the row of a matrix by rows, and else the column. */
struct bh_triplet {
    int major, minor;
    double value;
};

static void collect(bh_sink *sink, int row, int column, double value)
{
    bh_sparse *matrix = (bh_sparse *)sink;
    if (matrix->filled == matrix->capacity) {
        size_t capacity = 2 * matrix->capacity + LEAST_GROWTH;
        bool possible = !matrix->arena->failed && capacity < INT_MAX;
        struct bh_triplet *grown = possible ? realloc(matrix->triplets, capacity * sizeof *grown) : NULL;
        if (!grown) {
            matrix->arena->failed = true;
            return;
        }
        matrix->triplets = grown;
        matrix->capacity = capacity;
    }
    matrix->triplets[matrix->filled++] =
        matrix->by_rows ? (struct bh_triplet){row, column, value} : (struct bh_triplet){column, row, value};
}

static void refill(bh_sink *sink, int row, int column, double value)
{
    (void)row, (void)column;
    bh_sparse *matrix = (bh_sparse *)sink;
    matrix->values[matrix->slots[matrix->filled++]] += value;
}

static void free_triplets(void *handle)
{
    bh_sparse *matrix = handle;
    free(matrix->triplets);
    matrix->triplets = NULL;
}

void bh_sparse_init(bh_sparse *matrix, bh_arena *arena, int size, bool by_rows)
{
    *matrix = (bh_sparse){.sink.add = collect, .arena = arena, .size = size, .by_rows = by_rows};
    bh_adopt(arena, matrix, free_triplets);
}

void bh_sparse_begin(bh_sparse *matrix)
{
    matrix->filled = 0;
    if (matrix->values)
        memset(matrix->values, 0, matrix->starts[matrix->size] * sizeof(double));
}

/* Sorts the triplets into their rows or columns by counting, and merges repeats. */
static bh_status compress(bh_arena *scratch, bh_sparse *matrix, bh_error *error)
{
    int n = matrix->size;
    int count = (int)matrix->filled;
    int *ends = BH_NEW(scratch, int, n + 1);  /* of each line in `order` */
    int *order = BH_NEW(scratch, int, count); /* the triplets, line by line */
    int *seen_at = BH_NEW(scratch, int, n);   /* per minor index: its latest place, in this line or an earlier one */
    matrix->starts = BH_NEW(matrix->arena, int, n + 1);
    matrix->slots = BH_NEW(matrix->arena, int, count);
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_arena_status(matrix->arena, error));
    for (int k = 0; k < count; k++)
        ends[matrix->triplets[k].major + 1]++;
    for (int i = 0; i < n; i++) {
        ends[i + 1] += ends[i];
        seen_at[i] = -1;
    }
    for (int k = 0; k < count; k++)
        order[ends[matrix->triplets[k].major]++] = k;

    int kept = 0;
    for (int i = 0; i < n; i++) {
        int begin = i > 0 ? ends[i - 1] : 0;

        /* The diagonal comes first: KLU takes the first free entry of each column as its preferred pivot. */
        for (int k = begin; k < ends[i]; k++)
            if (matrix->triplets[order[k]].minor == i) {
                seen_at[i] = kept++;
                break;
            }
        for (int k = begin; k < ends[i]; k++) {
            int *seen = &seen_at[matrix->triplets[order[k]].minor];
            if (*seen < matrix->starts[i])
                *seen = kept++;
            matrix->slots[order[k]] = *seen;
        }
        matrix->starts[i + 1] = kept;
    }

    matrix->indices = BH_NEW(matrix->arena, int, kept);
    matrix->values = BH_NEW(matrix->arena, double, kept);
    BH_TRY(bh_arena_status(matrix->arena, error));
    for (int k = 0; k < count; k++) {
        matrix->indices[matrix->slots[k]] = matrix->triplets[k].minor;
        matrix->values[matrix->slots[k]] += matrix->triplets[k].value;
    }
    matrix->sink.add = refill;
    return BIOHEAT_OK;
}

bh_status bh_sparse_end(bh_sparse *matrix, bh_error *error)
{
    if (matrix->values)
        return BIOHEAT_OK;
    bh_arena scratch = {0};
    bh_status status = compress(&scratch, matrix, error);
    bh_arena_release(&scratch);
    free_triplets(matrix);
    return status;
}

bh_status bh_sparse_prune(bh_sparse *matrix, double share, bh_error *error)
{
    double *largest = BH_NEW(matrix->arena, double, matrix->size);
    BH_TRY(bh_arena_status(matrix->arena, error));
    for (int k = 0; k < matrix->starts[matrix->size]; k++)
        largest[matrix->indices[k]] = fmax(largest[matrix->indices[k]], fabs(matrix->values[k]));
    int k = 0;
    int kept = 0;
    for (int column = 0; column < matrix->size; column++) {
        for (; k < matrix->starts[column + 1]; k++)
            if (fabs(matrix->values[k]) >= share * largest[matrix->indices[k]]) {
                matrix->indices[kept] = matrix->indices[k];
                matrix->values[kept++] = matrix->values[k];
            }
        matrix->starts[column + 1] = kept;
    }
    return BIOHEAT_OK;
}
