/* A short list of distinct messages, searched linearly. Once it is full, its last entry says that there are more. */
#include "base/warnings.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void bh_warn(bh_warnings *warnings, const char *format, ...)
{
    char text[2 * sizeof(bh_error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (int i = 0; i < warnings->count; i++)
        if (strcmp(warnings->items[i], text) == 0)
            return;
    if (warnings->count == BH_MAX_WARNINGS) {
        warnings->items[BH_MAX_WARNINGS - 1] = "there are more warnings; deal with those above first";
        return;
    }
    const char *copy = bh_copy_text(warnings->arena, text, strlen(text));
    if (copy)
        warnings->items[warnings->count++] = copy;
}

void bh_pass_warnings(const bh_warnings *from, bh_warnings *to)
{
    for (int i = 0; i < from->count; i++)
        bh_warn(to, "%s", from->items[i]);
}
