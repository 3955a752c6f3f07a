/* Sparse LU factorizations by KLU, of several matrices with one pattern. */
#ifndef BH_SPARSE_LU_H
#define BH_SPARSE_LU_H

#include "linear/sparse.h"

#include <suitesparse/klu.h>

/* The factorizations that a solver may keep. More of them cost memory, and save factoring at a shift that returns. */
enum { BH_SLOTS = 16 };

/* An entry of the factors takes a double and an int. */
enum { BH_KLU_ENTRY_BYTES = 12 };

typedef struct {
    klu_common common;
    klu_symbolic *symbolic;         /* NULL until the first factorization */
    klu_numeric *numeric[BH_SLOTS]; /* NULL where a slot is empty */
} bh_klu;

/* The orderings that reduce fill, numbered as KLU does. */
typedef enum { BH_AMD, BH_COLAMD } bh_ordering;

/* Empty slots, which the arena owns. Returns NULL and marks the arena on failure. */
bh_klu *bh_klu_create(bh_arena *arena, bh_ordering ordering);

/* Factors a matrix by columns into the slot. It must have the same pattern in every call. */
bh_status bh_klu_factor(bh_klu *klu, int slot, const bh_sparse *matrix, bh_error *error);

/* Overwrites b with the solution. Does nothing if no matrix with any rows has been factored. */
void bh_klu_solve(bh_klu *klu, int slot, double *b);

/* The entries of the factors, and the floating-point operations that computed them; 0 for an empty slot. */
double bh_klu_entries(const bh_klu *klu, int slot);
double bh_klu_work(bh_klu *klu, int slot);

/* Fails with the message for a singular matrix, sparse or dense. */
bh_status bh_singular(bh_error *error);

#endif
