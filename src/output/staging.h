/* An open result folder, and the new files that are staged in it. They stay in a hidden folder until a commit. */
#ifndef BH_STAGING_H
#define BH_STAGING_H

#include "output/manifest.h"

#include <stdio.h>

#define BH_STAGING_FOLDER ".bioheat-partial"

/* Made by bh_folder_open. Of several ranks, only the first has the folder itself. The others have a stand-in, which
 * takes files and discards them, so that all can run the same writers. */
typedef struct {
    bh_arena *arena;
    const char *path;
    const char *staging; /* the path of the hidden folder; NULL until it exists */
    int descriptor;      /* of the result folder */
    bool created;        /* whether the result folder was made for this result */
    bh_manifest earlier; /* the files of the earlier result */
    bool is_stand_in;
    bool is_locked;
    int lock; /* the descriptor of the lock file, if so */
} bh_folder;

/* A staged file that is being written. */
typedef struct {
    FILE *stream; /* NULL once it is closed. It can be read too, for a checkpoint. */
    const bh_folder *folder;
    char name[300]; /* for messages; a subfolder and a file name of the usual limit of 255 bytes fit */
} bh_file;

/* Starts a new file, whose name may begin with one subfolder. The caller closes it, or lets an arena adopt it. */
bh_status bh_file_open(const bh_folder *folder, const char *name, bh_file *file, bh_error *error);

/* Closes the file, and reports any write to it that has failed. */
bh_status bh_file_close(bh_file *file, bh_error *error);

/* Closes a file whose writing has ended with this status, and returns the first failure. */
bh_status bh_file_finish(bh_file *file, bh_status status, bh_error *error);

/* Writes a whole file that holds this text. */
bh_status bh_file_write(const bh_folder *folder, const char *name, const char *text, bh_error *error);

/* Closes the file when the arena is released, unless that has been done. `file` must last until then. */
void bh_file_adopt(bh_arena *arena, bh_file *file);

/* Discards the files written since the folder was opened. */
bh_status bh_folder_start_over(const bh_folder *folder, bh_error *error);

/* Reports from errno that a system call failed on a file of the folder, or on the folder itself if `name` is empty. */
bh_status bh_cannot_write(const bh_folder *folder, const char *name, bh_error *error);

/* Reports that a file of the user's has the name that a new file needs. */
bh_status bh_refuse_foreign(const bh_folder *folder, const char *name, bh_error *error);

#endif
