/* The library of tissues. */
#ifndef BH_PRESETS_H
#define BH_PRESETS_H

#include "scenario/reader.h"

/* Gives each material in the group the keys of its preset that it lacks, as if the file had them. The group may be
 * NULL. */
bh_status bh_apply_presets(bh_reader *reader, const bh_node *materials);

/* Appends the library to `out` as a table, with its source. */
void bh_list_presets(bh_text *out);

#endif
