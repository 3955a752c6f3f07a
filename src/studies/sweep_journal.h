/* The journal of a sweep. It holds the finished rows until the table is whole, so that a sweep that is cut short in any
 * way goes on where it was. */
#ifndef BH_SWEEP_JOURNAL_H
#define BH_SWEEP_JOURNAL_H

#include "output/folder.h"
#include "output/json.h"

typedef struct {
    const bh_folder *folder;
    FILE *stream;
    json_t *finished; /* the rows that it held when it was opened, by their fingerprints */
} bh_sweep_journal;

/* Opens and reads the folder's journal, or starts one. The arena owns the stream and the rows. */
bh_status bh_sweep_journal_open(bh_arena *arena, const bh_folder *folder, bh_sweep_journal *journal, bh_error *error);

/* Appends a line from bh_sweep_run, and hands it to the system at once. */
bh_status bh_sweep_journal_add(bh_sweep_journal *journal, const char *fingerprint, const char *line, bh_error *error);

/* Removes the journal's file. */
void bh_sweep_journal_remove(const bh_sweep_journal *journal);

#endif
