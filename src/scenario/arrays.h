/* Arrays that a host program gives to a scenario in place of the files of images. */
#ifndef BH_SCENARIO_ARRAYS_H
#define BH_SCENARIO_ARRAYS_H

#include "scenario/node.h"

typedef struct bh_named_array {
    const struct bh_named_array *earlier;
    const char *name;         /* as the host calls it */
    const char *path;         /* in a result folder; it holds a checksum, so it changes with the content */
    const unsigned char *npy; /* the content of that file */
    size_t length;
} bh_named_array;

/* Copies the array into the arena, and lists it at the root of the document. */
bh_status bh_add_array(bh_arena *arena, bh_node *root, const char *name, const bioheat_array *array, bh_error *error);

/* The array that the text of this setting stands for, by its name or its path; NULL if there is none. */
const bh_named_array *bh_find_array(const bh_node *setting);

/* If a file is an array in some result folder, the end of its path from that folder on; else NULL. */
const char *bh_stored_array_path(const char *path);

#endif
