/* The state from which a run starts. */
#ifndef BH_START_H
#define BH_START_H

#include "blocks/model/model.h"

/* Writes the given start, before any boundary acts on it; for a steady problem, a first guess. */
bh_status bh_model_start(bh_model *model, double *y, bh_error *error);

#endif
