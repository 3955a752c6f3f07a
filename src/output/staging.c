/* Writes single files into the hidden folder. Writers do not check each call: a stream remembers its failure, and
 * closing the file reports it. */
#include "output/staging.h"

#include "output/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

bh_status bh_cannot_write(const bh_folder *folder, const char *name, bh_error *error)
{
    if (errno == ENOMEM)
        return bh_no_memory(error);
    bool full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
    return bh_fail(error, BIOHEAT_WRITE_FAILED, "%s%s%s: cannot write it: %s; %s", folder->path, *name ? "/" : "", name,
                   strerror(errno),
                   full ? "free some space, or choose another folder with -o" : "choose another folder with -o");
}

bh_status bh_refuse_foreign(const bh_folder *folder, const char *name, bh_error *error)
{
    return bh_fail(
        error, BIOHEAT_WRITE_FAILED,
        "%s/%s: bioheat did not write this file, and will not replace it; move it, or choose another folder with -o",
        folder->path, name);
}

bh_status bh_folder_start_over(const bh_folder *folder, bh_error *error)
{
    bool emptied = folder->is_stand_in || bh_remove_tree(folder->descriptor, BH_STAGING_FOLDER, false);
    return emptied ? BIOHEAT_OK : bh_cannot_write(folder, "", error);
}

bh_status bh_file_open(const bh_folder *folder, const char *name, bh_file *file, bh_error *error)
{
    bh_path staged = bh_join_path(BH_STAGING_FOLDER, name);
    *file = (bh_file){.folder = folder};
    snprintf(file->name, sizeof file->name, "%s", name);
    if (strchr(name, '/') && !folder->is_stand_in)
        bh_make_parents(folder->descriptor, staged.text);
    file->stream = folder->is_stand_in
                       ? fopen("/dev/null", "w+e")
                       : bh_open_stream(folder->descriptor, staged.text, O_RDWR | O_CREAT | O_TRUNC, "w+");
    return file->stream ? BIOHEAT_OK : bh_cannot_write(folder, name, error);
}

bh_status bh_file_close(bh_file *file, bh_error *error)
{
    bool failed = ferror(file->stream);
    if (fclose(file->stream) != 0)
        failed = true;
    file->stream = NULL;
    return failed ? bh_cannot_write(file->folder, file->name, error) : BIOHEAT_OK;
}

bh_status bh_file_write(const bh_folder *folder, const char *name, const char *text, bh_error *error)
{
    bh_file file;
    BH_TRY(bh_file_open(folder, name, &file, error));
    fputs(text, file.stream);
    return bh_file_close(&file, error);
}

static void close_if_open(void *handle)
{
    bh_file *file = handle;
    if (file->stream)
        fclose(file->stream);
    file->stream = NULL;
}

bh_status bh_file_finish(bh_file *file, bh_status status, bh_error *error)
{
    if (status == BIOHEAT_OK)
        return bh_file_close(file, error);
    close_if_open(file);
    return status;
}

void bh_file_adopt(bh_arena *arena, bh_file *file)
{
    bh_adopt(arena, file, close_if_open);
}
