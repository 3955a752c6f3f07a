/* The fields that a run leaves. */
#ifndef BH_FIELDS_H
#define BH_FIELDS_H

#include "observe/observer.h"

/* Keeps every field of the system on its final space. */
bh_status bh_observe_fields(bh_observers *observers, bh_snapshot *snapshot, bh_error *error);

/* The space on which a run leaves the tissue's temperature. */
static inline const bh_space *bh_final_space(const bh_problem *problem)
{
    return bh_tissue(problem->system)->final_space;
}

#endif
