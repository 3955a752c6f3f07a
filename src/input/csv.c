/* The separator is guessed from the data, not from the header. A quoted field may hold separators and doubled quotes,
 * but no line end. */
#include "input/csv.h"

#include "base/text.h"

#include <ctype.h>
#include <string.h>

void bh_csv_make_plain(char *text)
{
    char *out = text;
    while (*text) {
        size_t blank = isspace((unsigned char)*text) ? 0 : bh_blank_length(text);
        size_t dash = bh_dash_length(text);
        if (blank || dash) {
            *out++ = blank ? ' ' : '-';
            text += blank + dash;
        } else if (text[0] == '\xef' && text[1] == '\xbc' && text[2]) {
            /* The full-width forms U+FF00 to U+FF3F follow the order of ASCII from the blank on. */
            *out++ = (char)(' ' + (text[2] & 0x3f));
            text += 3;
        } else {
            *out++ = *text++;
        }
    }
    *out = '\0';
}

static bool is_data_line(const char *line)
{
    size_t length = strcspn(line, "\n");
    return strspn(line, "0123456789+-.,;|eE \t\"") >= length && strcspn(line, "0123456789") < length;
}

/* The first line that holds only numbers, or NULL. */
static const char *first_data_line(const char *line)
{
    while (!is_data_line(line)) {
        line = strchr(line, '\n');
        if (!line)
            return NULL;
        line++;
    }
    return line;
}

char bh_csv_separator(const char *text)
{
    const char *line = first_data_line(text);
    const char *sample = line ? line : text;
    size_t length = line ? strcspn(line, "\n") : strlen(text);
    /* A comma may be a decimal mark, so it ranks last. */
    for (const char *candidate = ";\t|,"; *candidate; candidate++) {
        bool quoted = false;
        for (size_t i = 0; i < length; i++) {
            if (sample[i] == '"')
                quoted = !quoted;
            if (!quoted && sample[i] == *candidate)
                return *candidate;
        }
    }
    return ' ';
}

/* Unquotes and terminates the field at `*text`, and moves past it. Returns the byte that ended it. */
static char cut_field(char **text, char separator)
{
    char *at = *text;
    char *out = at;
    bool quoted = *at == '"';
    if (quoted)
        at++;
    while (*at && *at != '\n' && (quoted || *at != separator)) {
        if (!quoted || *at != '"') {
            *out++ = *at++;
        } else if (at[1] == '"') {
            *out++ = '"';
            at += 2;
        } else {
            quoted = false;
            at++;
        }
    }
    char end = *at;
    *out = '\0';
    *text = end ? at + 1 : at;
    return end;
}

char *bh_csv_split_line(char *text, char separator, bh_csv_fields *fields)
{
    fields->count = 0;
    char end;
    do {
        text += strspn(text, " ");
        char *field = text;
        end = cut_field(&text, separator);
        if (fields->count <= BH_MAX_TABLE_COLUMNS)
            fields->items[fields->count++] = bh_trim(field);
    } while (end == separator);
    while (fields->count > 0 && !*fields->items[fields->count - 1])
        fields->count--;
    return text;
}

bool bh_csv_is_comment(const char *field)
{
    if (*field != '#' || strcmp(field, "#N/A") == 0)
        return false;
    size_t capitals = strspn(field + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    bool is_fault = capitals > 2 && strlen(field) == capitals + 2 && strchr("!?", field[capitals + 1]);
    return !is_fault;
}
