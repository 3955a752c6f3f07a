/* Settings whose value may vary: formulas, tables and noise. */
#ifndef BH_SCENARIO_VALUES_H
#define BH_SCENARIO_VALUES_H

#include "scenario/schema.h"

/* The types of keys, each with the field that it fills. */
extern const bh_type bh_type_value;       /* a bh_value */
extern const bh_type bh_type_axis_values; /* a bh_value per axis, from one for all or a group of them */
extern const bh_type bh_type_start;       /* a bh_start */

/* The keys of a value that is given as a table, and of one that is given as noise. */
extern const bh_group bh_table_group, bh_noise_group;

#endif
