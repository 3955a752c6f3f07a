/* Whether the nodes see what a scenario gives as a function of position. */
#ifndef BH_INPUTS_H
#define BH_INPUTS_H

#include "blocks/model/model.h"
#include "system/diagnostics.h"

/* The input that they sample worst. */
bh_misfit bh_input_misfit(const bh_model *model);

#endif
