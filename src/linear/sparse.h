/* A square sparse matrix, in compressed rows or columns, that is filled through a sink. */
#ifndef BH_SPARSE_H
#define BH_SPARSE_H

#include "system/dae.h"

/* The first filling fixes the pattern; later ones must give the same entries in the same order. */
typedef struct {
    bh_sink sink;
    bh_arena *arena;
    int size;
    bool by_rows;          /* compressed rows; otherwise compressed columns */
    int *starts, *indices; /* line i has the entries from starts[i] up to starts[i + 1] */
    double *values;
    int *slots;                  /* where each entry of a filling goes */
    size_t filled, capacity;     /* the entries of this filling so far, and the room for triplets */
    struct bh_triplet *triplets; /* only during the first filling */
} bh_sparse;

/* An empty matrix, whose arrays the arena will own. It must stay in place until the arena is released. */
void bh_sparse_init(bh_sparse *matrix, bh_arena *arena, int size, bool by_rows);

/* Starts a filling, from zero. */
void bh_sparse_begin(bh_sparse *matrix);

/* Ends a filling. The first one compresses the entries, and reports if memory ran out on the way. */
bh_status bh_sparse_end(bh_sparse *matrix, bh_error *error);

/* Adds to an entry, during a filling. */
static inline void bh_sparse_add(bh_sparse *matrix, int row, int column, double value)
{
    matrix->sink.add(&matrix->sink, row, column, value);
}

/* Removes entries below `share` of the largest in their row. The matrix, by columns, cannot be filled again. */
bh_status bh_sparse_prune(bh_sparse *matrix, double share, bh_error *error);

#endif
