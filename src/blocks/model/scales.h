/* The sizes against which the energy balance of a model is judged. */
#ifndef BH_SCALES_H
#define BH_SCALES_H

#include "blocks/model/model.h"
#include "system/diagnostics.h"

/* From the coefficients as they were last evaluated. The unevenness is 0 if `start` is NULL. */
bh_heat_scales bh_model_heat_scales(const bh_model *model, const double *start);

#endif
