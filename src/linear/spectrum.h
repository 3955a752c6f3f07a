/* The rates lambda of the modes exp(lambda t) of a pencil  mass y' + stiffness y = 0. */
#ifndef BH_SPECTRUM_H
#define BH_SPECTRUM_H

#include "linear/pencil.h"

typedef struct {
    int count;
    double *real, *imaginary; /* the parts of each rate */
    bool complete; /* otherwise only the fastest modes, and those nearest to a few rates on the positive axis */
} bh_spectrum;

/* All modes if there are at most `most_dense` unknowns, and else the extreme ones. The pencil must be the system's, on
 * a single rank. The arena owns the result. */
bh_status bh_spectrum_of(bh_arena *arena, bh_system *system, const bh_pencil *pencil, int most_dense,
                         bh_spectrum *spectrum, bh_error *error);

/* Rates below this cannot be told from zero. */
double bh_spectrum_noise(const bh_spectrum *spectrum);

#endif
