/* Paths and trees of files. Every name is relative to an open directory, which is given by its descriptor. */
#ifndef BH_TREE_H
#define BH_TREE_H

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct {
    char text[PATH_MAX];
} bh_path;

/* FOLDER/NAME, or NAME alone if the folder is empty. A path that is too long comes back empty, and so names no file. */
bh_path bh_join_path(const char *folder, const char *name);

/* Creates the folders that lead to a file. A failure shows when the file is opened. */
void bh_make_parents(int directory, const char *name);

/* Opens a file with the flags of open and the mode of fopen, unless it is a symbolic link. The caller closes the
 * stream. Returns NULL and sets errno if it fails. */
FILE *bh_open_stream(int directory, const char *name, int flags, const char *mode);

/* Is shown the file ROOT/NAME, and returns false to stop the walk. */
typedef bool bh_tree_visitor(int directory, const char *root, const char *name, void *context);

/* Visits each file below `root`, which need not exist. With `prune`, it then removes the folders that are empty, `root`
 * included. Returns false if a folder cannot be read or the visitor stops the walk. */
bool bh_walk_tree(int directory, const char *root, bh_tree_visitor *visit, void *context, bool prune);

/* Visits each folder below `root`, and last `root` itself, whose name is empty. */
bool bh_walk_folders(int directory, const char *root, bh_tree_visitor *visit);

/* Removes each file below `root`, and with `prune` the folders too. Returns false and sets errno if it fails. */
bool bh_remove_tree(int directory, const char *root, bool prune);

#endif
