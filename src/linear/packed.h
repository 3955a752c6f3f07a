/* KLU's factors, repacked in single precision for vector instructions. The factors of an interface system are dense in
 * patches, so this solves several times faster than KLU's own indexed loops. */
#ifndef BH_PACKED_H
#define BH_PACKED_H

#include "linear/sparse_lu.h"

typedef struct bh_packed bh_packed;

/* Packs the factors of `matrix` in this slot, which must be without block triangular form. The arena owns the result.
 * Leaves NULL if the matrix is too small to gain, or if single precision is not enough for it. */
bh_status bh_pack_factors(bh_arena *arena, bh_klu *klu, int slot, const bh_sparse *matrix, bh_packed **packed,
                          bh_error *error);

/* Overwrites b with the solution. It uses work space inside `packed`, so only one thread may call it at a time. */
void bh_packed_solve(const bh_packed *packed, double *b);

/* The entries of both triangles, padding included, as a measure of the work of one solve. */
double bh_packed_entries(const bh_packed *packed);

#endif
