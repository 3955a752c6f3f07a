/* A dense matrix that is rounded to 32 or 16 bits an entry, for products whose speed memory traffic limits. */
#ifndef BH_ROUNDED_H
#define BH_ROUNDED_H

#include "base/arena.h"

#include <stdint.h>

/* Rows are stored in panels of this many, whose sums stay in vector registers during a product. */
enum { BH_PANEL = 64 };

typedef struct {
    int rows, columns;
    bool coarse;     /* whether entries are bfloat16, the upper half of a float; a word then holds two columns */
    uint32_t *words; /* panels of rows, each column by column */
} bh_rounded;

/* A matrix of zeros in the arena. Ask the arena before using it. */
bh_rounded bh_rounded_create(bh_arena *arena, int rows, int columns, bool coarse);

/* Sets the matrix from entries stored row by row. */
void bh_rounded_fill(bh_rounded *matrix, const double *entries);

/* y += matrix x, in single precision. Both vectors need room for BH_PANEL finite entries past their end. */
void bh_rounded_multiply(const bh_rounded *matrix, const float *x, float *y);

#endif
