/* Scenario text as people type it, rewritten into the subset that libconfig 1.5 reads correctly. */
#ifndef BH_SOURCE_H
#define BH_SOURCE_H

#include "base/text.h"

/* From output line `from` on, the text comes from `file`, starting at `line`. */
typedef struct bh_span {
    struct bh_span *earlier;
    const char *file;
    int from, line;
} bh_span;

/* Start as {.text.arena = arena}. */
typedef struct {
    bh_text text;
    bh_span *spans;         /* the newest first */
    size_t bytes_read;      /* from all files */
    int lines;              /* of the rewritten text */
    int includes, settings; /* seen so far */
    int nesting;            /* brackets that are open */
} bh_source;

/* Appends decoded text: expands @include, drops comments and trailing commas, turns arrays into lists and all
 * numbers into floats, and straightens typographic quotes and signs. */
bh_status bh_source_append(bh_source *source, const char *file, const char *text, bh_error *error);

/* The file and line behind a line of the rewritten text. */
void bh_source_locate(const bh_source *source, int output_line, const char **file, int *line);

#endif
