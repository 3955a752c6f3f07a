/* The banded matrices along the depth of a layered domain. The system of a pair of lateral modes is the matrix of the
 * depth plus, for each lateral axis, its eigenvalue times the matrix of that axis. */
#ifndef BH_BANDS_H
#define BH_BANDS_H

#include "blocks/solve/layering.h"

/* Row i spans the columns first[i] .. end[i] - 1, which leave room for the fill of an LU, and is stored from offsets[i]
 * on. */
typedef struct {
    int size;
    int *first, *end;
    size_t *offsets; /* the last, at `size`, is the number of entries */
    double *values[BH_AXES];
} bh_bands;

/* Finds the envelope. The arena owns the arrays. */
bh_status bh_bands_create(bh_arena *arena, const bh_layering *layering, bh_bands *bands, bh_error *error);

/* Sets the values for this shift, from the model's last linearization. */
void bh_bands_assemble(bh_bands *bands, const bh_layering *layering, double shift);

/* The place of an entry that lies within the envelope. */
static inline size_t bh_band_index(const bh_bands *bands, int row, int column)
{
    return bands->offsets[row] + column - bands->first[row];
}

#endif
