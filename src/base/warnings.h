/* Things that the user should know and that do not stop a run. */
#ifndef BH_WARNINGS_H
#define BH_WARNINGS_H

#include "base/arena.h"

/* A longer list would bury the first warnings. */
enum { BH_MAX_WARNINGS = 40 };

/* Start as {.arena = arena}; the arena owns the messages. */
typedef struct {
    bh_arena *arena;
    const char *items[BH_MAX_WARNINGS];
    int count;
} bh_warnings;

/* Records the message once, however often it is given. */
void bh_warn(bh_warnings *warnings, const char *format, ...) BH_PRINTF(2, 3);

/* Copies every warning of one list to another, whose arena owns the copies. */
void bh_pass_warnings(const bh_warnings *from, bh_warnings *to);

#endif
