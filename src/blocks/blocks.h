/* The discretization on blocks: tensor products of one-dimensional schemes. This header is its only way in. */
#ifndef BH_BLOCKS_H
#define BH_BLOCKS_H

#include "scenario/scenario.h"
#include "system/system.h"

/* Builds the system of a checked scenario in the arena. The scenario and the warnings must last as long. */
bh_status bh_blocks_create(bh_arena *arena, const bh_scenario *scenario, bh_warnings *warnings, bh_system **system,
                           bh_error *error);

#endif
