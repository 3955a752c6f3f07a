/* Forces files and folders onto the disk. A rename orders nothing after a loss of power unless the file was flushed
 * before it, and its folder after it. A network file system may report a failed write only now.
 *
 * Each function returns false and sets errno if it fails. A file system that has no way to flush is no failure.
 * BIOHEAT_FLUSH=0 in the environment turns flushing off. */
#ifndef BH_FLUSH_H
#define BH_FLUSH_H

#include <stdbool.h>
#include <stdio.h>

/* Flushes a file, or the list of names in a folder; "." is the directory itself. */
bool bh_flush(int directory, const char *name);

/* Flushes each folder that leads from the directory to this name, and the directory. */
bool bh_flush_parents(int directory, const char *name);

/* Flush `root` and each folder below it; and the same with all their files. */
bool bh_flush_folders(int directory, const char *root);
bool bh_flush_tree(int directory, const char *root);

/* Flushes a stream that stays open. */
bool bh_flush_stream(FILE *stream);

#endif
