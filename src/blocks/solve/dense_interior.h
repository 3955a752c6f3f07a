/* The interior of any small block, condensed with a dense inverse. */
#ifndef BH_DENSE_INTERIOR_H
#define BH_DENSE_INTERIOR_H

#include "blocks/solve/interior.h"

/* An interior in the arena for the unknowns `inner`. `border` lists all others that may be coupled to them, and
 * `matrix` gives the pattern, by rows. Both lists are copied. `places` is scratch with one entry per unknown, all -1;
 * it must outlive the interior, and several may share it. A `coarse` interior solves to about a percent. */
bh_status bh_dense_interior(bh_arena *arena, const bh_sparse *matrix, const int *inner, int inner_count,
                            const int *border, int border_count, int *places, bool coarse, bh_interior **interior,
                            bh_error *error);

#endif
