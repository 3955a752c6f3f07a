/* An atomic commit, with recovery by rolling forward.
 *
 *  1. A manifest of the new files joins them in the staging folder.
 *  2. One rename of that folder commits them. Until then, the earlier result is untouched.
 *  3. The earlier result is removed, and the new manifest takes the place of its own.
 *  4. The new files move into place, the seal last.
 *
 * Steps 3 and 4 are safe to repeat, so if they are cut short, the next user of the folder completes them. Each
 * step is flushed to the disk before the next begins, so that the same holds after a loss of power. */
#include "output/commit.h"

#include "base/text.h"
#include "output/flush.h"
#include "output/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define COMMITTED ".bioheat-committed"

static bool move_into_place(int directory, const char *root, const char *name, void *context)
{
    (void)context;
    bh_make_parents(directory, name);
    return renameat(directory, bh_join_path(root, name).text, directory, name) == 0;
}

static bool move_unless_seal(int directory, const char *root, const char *name, void *context)
{
    return bh_is_seal(name) || move_into_place(directory, root, name, context);
}

/* A folder that holds no file has no counterpart among the results. */
static bool flush_destination(int directory, const char *root, const char *name, void *context)
{
    (void)root, (void)context;
    return bh_flush(directory, *name ? name : ".") || errno == ENOENT;
}

static bool move_manifest(int directory, const char *from)
{
    return renameat(directory, bh_join_path(from, BH_MANIFEST_FILE).text, directory, BH_MANIFEST_FILE) == 0 &&
           bh_flush(directory, ".") && bh_flush(directory, from);
}

/* The new manifest moves only once the earlier result is gone, so its place tells whether step 3 is done. */
bool bh_complete_commit(int directory)
{
    if (faccessat(directory, COMMITTED, F_OK, 0) != 0)
        return errno == ENOENT;
    if (!bh_flush(directory, "."))
        return false;
    if (faccessat(directory, COMMITTED "/" BH_MANIFEST_FILE, F_OK, 0) == 0) {
        bh_remove_listed_files(directory);
        if (!move_manifest(directory, COMMITTED))
            return false;
    }
    return bh_walk_tree(directory, COMMITTED, move_unless_seal, NULL, false) &&
           bh_walk_folders(directory, COMMITTED, flush_destination) &&
           bh_walk_tree(directory, COMMITTED, move_into_place, NULL, true) && bh_flush(directory, ".");
}

/* A new manifest while it is being written. */
typedef struct {
    FILE *stream;
    const bh_manifest *earlier;
    const char *subfolder; /* where the staged files will go */
    bh_path foreign;       /* the user's file that stopped the listing, if any */
} listing;

static bool list_file(int directory, const char *root, const char *name, void *context)
{
    (void)root;
    listing *list = context;
    if (strcmp(name, BH_MANIFEST_FILE) == 0)
        return true;
    bh_path target = bh_join_path(list->subfolder, name);
    fprintf(list->stream, "%s\n", target.text);
    if (!bh_is_foreign(list->earlier, directory, target.text))
        return true;
    list->foreign = target;
    return false;
}

static bool lies_in(const char *name, const char *subfolder)
{
    return bh_starts_with(name, bh_join_path(subfolder, "").text);
}

/* Lists the staged files under the subfolder, and with them the earlier files outside it, which will stay. */
static bh_status write_manifest(bh_folder *folder, const char *subfolder, bh_error *error)
{
    const bh_manifest *earlier = &folder->earlier;
    bh_file file;
    BH_TRY(bh_file_open(folder, BH_MANIFEST_FILE, &file, error));
    if (*subfolder)
        for (int i = 0; i < earlier->count; i++)
            if (!lies_in(earlier->names[i], subfolder))
                fprintf(file.stream, "%s\n", earlier->names[i]);
    listing list = {.stream = file.stream, .earlier = earlier, .subfolder = subfolder};
    bool listed = bh_walk_tree(folder->descriptor, BH_STAGING_FOLDER, list_file, &list, false);
    BH_TRY(bh_file_close(&file, error));
    if (listed)
        return BIOHEAT_OK;
    return *list.foreign.text ? bh_refuse_foreign(folder, list.foreign.text, error)
                              : bh_cannot_write(folder, "", error);
}

/* Step 1. A folder that is new must itself be found after a loss of power. */
static bh_status prepare(bh_folder *folder, const char *subfolder, bh_error *error)
{
    BH_TRY(write_manifest(folder, subfolder, error));
    bool flushed = bh_flush_tree(folder->descriptor, BH_STAGING_FOLDER) &&
                   (!folder->created || bh_flush_parents(AT_FDCWD, folder->path));
    return flushed ? BIOHEAT_OK : bh_cannot_write(folder, "", error);
}

bh_status bh_folder_commit(bh_folder *folder, bh_error *error)
{
    int directory = folder->descriptor;
    BH_TRY(prepare(folder, "", error));
    if (renameat(directory, BH_STAGING_FOLDER, directory, COMMITTED) != 0 || !bh_complete_commit(directory))
        return bh_cannot_write(folder, "", error);
    return BIOHEAT_OK;
}

/* Here the manifest moves before the rename, so that step 3 is skipped and the earlier result stays. */
bh_status bh_folder_commit_beside(bh_folder *folder, const char *subfolder, bh_error *error)
{
    int directory = folder->descriptor;
    BH_TRY(prepare(folder, subfolder, error));
    for (int i = 0; i < folder->earlier.count; i++)
        if (lies_in(folder->earlier.names[i], subfolder))
            unlinkat(directory, folder->earlier.names[i], 0);
    bool moved = move_manifest(directory, BH_STAGING_FOLDER) && mkdirat(directory, COMMITTED, 0777) == 0 &&
                 renameat(directory, BH_STAGING_FOLDER, directory, bh_join_path(COMMITTED, subfolder).text) == 0 &&
                 bh_flush(directory, COMMITTED);
    return moved && bh_complete_commit(directory) ? BIOHEAT_OK : bh_cannot_write(folder, subfolder, error);
}
