/* The state that the files of this folder share while they turn a document into a scenario. */
#ifndef BH_READER_H
#define BH_READER_H

#include "formula/units.h"
#include "scenario/scenario.h"

typedef struct {
    bh_arena *arena;       /* owns all that is read */
    bh_scenario *scenario; /* as far as it has been filled in */
    bh_units units;
    bh_scope scope; /* the names that formulas may use */
    bh_understood *last_understood;
    bh_warnings *warnings;
    bh_error *error;
} bh_reader;

#endif
