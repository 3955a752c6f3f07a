/* Text files as editors and spreadsheets save them, turned into UTF-8 with LF line ends. */
#ifndef BH_DECODE_H
#define BH_DECODE_H

#include "base/arena.h"

/* Decodes bytes into a string in the arena; `name` stands for them in messages. Accepts UTF-8 and UTF-16 with or
 * without a byte-order mark, UTF-32 with one, and otherwise Windows-1252. */
bh_status bh_decode(bh_arena *arena, const char *name, const char *bytes, size_t length, char **text, bh_error *error);

/* Reads and decodes a file of at most `max_bytes` into a string in the arena. */
bh_status bh_read_text(bh_arena *arena, const char *path, size_t max_bytes, char **text, bh_error *error);

/* `path` as seen from the folder that holds the file `beside`; a string in the arena, or NULL. */
char *bh_path_beside(bh_arena *arena, const char *beside, const char *path);

#endif
