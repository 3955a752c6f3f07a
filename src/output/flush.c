/* fsync acts on the file, whichever descriptor wrote it, so files are flushed by name once they are whole. That covers
 * those that gnuplot wrote, and spares those that are discarded. */
#include "output/flush.h"

#include "output/overlap.h"
#include "output/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool is_wanted(void)
{
    const char *setting = getenv("BIOHEAT_FLUSH");
    return !setting || strcmp(setting, "0") != 0;
}

static bool flush_descriptor(int descriptor)
{
    while (is_wanted() && fsync(descriptor) != 0)
        if (errno != EINTR)
            return errno == EINVAL || errno == ENOTSUP || errno == ENOSYS;
    return true;
}

bool bh_flush(int directory, const char *name)
{
    int descriptor = openat(directory, name, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    int cause = flush_descriptor(descriptor) ? 0 : errno;
    if (close(descriptor) != 0 && !cause && errno != EINTR)
        cause = errno;
    errno = cause;
    return !cause;
}

/* A folder that cannot be read or written is not one in which a run has made anything. */
bool bh_flush_parents(int directory, const char *name)
{
    bh_path parent = bh_join_path("", name);
    for (char *slash; (slash = strrchr(parent.text, '/')) && slash > parent.text;) {
        *slash = '\0';
        if (!bh_flush(directory, parent.text) && errno != EACCES && errno != EROFS)
            return false;
    }
    return bh_flush(directory, *name == '/' ? "/" : ".") || errno == EACCES || errno == EROFS;
}

static bool begin_flush(int directory, const char *root, const char *name, void *overlap)
{
    (void)directory;
    bh_overlap_add(overlap, bh_join_path(root, name).text);
    return true;
}

static bool flush_entry(int directory, const char *root, const char *name, void *context)
{
    (void)context;
    return bh_flush(directory, bh_join_path(root, name).text);
}

bool bh_flush_folders(int directory, const char *root)
{
    return bh_walk_folders(directory, root, flush_entry);
}

bool bh_flush_tree(int directory, const char *root)
{
    if (!is_wanted())
        return true;
    bh_overlap files = {bh_flush, directory};
    bool walked = bh_walk_tree(directory, root, begin_flush, &files, false);
    return bh_overlap_finish(&files) && walked && bh_flush_folders(directory, root);
}

bool bh_flush_stream(FILE *stream)
{
    return fflush(stream) == 0 && flush_descriptor(fileno(stream));
}
