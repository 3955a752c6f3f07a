/* A lock on a directory reaches no other machine, since NFS passes an exclusive lock to its server only for a file that
 * is open for writing. So the folder gets a lock file too, which its holder removes at the end. The system releases a
 * lock when its holder dies. Where it offers no locks, having created the file counts as holding it, and a file that a
 * killed run has left must be removed by the user. */
#include "output/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define LOCK_FILE BH_STAGING_FOLDER ".lock"

/* Returns 0, or the cause of the failure. */
static int try_lock(int descriptor)
{
    return flock(descriptor, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
}

static bool means_no_locks(int cause)
{
    return cause == ENOLCK || cause == ENOSYS || cause == ENOTSUP || cause == EINVAL || cause == EBADF;
}

static bh_status refuse(const bh_folder *folder, int cause, bh_error *error)
{
    if (cause == EWOULDBLOCK)
        return bh_fail(error, BIOHEAT_WRITE_FAILED,
                       "%s: another run is writing here; wait for it, or choose another folder with -o", folder->path);
    if (means_no_locks(cause))
        return bh_fail(error, BIOHEAT_WRITE_FAILED,
                       "%s: another run is writing here or was killed, and the file system has no locks to tell which; "
                       "if none is running, remove " LOCK_FILE " there",
                       folder->path);
    return bh_fail(error, BIOHEAT_WRITE_FAILED, "%s: cannot lock it: %s; choose another folder with -o", folder->path,
                   strerror(cause));
}

/* The last holder may have removed the file between our opening and our locking it. */
static bool is_in_place(int directory, int descriptor)
{
    struct stat held, named;
    return fstat(descriptor, &held) == 0 && fstatat(directory, LOCK_FILE, &named, AT_SYMLINK_NOFOLLOW) == 0 &&
           held.st_ino == named.st_ino;
}

bh_status bh_lock_folder(bh_folder *folder, bh_error *error)
{
    int directory = folder->descriptor, flags = O_RDWR | O_CLOEXEC | O_NOFOLLOW;
    int cause = try_lock(directory);
    if (cause && !means_no_locks(cause))
        return refuse(folder, cause, error);
    int file = openat(directory, LOCK_FILE, flags | O_CREAT | O_EXCL, 0666);
    bool created = file >= 0, existed = !created && errno == EEXIST;
    if (existed)
        file = openat(directory, LOCK_FILE, flags);
    if (file < 0)
        return existed && errno == ENOENT ? refuse(folder, EWOULDBLOCK, error)
                                          : bh_cannot_write(folder, existed ? LOCK_FILE : "", error);
    cause = try_lock(file);
    if (!cause && !is_in_place(directory, file))
        cause = EWOULDBLOCK;
    if (cause && (!created || cause == EWOULDBLOCK)) {
        close(file);
        return refuse(folder, cause, error);
    }
    folder->lock = file;
    folder->is_locked = true;
    return !cause || means_no_locks(cause) ? BIOHEAT_OK : refuse(folder, cause, error);
}

void bh_unlock_folder(bh_folder *folder)
{
    if (!folder->is_locked)
        return;
    unlinkat(folder->descriptor, LOCK_FILE, 0);
    close(folder->lock);
    folder->is_locked = false;
}
