/* SUNDIALS objects in an arena. Debian compiles the stock vector loops without optimization, so these are ours. */
#ifndef BH_NVECTOR_H
#define BH_NVECTOR_H

#include "base/arena.h"
#include "system/communicator.h"

#include <nvector/nvector_serial.h>

/* These return NULL and mark the arena on failure. */
SUNContext bh_sundials_context(bh_arena *arena);
N_Vector bh_nvector(bh_arena *arena, SUNContext context, const bh_communicator *communicator, int size);
N_Vector bh_nvector_view(bh_arena *arena, SUNContext context, const bh_communicator *communicator, int size,
                         double *data);

static inline double *bh_data(N_Vector vector)
{
    return NV_DATA_S(vector);
}

#endif
