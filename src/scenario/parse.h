/* The text of a scenario, turned into a tree of settings. */
#ifndef BH_SCENARIO_PARSE_H
#define BH_SCENARIO_PARSE_H

#include "scenario/node.h"

/* Parses decoded text, with the files that it includes, into a tree in the arena. `file` names the text in messages,
 * and anchors its relative paths. */
bh_status bh_document_parse(bh_arena *arena, const char *file, const char *text, bh_node **root, bh_error *error);

#endif
