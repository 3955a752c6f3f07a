/* A hard link costs nothing, but does not cross file systems. */
#include "output/share.h"

#include "output/flush.h"
#include "output/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static bool copy_stream(FILE *in, FILE *out)
{
    char block[BUFSIZ];
    for (size_t got; (got = fread(block, 1, sizeof block, in)) > 0;)
        if (fwrite(block, 1, got, out) != got)
            return false;
    return !ferror(in);
}

bool bh_share_file(int from_directory, const char *from, int to_directory, const char *to)
{
    bh_make_parents(to_directory, to);
    if (linkat(from_directory, from, to_directory, to, AT_SYMLINK_FOLLOW) == 0 || errno == EEXIST)
        return true;
    bh_path draft;
    snprintf(draft.text, sizeof draft.text, "%s~", to);
    FILE *in = bh_open_stream(from_directory, from, O_RDONLY, "r");
    FILE *out = in ? bh_open_stream(to_directory, draft.text, O_WRONLY | O_CREAT | O_TRUNC, "w") : NULL;
    bool copied = out && copy_stream(in, out) && bh_flush_stream(out);
    copied &= !out || fclose(out) == 0;
    if (in)
        fclose(in);
    return copied && renameat(to_directory, draft.text, to_directory, to) == 0;
}
