/* The manifest of a result folder: a list of the files that bioheat wrote there. It tells them from the user's own
 * files, which are never touched. */
#ifndef BH_MANIFEST_H
#define BH_MANIFEST_H

#include "base/arena.h"

#define BH_MANIFEST_FILE ".bioheat-files"

typedef struct {
    const char **names; /* sorted */
    int count;
} bh_manifest;

/* The files whose presence says that a result is whole, one for each command, and then NULL. They are the first to go
 * and the last to come. */
extern const char *const bh_seals[];

/* Whether the name is one of bh_seals. */
bool bh_is_seal(const char *name);

/* Reads the manifest of the directory into the arena; ask the arena afterwards. A missing manifest is an empty one.
 * Returns false and sets errno if it cannot be opened. */
bool bh_manifest_read(bh_arena *arena, int directory, bh_manifest *manifest);

/* Whether the manifest has this name. */
bool bh_manifest_lists(const bh_manifest *manifest, const char *name);

/* Whether something of the user's stands in the way of a new file with this name. */
bool bh_is_foreign(const bh_manifest *manifest, int directory, const char *name);

/* Removes the files that the directory's manifest lists, seals first, and the folders that this leaves empty. */
void bh_remove_listed_files(int directory);

#endif
