/* A scenario as a tree of settings, each of which knows where it was written. */
#ifndef BH_DOCUMENT_H
#define BH_DOCUMENT_H

#include "base/text.h"
#include "base/warnings.h"

typedef enum { BH_NUMBER, BH_STRING, BH_BOOLEAN, BH_LIST, BH_GROUP } bh_node_kind;

typedef struct bh_node {
    bh_node_kind kind;
    const char *name; /* NULL in a list */
    const char *text;
    double number;
    const char *file;
    int line; /* 0 if the setting does not come from a line of a file */
    int count;
    struct bh_node *parent, *first, *last, *next;
} bh_node;

#define BH_EACH(child, node) for (bh_node *child = (node)->first; child; child = child->next) /* NOLINT */

/* `file` names the text in messages, and anchors its relative paths. */
bh_status bh_document_parse(bh_arena *arena, const char *file, const char *text, bh_node **root, bh_error *error);

/* Sets the value at a dotted path, creating groups on the way. An item of a list goes by index or by name. */
bh_status bh_document_set(bh_arena *arena, bh_node *root, const char *path, const char *value, bh_error *error);

/* A copy of the document with settings PATH=VALUE applied; the list ends with NULL. */
bh_status bh_vary(bh_arena *arena, const bh_node *document, const char *const *settings, bh_node **varied,
                  bh_error *error);

/* Writes the tree as a scenario file. */
void bh_document_print(const bh_node *root, bh_text *out);

bh_node *bh_node_child(const bh_node *group, const char *name);
bh_node *bh_node_add(bh_arena *arena, bh_node *parent, const char *name, bh_node_kind kind);
void bh_node_remove(bh_node *node);

/* A deep copy that shares its strings with the original; appended to `parent` unless that is NULL. */
bh_node *bh_node_copy(bh_arena *arena, const bh_node *node, bh_node *parent);

/* "file:line: path.to.key", for the member `key` of the node, or for the node itself if `key` is NULL. */
typedef struct {
    char text[512];
} bh_place;
bh_place bh_node_place(const bh_node *node, const char *key);

#define bh_reject(error, node, key, ...)                                                                               \
    (bh_describe(error, __VA_ARGS__), bh_prefix(error, "%s: ", bh_node_place(node, key).text), BIOHEAT_BAD_INPUT)

/* Passes a status on; a bad-input message gains the place of the node. */
bh_status bh_blame(bh_status status, const bh_node *node, bh_error *error);

#endif
