/* Opens a result folder: takes an advisory lock on it, clears up after a run that was killed there, and checks before
 * any work is done that the new result may replace what the folder holds. */
#include "output/folder.h"

#include "output/lock.h"
#include "output/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool bh_folder_holds(const bh_folder *folder, const char *name)
{
    return bh_manifest_lists(&folder->earlier, name);
}

/* After a commit, nothing is staged and the folder is not empty, so this only gives up the lock. */
static void abandon(void *handle)
{
    bh_folder *folder = handle;
    if (folder->staging)
        bh_remove_tree(folder->descriptor, BH_STAGING_FOLDER, true);
    bh_unlock_folder(folder);
    if (folder->created)
        rmdir(folder->path);
    if (folder->descriptor >= 0)
        close(folder->descriptor);
}

static bh_status create_and_lock(bh_folder *folder, bh_error *error)
{
    bh_make_parents(AT_FDCWD, folder->path);
    folder->created = mkdir(folder->path, 0777) == 0;
    if (!folder->created && errno != EEXIST)
        return bh_cannot_write(folder, "", error);
    folder->descriptor = open(folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->descriptor < 0)
        return bh_cannot_write(folder, "", error);
    return bh_lock_folder(folder, error);
}

static bh_status check_replaceable(const bh_folder *folder, const char *const *names, bh_error *error)
{
    for (const char *const *seal = bh_seals; *seal; seal++) {
        bool held = bh_folder_holds(folder, *seal) || bh_folder_holds(folder, bh_join_path("interrupted", *seal).text);
        if (held && strcmp(*seal, names[0]) != 0)
            return bh_fail(
                error, BIOHEAT_WRITE_FAILED,
                "%s: it holds the result of another command, with its %s; remove it, or choose another folder with -o",
                folder->path, *seal);
    }
    for (; *names; names++)
        if (bh_is_foreign(&folder->earlier, folder->descriptor, *names))
            return bh_refuse_foreign(folder, *names, error);
    return BIOHEAT_OK;
}

bh_status bh_folder_open(bh_arena *arena, const char *where, const char *const *names, bh_folder **opened,
                         bh_error *error)
{
    bh_folder *folder = *opened = BH_NEW(arena, bh_folder, 1);
    const char *path = bh_format(arena, "%s", where);
    const char *staging = bh_format(arena, "%s/" BH_STAGING_FOLDER, where);
    BH_TRY(bh_arena_status(arena, error));
    *folder = (bh_folder){.arena = arena, .path = path, .descriptor = -1};
    if (!*where)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "the name of the result folder is empty; give one with -o");
    if (!bh_adopt(arena, folder, abandon))
        return bh_no_memory(error);
    BH_TRY(create_and_lock(folder, error));
    if (!bh_complete_commit(folder->descriptor) || !bh_remove_tree(folder->descriptor, BH_STAGING_FOLDER, true) ||
        mkdirat(folder->descriptor, BH_STAGING_FOLDER, 0777) != 0)
        return bh_cannot_write(folder, "", error);
    folder->staging = staging;
    if (!bh_manifest_read(arena, folder->descriptor, &folder->earlier))
        return bh_cannot_write(folder, BH_MANIFEST_FILE, error);
    BH_TRY(bh_arena_status(arena, error));
    return check_replaceable(folder, names, error);
}

bh_status bh_folder_open_on(bh_arena *arena, const bh_communicator *team, const char *where, const char *const *names,
                            bh_folder **opened, bh_error *error)
{
    team = team ? team : &bh_serial;
    if (team->rank == 0)
        return bh_agree(team, bh_folder_open(arena, where, names, opened, error), error);
    *opened = BH_NEW(arena, bh_folder, 1);
    if (*opened)
        **opened = (bh_folder){arena, bh_format(arena, "%s", where), .descriptor = -1, .is_stand_in = true};
    return bh_agree(team, bh_arena_status(arena, error), error);
}
