/* Starts gnuplot by posix_spawn, so that no shell sees the arguments, with its standard streams on /dev/null. */
#include "output/gnuplot.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stddef.h>
#include <sys/wait.h>
#include <unistd.h>

const char *bh_run_gnuplot(const char *folder, char *const *arguments)
{
    posix_spawn_file_actions_t actions;
    pid_t child;
    int status = 0;
    int failure = posix_spawn_file_actions_init(&actions);
    if (failure)
        return "could not be started";
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        failure |= posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
    failure |= posix_spawn_file_actions_addchdir_np(&actions, folder);
    if (!failure)
        failure = posix_spawnp(&child, "gnuplot", &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (failure)
        return failure == ENOENT ? "is not installed" : "could not be started";
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return status == 0 ? NULL : "failed";
}
