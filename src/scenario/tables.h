/* Tables that a scenario takes from files of data. */
#ifndef BH_SCENARIO_TABLES_H
#define BH_SCENARIO_TABLES_H

#include "input/data/choose.h"
#include "scenario/schema.h"

/* A setting that says how to read such a file. It fills a string, from a text or a number. */
extern const bh_type bh_type_hint;

/* Reads the file that the group `node` names into the table of `value`, and says in `source` which columns and units it
 * took. The group is rewritten so that it no longer depends on the scenario's folder. */
bh_status bh_read_table_file(bh_reader *reader, const bh_key *key, bh_sought argument, const bh_hints *hints,
                             bh_node *node, bh_value *value, const char **source);

#endif
