/* The journal is a hidden file that only grows. Each line holds a run's fingerprint, a blank and its JSON. A line that
 * does not parse is skipped, and its run is done again. A fingerprint is the 64-bit FNV-1a hash of the version, the
 * resolved scenario, and the sizes and dates of the files that it names. */
#include "studies/journal.h"

#include "base/progress.h"
#include "output/flush.h"
#include "output/tree.h"
#include "scenario/document.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const uint64_t FNV_OFFSET_BASIS = 0xcbf29ce484222325U, FNV_PRIME = 0x100000001b3U;

/* A line is flushed to the disk unless another was within so many seconds, so that quick runs do not wait for it. */
static const double FLUSH_INTERVAL = 1;

uint64_t bh_fingerprint_more(uint64_t fingerprint, const void *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        fingerprint = (fingerprint ^ ((const unsigned char *)bytes)[i]) * FNV_PRIME;
    return fingerprint;
}

/* Reading puts short tables into the document. A long one stays a file, as do an image and an earlier result, and its
 * size and date stand for it. */
static void describe_files(const bh_node *node, bh_text *out)
{
    static const char *const keys[] = {"file", "image", "result"};
    struct stat about;
    for (int i = 0; i < BH_LENGTH(keys) && node->name && node->text; i++)
        if (strcmp(node->name, keys[i]) == 0 && stat(node->text, &about) == 0)
            bh_append(out, "%jd %jd %ld\n", (intmax_t)about.st_size, (intmax_t)about.st_mtim.tv_sec,
                      about.st_mtim.tv_nsec);
    BH_EACH (child, node)
        describe_files(child, out);
}

uint64_t bh_fingerprint_scenario(bh_arena *arena, const bh_scenario *scenario)
{
    bh_text text = {arena};
    bh_append(&text, BIOHEAT_VERSION);
    bh_document_print(scenario->node, &text);
    describe_files(scenario->node, &text);
    return bh_fingerprint_more(FNV_OFFSET_BASIS, text.data, text.length);
}

bh_status bh_journal_create(bh_arena *arena, int count, bh_journal *journal, bh_error *error)
{
    *journal = (bh_journal){arena, BH_NEW(arena, bh_journal_entry, count), count};
    return bh_arena_status(arena, error);
}

static void close_stream(void *stream)
{
    fclose(stream);
}

static bh_digits digits_of(uint64_t fingerprint)
{
    bh_digits digits;
    snprintf(digits.text, sizeof digits.text, "%016" PRIx64, fingerprint);
    return digits;
}

/* Puts the offset of each whole line under its fingerprint. */
static void index_lines(FILE *stream, bh_arena *arena, json_t *offsets)
{
    char *line = NULL;
    size_t room = 0;
    for (off_t offset = 0, length; (length = getline(&line, &room, stream)) > 0; offset += length) {
        bh_arena scratch = {0};
        char *text = strchr(line, ' ');
        if (text && json_object_get(bh_json_parse(&scratch, text), "row")) {
            *text = '\0';
            json_object_set_new_nocheck(offsets, line, json_integer(offset + (text + 1 - line)));
        }
        arena->failed |= scratch.failed;
        bh_arena_release(&scratch);
    }
    free(line);
    clearerr(stream);
}

bh_status bh_journal_resume(bh_journal *journal, const bh_folder *folder, const char *name, bh_error *error)
{
    if (!folder)
        return BIOHEAT_OK;
    FILE *stream = bh_open_stream(folder->descriptor, name, O_RDWR | O_CREAT | O_APPEND, "a+");
    if (!stream)
        return bh_cannot_write(folder, name, error);
    journal->folder = folder;
    journal->name = name;
    journal->stream = bh_adopt(journal->arena, stream, close_stream);
    json_t *offsets = bh_json_object(journal->arena);
    BH_TRY(bh_arena_status(journal->arena, error));
    if (!bh_flush(folder->descriptor, ".") || (folder->created && !bh_flush_parents(AT_FDCWD, folder->path)))
        return bh_cannot_write(folder, "", error);
    index_lines(stream, journal->arena, offsets);
    for (bh_journal_entry *entry = journal->entries; entry < journal->entries + journal->count; entry++) {
        entry->offset = json_integer_value(json_object_get(offsets, digits_of(entry->fingerprint).text));
        journal->resumed += entry->offset > 0;
    }
    journal->kept = journal->resumed;
    return bh_arena_status(journal->arena, error);
}

int bh_journal_next(bh_journal *journal)
{
    while (journal->next < journal->count && journal->entries[journal->next].offset > 0)
        journal->next++;
    return journal->next < journal->count ? journal->next++ : -1;
}

/* A line starts with its line end, which also closes one that a kill has torn. */
static bh_status append(bh_journal *journal, bh_journal_entry *entry, const char *line, bh_error *error)
{
    fseeko(journal->stream, 0, SEEK_END);
    fprintf(journal->stream, "\n%s %s", digits_of(entry->fingerprint).text, line);
    if (fflush(journal->stream) != 0 || ferror(journal->stream))
        return bh_cannot_write(journal->folder, journal->name, error);
    if (bh_seconds() >= journal->next_flush) {
        if (!bh_flush_stream(journal->stream))
            return bh_cannot_write(journal->folder, journal->name, error);
        journal->next_flush = bh_seconds() + FLUSH_INTERVAL;
    }
    entry->offset = ftello(journal->stream) - (off_t)strlen(line);
    return BIOHEAT_OK;
}

/* A failed run stays out of the file, so that it is tried again after an interruption. */
bh_status bh_journal_add(bh_journal *journal, const char *line, bh_error *error)
{
    bh_arena scratch = {0};
    const json_t *parsed = bh_json_parse(&scratch, line);
    double run = bh_json_number(parsed, "run");
    bool has_failed = bh_json_is(json_object_get(parsed, "row"), "status", "failed");
    bh_arena_release(&scratch);
    if (!(run >= 0 && run < journal->count))
        return bh_no_memory(error);
    bh_journal_entry *entry = &journal->entries[(int)run];
    if (journal->stream && !has_failed)
        BH_TRY(append(journal, entry, line, error));
    else
        entry->line = bh_copy_text(journal->arena, line, strlen(line));
    journal->kept++;
    return bh_arena_status(journal->arena, error);
}

bh_status bh_journal_row(const bh_journal *journal, int run, bh_arena *arena, json_t **row, bh_error *error)
{
    const bh_journal_entry *entry = &journal->entries[run];
    char *line = NULL;
    size_t room = 0;
    *row = NULL;
    if (entry->offset == 0) {
        *row = entry->line ? json_object_get(bh_json_parse(arena, entry->line), "row") : NULL;
        return *row || !entry->line ? BIOHEAT_OK : bh_no_memory(error);
    }
    if (fseeko(journal->stream, entry->offset, SEEK_SET) == 0 && getline(&line, &room, journal->stream) > 0)
        *row = json_object_get(bh_json_parse(arena, line), "row");
    free(line);
    if (!*row)
        return bh_fail(error, BIOHEAT_WRITE_FAILED, "%s/%s: cannot read run %d back; give the same command again",
                       journal->folder->path, journal->name, run + 1);
    return BIOHEAT_OK;
}

void bh_journal_remove(const bh_journal *journal)
{
    if (journal->folder)
        unlinkat(journal->folder->descriptor, journal->name, 0);
}
