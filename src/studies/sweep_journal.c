/* The journal is a hidden file that only grows. Each line holds a run's fingerprint, a blank and its JSON. A line that
 * does not parse is skipped, and its run is done again. */
#include "studies/sweep_journal.h"

#include "output/tree.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define JOURNAL ".bioheat-sweep"

static void close_stream(void *stream)
{
    fclose(stream);
}

bh_status bh_sweep_journal_open(bh_arena *arena, const bh_folder *folder, bh_sweep_journal *journal, bh_error *error)
{
    FILE *stream = bh_open_stream(folder->descriptor, JOURNAL, O_RDWR | O_CREAT | O_APPEND, "a+");
    if (!stream)
        return bh_cannot_write(folder, JOURNAL, error);
    *journal = (bh_sweep_journal){folder, bh_adopt(arena, stream, close_stream), bh_json_object(arena)};
    BH_TRY(bh_arena_status(arena, error));
    char *line = NULL;
    size_t room = 0;
    while (getline(&line, &room, stream) > 0) {
        char *text = strchr(line, ' ');
        json_t *row = text ? json_object_get(bh_json_parse(arena, text), "row") : NULL;
        if (row) {
            *text = '\0';
            json_object_set(journal->finished, line, row);
        }
    }
    free(line);
    clearerr(stream);
    return BIOHEAT_OK;
}

/* A line starts with its line end, which also closes one that a kill has torn. */
bh_status bh_sweep_journal_add(bh_sweep_journal *journal, const char *fingerprint, const char *line, bh_error *error)
{
    fprintf(journal->stream, "\n%s %s", fingerprint, line);
    return fflush(journal->stream) == 0 ? BIOHEAT_OK : bh_cannot_write(journal->folder, JOURNAL, error);
}

void bh_sweep_journal_remove(const bh_sweep_journal *journal)
{
    unlinkat(journal->folder->descriptor, JOURNAL, 0);
}
