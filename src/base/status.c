/* Messages are formatted into the fixed buffer of the error, so that reporting a failure needs no memory. */
#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Drops a UTF-8 sequence that truncation has cut in two. */
static void end_on_character(char *text, size_t capacity)
{
    size_t length = strlen(text);
    if (length + 1 < capacity)
        return;
    while (length > 0 && ((unsigned char)text[length - 1] & 0x80))
        length--;
    text[length] = '\0';
}

void bh_describe(bh_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    end_on_character(error->message, sizeof error->message);
}

void bh_prefix(bh_error *error, const char *format, ...)
{
    bh_error cause = *error;
    char prefix[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(prefix, sizeof prefix, format, arguments);
    va_end(arguments);
    bh_describe(error, "%s%s", prefix, cause.message);
}

bool bh_has_remedy(const bh_error *error)
{
    return strchr(error->message, ';') != NULL;
}
