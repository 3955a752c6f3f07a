/* The spatial error of a solution on blocks, judged by its tails. */
#ifndef BH_TAILS_H
#define BH_TAILS_H

#include "blocks/model/model.h"
#include "system/diagnostics.h"

/* A gauge in the arena, for as long as the model lasts. */
bh_status bh_tail_gauge_create(bh_arena *arena, const bh_model *model, bh_tail_gauge **gauge, bh_error *error);

#endif
