/* The archive is written under another name, flushed to the disk and renamed, so a kill at any moment leaves a whole
 * one. Its last word is the checksum of all before, which is verified before anything is loaded. Staged files are
 * shared by hard links, so a checkpoint costs nothing for the frames that it keeps. */
#include "output/checkpoints.h"

#include "output/flush.h"
#include "output/share.h"
#include "output/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define CHECKPOINTS ".bioheat-checkpoint"

static bh_path path_of(const bh_checkpoint *checkpoint, const char *folder, const char *name)
{
    char own[sizeof CHECKPOINTS + 2 * sizeof checkpoint->fingerprint + 1];
    snprintf(own, sizeof own, CHECKPOINTS "/%016" PRIx64, checkpoint->fingerprint);
    return bh_join_path(own, bh_join_path(folder, name).text);
}

/* The list of the staged files ends with an empty name. */
typedef struct {
    char name[sizeof(((bh_file *)NULL)->name)];
    int64_t size;
} listed_file;

typedef struct {
    const bh_checkpoint *checkpoint;
    bh_archive archive;
} saver;

/* Removes a file that may not be on the disk, so that no later checkpoint relies on it. Returns false and keeps errno.
 */
static bool discard(int directory, const char *name)
{
    int cause = errno;
    unlinkat(directory, name, 0);
    errno = cause;
    return false;
}

static bool save_file(int directory, const char *root, const char *name, void *context)
{
    saver *self = context;
    bh_path kept = path_of(self->checkpoint, "files", name);
    listed_file entry = {""};
    struct stat about;
    if (fstatat(directory, kept.text, &about, 0) != 0) {
        if (!bh_share_file(directory, bh_join_path(root, name).text, directory, kept.text))
            return false;
        if (!bh_flush(directory, kept.text) || fstatat(directory, kept.text, &about, 0) != 0)
            return discard(directory, kept.text);
    }
    snprintf(entry.name, sizeof entry.name, "%s", name);
    entry.size = about.st_size;
    BH_KEEP(&self->archive, entry);
    return true;
}

/* Saving is collective, so it goes on into a failed archive if the file cannot be opened. */
static bool write_archive(const bh_checkpoint *checkpoint)
{
    int directory = checkpoint->folder->descriptor;
    bh_path draft = path_of(checkpoint, "", "draft");
    bh_make_parents(directory, draft.text);
    saver self = {checkpoint, {bh_open_stream(directory, draft.text, O_WRONLY | O_CREAT | O_TRUNC, "w")}};
    listed_file end = {""};
    self.archive.failed = !self.archive.stream || !bh_walk_tree(directory, BH_STAGING_FOLDER, save_file, &self, false);
    BH_KEEP(&self.archive, end);
    int cause = self.archive.failed ? errno : 0;
    checkpoint->keep(checkpoint->context, &self.archive);
    bh_seal(&self.archive);
    if (self.archive.stream && fclose(self.archive.stream) == 0 && !self.archive.failed &&
        bh_flush(directory, draft.text) && bh_flush_folders(directory, path_of(checkpoint, "", "files").text) &&
        renameat(directory, draft.text, directory, path_of(checkpoint, "", "run").text) == 0)
        return bh_flush_parents(directory, draft.text) &&
               (!checkpoint->folder->created || bh_flush_parents(AT_FDCWD, checkpoint->folder->path));
    errno = cause ? cause : errno;
    return discard(directory, draft.text);
}

bool bh_checkpoint_save(const bh_checkpoint *checkpoint)
{
    int cause = 0;
    if (checkpoint->team->rank > 0)
        checkpoint->keep(checkpoint->context, &(bh_archive){.failed = true});
    else if (!write_archive(checkpoint))
        cause = errno ? errno : EIO;
    errno = cause = (int)bh_maximum(checkpoint->team, cause);
    return cause == 0;
}

static bool is_whole(FILE *stream)
{
    struct stat about;
    uint32_t seal = 0;
    if (fstat(fileno(stream), &about) != 0 || about.st_size < (off_t)sizeof seal)
        return false;
    uint32_t sum = bh_checksum_stream(0, stream, about.st_size - sizeof seal);
    return fread(&seal, sizeof seal, 1, stream) == 1 && seal == sum && fseek(stream, 0, SEEK_SET) == 0;
}

/* A file that this try has staged already is one of its start, or one that is still open. */
static bool stage_files(const bh_checkpoint *checkpoint, bh_archive *archive)
{
    int directory = checkpoint->folder->descriptor;
    for (;;) {
        listed_file entry = {""};
        struct stat about;
        BH_KEEP(archive, entry);
        entry.name[sizeof entry.name - 1] = '\0';
        if (archive->failed || !*entry.name)
            return !archive->failed;
        bh_path staged = bh_join_path(BH_STAGING_FOLDER, entry.name), kept = path_of(checkpoint, "files", entry.name);
        if (checkpoint->folder->is_stand_in || faccessat(directory, staged.text, F_OK, 0) == 0)
            continue;
        if (strstr(entry.name, "..") || fstatat(directory, kept.text, &about, AT_SYMLINK_NOFOLLOW) != 0 ||
            about.st_size != entry.size || !bh_share_file(directory, kept.text, directory, staged.text))
            return false;
    }
}

/* On the first rank: opens and checks the archive, and stages its files. */
static bh_finding find(const bh_checkpoint *checkpoint, bh_archive *archive)
{
    int directory = checkpoint->folder->descriptor;
    bool was_begun = faccessat(directory, path_of(checkpoint, "", "").text, F_OK, 0) == 0;
    bool is_foreign = !was_begun && faccessat(directory, CHECKPOINTS, F_OK, 0) == 0;
    archive->stream = bh_open_stream(directory, path_of(checkpoint, "", "run").text, O_RDONLY, "r");
    if (archive->stream && is_whole(archive->stream) && stage_files(checkpoint, archive))
        return BH_RESUMED;
    bh_remove_tree(directory, path_of(checkpoint, "", "").text, true);
    return archive->stream ? BH_DAMAGED_CHECKPOINT : is_foreign ? BH_FOREIGN_CHECKPOINT : BH_NO_CHECKPOINT;
}

static bh_status load(const bh_checkpoint *checkpoint, bh_archive *archive, bh_error *error)
{
    const char *folder = checkpoint->folder->path;
    if (checkpoint->team->rank > 0) {
        archive->stream = fopen(bh_join_path(folder, path_of(checkpoint, "", "run").text).text, "rbe");
        archive->failed = !archive->stream || !stage_files(checkpoint, archive);
    }
    if (bh_any(checkpoint->team, archive->failed))
        return bh_fail(
            error, BIOHEAT_WRITE_FAILED,
            "%s/" CHECKPOINTS
            ": not all ranks can read this checkpoint; put the folder where all see it, or go on with one rank",
            folder);
    checkpoint->keep(checkpoint->context, archive);
    bh_seal(archive);
    if (bh_any(checkpoint->team, archive->failed))
        return bh_fail(error, BIOHEAT_WRITE_FAILED,
                       "%s/" CHECKPOINTS
                       ": cannot go on from this checkpoint; free some space, or remove it to start over",
                       folder);
    return BIOHEAT_OK;
}

bh_status bh_checkpoint_load(const bh_checkpoint *checkpoint, bh_finding *finding, bh_error *error)
{
    bh_archive archive = {.is_loading = true};
    *finding = checkpoint->team->rank == 0 ? find(checkpoint, &archive) : BH_NO_CHECKPOINT;
    *finding = (bh_finding)bh_maximum(checkpoint->team, *finding);
    bh_status status = *finding == BH_RESUMED ? load(checkpoint, &archive, error) : BIOHEAT_OK;
    if (archive.stream)
        fclose(archive.stream);
    return status;
}

void bh_remove_checkpoints(const bh_folder *folder)
{
    if (!folder->is_stand_in)
        bh_remove_tree(folder->descriptor, CHECKPOINTS, true);
}

void bh_keep_file(bh_archive *archive, bh_file *file)
{
    char block[BH_ARCHIVE_BLOCK] = {0};
    if (!file->stream)
        return;
    int64_t length = ftello(file->stream);
    BH_KEEP(archive, length);
    archive->failed |= length < 0 || fseeko(file->stream, 0, SEEK_SET) != 0;
    for (int64_t done = 0; done < length && !archive->failed; done += BH_ARCHIVE_BLOCK) {
        size_t bytes = length - done < BH_ARCHIVE_BLOCK ? length - done : BH_ARCHIVE_BLOCK;
        archive->failed |= !archive->is_loading && fread(block, 1, bytes, file->stream) != bytes;
        bh_keep(archive, block, bytes);
        archive->failed |= archive->is_loading && fwrite(block, 1, bytes, file->stream) != bytes;
    }
    archive->failed |= fseeko(file->stream, 0, SEEK_END) != 0;
}
