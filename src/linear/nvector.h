/* SUNDIALS objects in an arena. Debian compiles the stock vector loops without optimization, so these are ours. */
#ifndef BH_NVECTOR_H
#define BH_NVECTOR_H

#include "base/arena.h"
#include "base/communicator.h"

#include <nvector/nvector_serial.h>

#if SUNDIALS_VERSION_MAJOR < 6
#error "bioheat needs SUNDIALS 6.4 or later; docs/install.md shows how to get it from conda-forge"
#endif

/* A context that the arena owns. This and the next two return NULL and mark the arena on failure. */
SUNContext bh_sundials_context(bh_arena *arena);

/* A vector of zeros in the arena, of which this rank holds `size` entries. Its dot product, its maximum norm and its
 * root-mean-square norm are collective. */
N_Vector bh_nvector(bh_arena *arena, SUNContext context, const bh_communicator *communicator, int size);

/* The same on the caller's array, which it does not own. */
N_Vector bh_nvector_view(bh_arena *arena, SUNContext context, const bh_communicator *communicator, int size,
                         double *data);

/* SUNDIALS does not survive a clone that fails. So before a call that makes up to `count` clones of a vector, this
 * fails unless they have room on this rank. */
bh_status bh_room_for_clones(N_Vector vector, int count, bh_error *error);

/* This rank's entries. */
static inline double *bh_data(N_Vector vector)
{
    return NV_DATA_S(vector);
}

#endif
