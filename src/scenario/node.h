/* A tree of settings, each of which knows where it was written, so that a message can point there. */
#ifndef BH_SCENARIO_NODE_H
#define BH_SCENARIO_NODE_H

#include "base/arena.h"

typedef enum { BH_NUMBER, BH_STRING, BH_BOOLEAN, BH_LIST, BH_GROUP } bh_node_kind;

typedef struct bh_node {
    bh_node_kind kind;
    const char *name; /* NULL in a list */
    const char *text; /* of a string */
    double number;    /* of a number; 0 or 1 for a boolean */
    const char *file;
    int line;  /* 0 if the setting does not come from a line of a file */
    int count; /* of children */
    struct bh_node *parent;
    struct bh_node *first, *last;        /* children */
    struct bh_node *next;                /* sibling */
    const struct bh_named_array *arrays; /* of the root: those that stand in for images (arrays.h) */
} bh_node;

/* Loops over the children of a node. */
#define BH_EACH(child, node)                                                                                           \
    for (bh_node *child = (node) ? (node)->first : NULL; child; child = child->next) /* NOLINT */

/* The member with this name. NULL if there is none, or if `group` is NULL or no group. */
bh_node *bh_node_child(const bh_node *group, const char *name);

/* A new node in the arena, or NULL. Unless `parent` is NULL, it becomes its last child and takes its file and line. The
 * name is not copied. */
bh_node *bh_node_add(bh_arena *arena, bh_node *parent, const char *name, bh_node_kind kind);

/* Unlinks a node from its parent, which it must have. */
void bh_node_remove(bh_node *node);

/* A deep copy in the arena that shares its strings with the original; appended to `parent` unless that is NULL. Ask the
 * arena before using it. */
bh_node *bh_node_copy(bh_arena *arena, const bh_node *node, bh_node *parent);

typedef struct {
    char text[512];
} bh_place;

/* "file:line: path.to.key", for the member `key` of the node, or for the node itself if `key` is NULL. The member need
 * not exist. */
bh_place bh_node_place(const bh_node *node, const char *key);

/* The path alone, such as "sources[0].power". */
bh_place bh_node_path(const bh_node *node);

/* Yields BIOHEAT_BAD_INPUT, with a message in the manner of printf that starts with bh_node_place(node, key). */
#define bh_reject(error, node, key, ...)                                                                               \
    (bh_describe(error, __VA_ARGS__), bh_prefix(error, "%s: ", bh_node_place(node, key).text), BIOHEAT_BAD_INPUT)

/* Passes a status on; a bad-input message gains the place of the node. */
bh_status bh_blame(bh_status status, const bh_node *node, bh_error *error);

#endif
