/* A text grows by doubling, and leaves its old buffers to the arena. Typographic signs are matched as UTF-8 bytes, and
 * suggestions go by Levenshtein distance. */
#include "base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Spare bytes in each new buffer, which save a short text its first few doublings. */
enum { SPARE_BYTES = 64 };

/* Suggestions compare only this many bytes, so that their table fits on the stack. */
enum { COMPARED_BYTES = 63 };

static bool reserve(bh_text *text, size_t more)
{
    if (text->data && text->length + more < text->capacity)
        return true;
    size_t capacity = 2 * (text->length + more) + SPARE_BYTES;
    char *data = BH_NEW(text->arena, char, capacity);
    if (!data)
        return false;
    if (text->data)
        memcpy(data, text->data, text->length);
    text->data = data;
    text->capacity = capacity;
    return true;
}

void bh_append_bytes(bh_text *text, const char *bytes, size_t length)
{
    if (!reserve(text, length))
        return;
    memcpy(text->data + text->length, bytes, length);
    text->length += length;
    text->data[text->length] = '\0';
}

void bh_append(bh_text *text, const char *format, ...)
{
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    if (reserve(text, length)) {
        vsnprintf(text->data + text->length, length + 1, format, again);
        text->length += length;
    }
    va_end(again);
    va_end(arguments);
}

const char *bh_text_string(const bh_text *text)
{
    return text->data ? text->data : "";
}

bool bh_starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

char *bh_trim(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text;
}

static size_t length_of_any(const char *text, const char *const *options, int count)
{
    if (!((unsigned char)*text & 0x80))
        return 0;
    for (int i = 0; i < count; i++)
        if (bh_starts_with(text, options[i]))
            return strlen(options[i]);
    return 0;
}

size_t bh_blank_length(const char *text)
{
    static const char *const blanks[] = {"\u00a0", "\u2002", "\u2003", "\u2009",
                                         "\u200b", "\u202f", "\u3000", "\ufeff"};
    return isspace((unsigned char)*text) ? 1 : length_of_any(text, blanks, BH_LENGTH(blanks));
}

size_t bh_dash_length(const char *text)
{
    static const char *const dashes[] = {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014"};
    return length_of_any(text, dashes, BH_LENGTH(dashes));
}

void bh_plain_symbols(char *text)
{
    static const char *const products[] = {"\u00d7", "\u00b7", "\u22c5", "\u2219"};
    char *out = text;
    while (*text) {
        size_t blank = bh_blank_length(text);
        size_t dash = bh_dash_length(text);
        size_t product = length_of_any(text, products, BH_LENGTH(products));
        if (blank) {
            *out++ = ' ';
            text += blank;
        } else if (dash) {
            *out++ = '-';
            text += dash;
        } else if (product) {
            *out++ = '*';
            text += product;
        } else {
            *out++ = *text++;
        }
    }
    *out = '\0';
}

static const char *skip_sign(const char *text)
{
    return *text == '+' || *text == '-' ? text + 1 : text;
}

size_t bh_number_length(const char *text)
{
    static const char digits[] = "0123456789";
    const char *at = skip_sign(text);
    size_t whole = strspn(at, digits);
    size_t fraction = 0;
    at += whole;
    if (*at == '.') {
        fraction = strspn(at + 1, digits);
        at += 1 + fraction;
    }
    if (whole + fraction == 0)
        return 0;
    if (*at == 'e' || *at == 'E') {
        const char *exponent = skip_sign(at + 1);
        if (isdigit((unsigned char)*exponent))
            at = exponent + strspn(exponent, digits);
    }
    return (size_t)(at - text);
}

bh_digits bh_shortest(double value)
{
    bh_digits digits;
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits.text, sizeof digits.text, "%.*g", precision, value);
        if (strtod(digits.text, NULL) == value)
            break;
    }
    return digits;
}

/* Levenshtein distance, blind to letter case, by dynamic programming on one row of the table. */
static int edit_distance(const char *a, const char *b)
{
    int row[COMPARED_BYTES + 1] = {0};
    int length = (int)strnlen(b, COMPARED_BYTES);
    for (int j = 0; j <= length; j++)
        row[j] = j;
    for (int i = 0; i < COMPARED_BYTES && a[i]; i++) {
        int diagonal = row[0]++;
        for (int j = 0; j < length; j++) {
            bool same = tolower((unsigned char)a[i]) == tolower((unsigned char)b[j]);
            int replaced = same ? diagonal : diagonal + 1;
            diagonal = row[j + 1];
            row[j + 1] = bh_min(replaced, 1 + bh_min(row[j], diagonal));
        }
    }
    return row[length];
}

void bh_suggest(bh_suggestion *suggestion, const char *candidate)
{
    int distance = edit_distance(suggestion->typed, candidate);
    int length = (int)strlen(suggestion->typed);
    /* Up to a third of the letters may be wrong, rounded up, but not all of them. */
    bool close = distance <= (length + 2) / 3 && distance < length;
    if (close && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}
