/* Changes to a tree of settings, as --set PATH=VALUE makes them. */
#ifndef BH_OVERRIDE_H
#define BH_OVERRIDE_H

#include "scenario/node.h"

/* Sets the value at a dotted path, creating groups on the way. An item of a list goes by index or by name. The new
 * nodes and their strings live in the arena. */
bh_status bh_document_set(bh_arena *arena, bh_node *root, const char *path, const char *value, bh_error *error);

/* A copy of the document with settings PATH=VALUE applied; the list ends with NULL. The copy lives in the arena, but
 * shares the strings of the document. */
bh_status bh_vary(bh_arena *arena, const bh_node *document, const char *const *settings, bh_node **varied,
                  bh_error *error);

#endif
