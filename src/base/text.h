/* Growing strings, and small helpers on UTF-8 text. */
#ifndef BH_TEXT_H
#define BH_TEXT_H

#include "base/arena.h"

/* Start as {.arena = arena}. Appending never fails outright: ask the arena afterwards. */
typedef struct {
    bh_arena *arena;
    char *data; /* terminated; NULL until something is appended */
    size_t length, capacity;
} bh_text;

/* Appends `length` bytes. */
void bh_append_bytes(bh_text *text, const char *bytes, size_t length);

/* Appends as by printf. */
void bh_append(bh_text *text, const char *format, ...) BH_PRINTF(2, 3);

/* The text so far, never NULL. The arena owns it. */
const char *bh_text_string(const bh_text *text);

/* Whether the text starts with the prefix. */
bool bh_starts_with(const char *text, const char *prefix);

/* Cuts ASCII white space off the end in place, and returns the first byte that is none. */
char *bh_trim(char *text);

/* Bytes of the blank at the start of text: ASCII white space, or a no-break, thin or zero-width space. */
size_t bh_blank_length(const char *text);

/* Bytes of the typographic minus, hyphen or dash at the start of text. */
size_t bh_dash_length(const char *text);

/* Rewrites typographic blanks, dashes and operators as ASCII, in place. */
void bh_plain_symbols(char *text);

/* Bytes of the decimal number at the start of text; no "inf", "nan" or hexadecimal. */
size_t bh_number_length(const char *text);

typedef struct {
    char text[32];
} bh_digits;

/* The shortest decimal form of up to 15, 16 or 17 digits that reads back as the same double. */
bh_digits bh_shortest(double value);

/* The search for what a mistyped word meant. Start as {.typed = word}. */
typedef struct {
    const char *typed;
    const char *best; /* the likeliest candidate so far; NULL if none is close */
    int distance;     /* its edit distance from `typed` */
} bh_suggestion;

/* Offers one candidate, which is kept without a copy if it is the closest so far. */
void bh_suggest(bh_suggestion *suggestion, const char *candidate);

#endif
