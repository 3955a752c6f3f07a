/* A library to preload, which stands between the program and the file system. It prints each fsync and each rename,
 * with whole paths. The fsync with the number FAILING_FSYNC fails, and each flock fails with the errno FLOCK_ERRNO. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

static int setting(const char *name)
{
    const char *text = getenv(name);
    return text ? (int)strtol(text, NULL, 10) : 0;
}

static void print_path(int descriptor, const char *name)
{
    char link[64], path[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    if (readlink(link, path, sizeof path - 1) > 0)
        printf(" %s/%s", path, name);
}

int fsync(int fd)
{
    static _Atomic int calls;
    flockfile(stdout);
    fputs("fsync", stdout);
    print_path(fd, "");
    puts("");
    funlockfile(stdout);
    errno = EIO;
    return ++calls == setting("FAILING_FSYNC") ? -1 : 0;
}

int renameat(int oldfd, const char *old, int newfd, const char *new)
{
    fputs("rename", stdout);
    print_path(oldfd, old);
    print_path(newfd, new);
    puts("");
    return (int)syscall(SYS_renameat2, oldfd, old, newfd, new, 0);
}

int flock(int fd, int operation)
{
    errno = setting("FLOCK_ERRNO");
    return errno ? -1 : (int)syscall(SYS_flock, fd, operation);
}
