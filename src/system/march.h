/* The march: a steady problem without conduction along its flow, solved as an initial value problem in the distance
 * from the inlet. It is a system that wraps the system of one cross-section. The equations are those of the section,
 * and the wrapper lays its states side by side, so that the result is a field on the whole domain. */
#ifndef BH_MARCH_H
#define BH_MARCH_H

#include "scenario/scenario.h"
#include "system/system.h"

/* Wraps a system whose t is the distance along the scenario's march_axis. `whole` has a space for each of its fields,
 * which is that field's space extended by the stations on this axis. The march lives in the arena, and the section and
 * the spaces must last as long. */
bh_status bh_march_wrap(bh_arena *arena, const bh_scenario *scenario, const bh_system *section,
                        const bh_space *const *whole, bh_system **march, bh_error *error);

#endif
