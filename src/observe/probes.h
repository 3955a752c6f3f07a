/* Probes as sums over the model's unknowns. */
#ifndef BH_PROBES_H
#define BH_PROBES_H

#include "blocks/grid/sample.h"
#include "observe/watcher.h"

/* One functional per probe, for the tissue temperature above the reference. */
bh_status bh_probe_functionals(bh_arena *arena, const bh_model *model, bh_functional **functionals, bh_error *error);

#endif
