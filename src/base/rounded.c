/* The matrix is stored panel by panel and each panel column by column, so that a product streams through it once. In a
 * coarse matrix, a word holds an even column in its upper half and the next one in its lower half. */
#include "base/rounded.h"

#include "base/dense.h"
#include "base/parallel.h"

#include <string.h>

static const uint32_t UPPER_HALF = 0xffff0000;

static int words_per_row(const bh_rounded *matrix)
{
    return matrix->coarse ? (matrix->columns + 1) / 2 : matrix->columns;
}

bh_rounded bh_rounded_create(bh_arena *arena, int rows, int columns, bool coarse)
{
    bh_rounded matrix = {rows, columns, coarse};
    matrix.words =
        BH_NEW(arena, uint32_t, (size_t)(rows + BH_PANEL - 1) / BH_PANEL * BH_PANEL * words_per_row(&matrix));
    return matrix;
}

static uint32_t bits_of(double value)
{
    float single = bh_narrow(value);
    uint32_t bits;
    memcpy(&bits, &single, sizeof bits);
    return bits;
}

static inline float float_of(uint32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Rounds to the nearest bfloat16, in the upper half of the word, by adding half of its last place. */
static uint32_t coarse_bits_of(double value)
{
    return (bits_of(value) + 0x8000) & UPPER_HALF;
}

void bh_rounded_fill(bh_rounded *matrix, const double *entries)
{
    int width = words_per_row(matrix);
    int n = matrix->columns;
    for (int i = 0; i < matrix->rows; i++, entries += n) {
        uint32_t *words = matrix->words + (size_t)(i / BH_PANEL) * BH_PANEL * width + i % BH_PANEL;
        for (int j = 0; j < width; j++) {
            if (matrix->coarse) {
                double odd = 2 * j + 1 < n ? entries[2 * j + 1] : 0;
                words[j * BH_PANEL] = coarse_bits_of(entries[2 * j]) | coarse_bits_of(odd) >> 16;
            } else {
                words[j * BH_PANEL] = bits_of(entries[j]);
            }
        }
    }
}

BH_KERNEL static void multiply(const bh_rounded *matrix, const float *x, float *y)
{
    const uint32_t *words = matrix->words;
    int width = words_per_row(matrix);
    for (int top = 0; top < matrix->rows; top += BH_PANEL) {
        float sums[BH_PANEL];
        memcpy(sums, y + top, sizeof sums);
        if (matrix->coarse)
            for (int j = 0; j < width; j++, words += BH_PANEL)
#pragma omp simd
                for (int i = 0; i < BH_PANEL; i++)
                    sums[i] += float_of(words[i] & UPPER_HALF) * x[2 * j] + float_of(words[i] << 16) * x[2 * j + 1];
        else
            for (int j = 0; j < width; j++, words += BH_PANEL)
#pragma omp simd
                for (int i = 0; i < BH_PANEL; i++)
                    sums[i] += float_of(words[i]) * x[j];
        memcpy(y + top, sums, sizeof sums);
    }
}

void bh_rounded_multiply(const bh_rounded *matrix, const float *x, float *y)
{
    multiply(matrix, x, y);
}
