/* The journal of a sweep or a sample. It holds the finished runs until the result is whole, so that work that is cut
 * short in any way goes on where it was. Its lines stay on disk, and are read back one at a time. */
#ifndef BH_JOURNAL_H
#define BH_JOURNAL_H

#include "base/text.h"
#include "output/folder.h"
#include "output/json.h"
#include "scenario/scenario.h"

#include <stdint.h>
#include <sys/types.h>

typedef struct {
    uint64_t fingerprint; /* changes with anything that the run's result depends on */
    off_t offset;         /* of its line in the file; 0 if it is not there */
    const char *line;     /* of a run that is done and not in the file */
} bh_journal_entry;

typedef struct {
    bh_arena *arena;
    bh_journal_entry *entries; /* one for each run */
    int count;
    int kept, resumed;       /* the runs that are done, and those of them that the file held already */
    int next;                /* the runs before this one have been handed out */
    const bh_folder *folder; /* NULL if all lines stay in memory */
    const char *name;
    FILE *stream;
    double next_flush; /* on the clock of bh_seconds */
} bh_journal;

/* Carries a fingerprint on over more bytes. */
uint64_t bh_fingerprint_more(uint64_t fingerprint, const void *bytes, size_t length);

/* The fingerprint of a scenario and of the files that it names. The arena holds the work. */
uint64_t bh_fingerprint_scenario(bh_arena *arena, const bh_scenario *scenario);

/* Starts a journal in memory. The caller then sets the fingerprints. */
bh_status bh_journal_create(bh_arena *arena, int count, bh_journal *journal, bh_error *error);

/* Moves it to the folder's file of this name, and takes the runs that are there. Does nothing without a folder. */
bh_status bh_journal_resume(bh_journal *journal, const bh_folder *folder, const char *name, bh_error *error);

/* Hands out a run that is still to be done; -1 if none is left. */
int bh_journal_next(bh_journal *journal);

/* Keeps a line {"run": ..., "row": {...}}, and hands it to the system at once. */
bh_status bh_journal_add(bh_journal *journal, const char *line, bh_error *error);

/* Reads the row of a run into the arena. It is NULL if the run is not done. */
bh_status bh_journal_row(const bh_journal *journal, int run, bh_arena *arena, json_t **row, bh_error *error);

/* Removes the journal's file, if it has one. */
void bh_journal_remove(const bh_journal *journal);

#endif
