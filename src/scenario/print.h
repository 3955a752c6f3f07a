/* A tree of settings, written back as a scenario file. */
#ifndef BH_SCENARIO_PRINT_H
#define BH_SCENARIO_PRINT_H

#include "base/text.h"
#include "scenario/node.h"

/* Appends the tree to `out`, as text that parses to the same settings. */
void bh_document_print(const bh_node *root, bh_text *out);

#endif
