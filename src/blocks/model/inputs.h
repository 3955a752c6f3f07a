/* Whether the nodes see what a scenario gives as a function of position. */
#ifndef BH_INPUTS_H
#define BH_INPUTS_H

#include "blocks/model/model.h"
#include "system/diagnostics.h"

/* Finds the input that they sample worst. */
bh_status bh_input_misfit(const bh_model *model, bh_misfit *worst, bh_error *error);

#endif
