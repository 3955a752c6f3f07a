/* The longest step that the inputs allow. */
#ifndef BH_MAX_STEP_H
#define BH_MAX_STEP_H

#include "blocks/model/model.h"

/* The step from this state that passes over no wave of an input and no peak of a property. */
bh_step_limit bh_model_max_step(const bh_model *model, const bh_state *state);

#endif
