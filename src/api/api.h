/* What stands behind the opaque handles of bioheat.h, and the frame that every public call runs in. */
#ifndef BH_API_H
#define BH_API_H

#include "base/threads.h"
#include "studies/command.h"

#include <locale.h>

struct bioheat_scenario {
    bh_arena arena;
    bh_node *document;
};

struct bioheat_result {
    bh_reply reply;
    const char *json;                      /* the reply's summary as text, in the reply's arena */
    const struct bh_stored_result *stored; /* the folder of a result that was loaded; else NULL */
};

/* The state of one public call. Numbers are read and written in the C locale, whatever the caller's is. */
typedef struct {
    bh_arena scratch;
    bh_error *error; /* the caller's, or `ignored` if the caller gave none */
    bh_error ignored;
    locale_t plain, callers;
    bh_threads threads; /* so that all runs of the call have one governor */
} bh_call;

/* Starts a call, and clears the message. `error` may be NULL. bh_call_end must follow, also after a failure. */
bh_status bh_call_begin(bh_call *call, bh_error *error);

/* Releases the scratch arena, restores the locale, and returns the status. */
bh_status bh_call_end(bh_call *call, bh_status status);

#endif
