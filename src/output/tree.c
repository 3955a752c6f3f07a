/* Walks trees of files depth first, by system calls relative to a directory's descriptor. A symbolic link counts as a
 * file, so that a walk never leaves its tree. */
#include "output/tree.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bh_path bh_join_path(const char *folder, const char *name)
{
    bh_path joined;
    int length = snprintf(joined.text, sizeof joined.text, "%s%s%s", folder, *folder ? "/" : "", name);
    if (length >= (int)sizeof joined.text)
        joined.text[0] = '\0';
    return joined;
}

void bh_make_parents(int directory, const char *name)
{
    bh_path parent = bh_join_path("", name);
    for (char *slash = strchr(parent.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdirat(directory, parent.text, 0777);
        *slash = '/';
    }
}

FILE *bh_open_stream(int directory, const char *name, int flags, const char *mode)
{
    int descriptor = openat(directory, name, flags | O_CLOEXEC | O_NOFOLLOW, 0666);
    FILE *stream = descriptor >= 0 ? fdopen(descriptor, mode) : NULL;
    if (!stream && descriptor >= 0)
        close(descriptor);
    return stream;
}

/* `visit` is shown the files, and `leave` each folder after what it holds. Either may be NULL. */
static bool walk(int directory, const char *root, const char *below, bh_tree_visitor *visit, bh_tree_visitor *leave,
                 void *context)
{
    bh_path here = bh_join_path(root, below);
    int descriptor = openat(directory, here.text, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *listing = descriptor >= 0 ? fdopendir(descriptor) : NULL;
    if (!listing) {
        bool absent = errno == ENOENT;
        if (descriptor >= 0)
            close(descriptor);
        return absent;
    }
    bool fine = true;
    for (struct dirent *entry; fine && (entry = readdir(listing));) {
        struct stat about;
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0 ||
            fstatat(descriptor, entry->d_name, &about, AT_SYMLINK_NOFOLLOW) != 0)
            continue;
        bh_path name = bh_join_path(below, entry->d_name);
        fine = S_ISDIR(about.st_mode) ? walk(directory, root, name.text, visit, leave, context)
                                      : !visit || visit(directory, root, name.text, context);
    }
    closedir(listing);
    return fine && (!leave || leave(directory, root, below, context));
}

static bool remove_if_empty(int directory, const char *root, const char *name, void *context)
{
    (void)context;
    unlinkat(directory, bh_join_path(root, name).text, AT_REMOVEDIR);
    return true;
}

bool bh_walk_tree(int directory, const char *root, bh_tree_visitor *visit, void *context, bool prune)
{
    return walk(directory, root, "", visit, prune ? remove_if_empty : NULL, context);
}

bool bh_walk_folders(int directory, const char *root, bh_tree_visitor *visit)
{
    return walk(directory, root, "", NULL, visit, NULL);
}

static bool remove_file(int directory, const char *root, const char *name, void *context)
{
    (void)context;
    return unlinkat(directory, bh_join_path(root, name).text, 0) == 0;
}

bool bh_remove_tree(int directory, const char *root, bool prune)
{
    return bh_walk_tree(directory, root, remove_file, NULL, prune);
}
