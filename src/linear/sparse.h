/* A sparse matrix that is filled through a sink, and its factorization by KLU. */
#ifndef BH_SPARSE_H
#define BH_SPARSE_H

#include "system/dae.h"

#include <suitesparse/klu.h>

/* The first filling fixes the pattern; later ones must give the same entries in the same order. */
typedef struct {
    bh_sink sink;
    bh_arena *arena;
    int size;
    bool by_rows; /* compressed rows; otherwise compressed columns */
    int *starts, *indices;
    double *values;
    int *slots; /* where each entry of a filling goes */
    size_t filled, capacity;
    struct bh_triplet *triplets;
} bh_sparse;

/* The matrix must stay in place until the arena is released. */
void bh_sparse_init(bh_sparse *matrix, bh_arena *arena, int size, bool by_rows);
void bh_sparse_begin(bh_sparse *matrix);
bh_status bh_sparse_end(bh_sparse *matrix, bh_error *error);

static inline void bh_sparse_add(bh_sparse *matrix, int row, int column, double value)
{
    matrix->sink.add(&matrix->sink, row, column, value);
}

/* Removes entries below `share` of the largest in their row. The matrix, by columns, cannot be filled again. */
bh_status bh_sparse_prune(bh_sparse *matrix, double share, bh_error *error);

enum { BH_SLOTS = 16 }; /* factorizations that a solver may keep */

typedef struct {
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric[BH_SLOTS];
} bh_klu;

typedef enum { BH_AMD, BH_COLAMD } bh_ordering;

bh_klu *bh_klu_create(bh_arena *arena, bh_ordering ordering);
bh_status bh_klu_factor(bh_klu *klu, int slot, const bh_sparse *matrix, bh_error *error);
void bh_klu_solve(bh_klu *klu, int slot, double *b);

/* Entries of the factors, and the operations that computed them. */
double bh_klu_entries(const bh_klu *klu, int slot);
double bh_klu_work(bh_klu *klu, int slot);

bh_status bh_singular(bh_error *error);

#endif
