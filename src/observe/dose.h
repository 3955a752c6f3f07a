/* Thermal dose and Arrhenius damage at every node, and the lesion that they make in each region. */
#ifndef BH_DOSE_H
#define BH_DOSE_H

#include "observe/maximum.h"
#include "observe/observer.h"

typedef struct {
    double volume, lesion_volume, damaged_volume;
    bh_peak max_cem43; /* its `temperature` is the dose in minutes */
} bh_region_dose;

typedef struct {
    double *cem43;     /* a field in minutes; NULL if t is not time */
    double *arrhenius; /* a field, with the larger value on an interface; NULL also if no material has constants */
    bh_region_dose *regions;
    bh_extent lesion, damaged; /* of all regions */
    double burn_depth;         /* of the damaged point that is farthest from the scenario's dose.surface */
    double cover;              /* the depth of the nearest one, if that is not at the surface; else NaN */
} bh_dose_record;

/* If t is not time, the regions' volumes are all that is recorded. */
bh_status bh_observe_dose(bh_observers *observers, bh_dose_record *record, bh_error *error);

#endif
