/* csv.c cuts at separators. Between blanks, words are joined again where they belong to one field. */
#include "input/data/fields.h"

#include "input/data/stamp.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static const char BLANKS[] = " \t";

bh_cutter bh_cutter_in(bh_arena *arena)
{
    return (bh_cutter){.fields.items = BH_NEW(arena, char *, BH_MAX_TABLE_COLUMNS + 1), .copy = {arena}};
}

/* The end of the word, which takes in the blanks between brackets. */
static char *word_end(char *at)
{
    for (int depth = 0; *at && (depth > 0 || !strchr(BLANKS, *at)); at++)
        depth += (*at == '(' || *at == '[') - (*at == ')' || *at == ']');
    return at;
}

static bool is_word(const char *start, const char *end, const char *word)
{
    return (size_t)(end - start) == strlen(word) && strncasecmp(start, word, strlen(word)) == 0;
}

/* The end of the field that starts here. */
static char *field_end(char *start)
{
    char *end = word_end(start);
    for (char *next = end + strspn(end, BLANKS); *next; next = end + strspn(end, BLANKS)) {
        char *further = word_end(next), kept = *further;
        bool is_name = !isdigit((unsigned char)*start) && !strchr("+-.([", *start);
        bool links = is_name && (is_word(next, further, "in") || is_word(next, further, "/"));
        bool joins = links || (is_name && strchr("([", *next)) ||
                     (is_word(start, end, "date") && is_word(next, further, "time"));
        *further = '\0';
        joins = joins || (strchr(start, ':') && bh_stamp_parse(start, &(bh_stamp){0}));
        *further = kept;
        if (!joins)
            break;
        end = links ? word_end(further + strspn(further, BLANKS)) : further;
    }
    return end;
}

void bh_cut_line(char *line, char separator, bh_csv_fields *fields)
{
    if (separator != ' ') {
        bh_csv_split_line(line, separator, fields);
        return;
    }
    fields->count = 0;
    for (line += strspn(line, BLANKS); *line && fields->count <= BH_MAX_TABLE_COLUMNS; line += strspn(line, BLANKS)) {
        char *closing = *line == '"' ? strchr(line + 1, '"') : NULL;
        fields->items[fields->count++] = closing ? line + 1 : line;
        line = closing ? closing : field_end(line);
        if (*line)
            *line++ = '\0';
    }
}

int bh_cut_copy(bh_cutter *cutter, const char *line, char separator)
{
    cutter->copy.length = 0;
    cutter->fields.count = 0;
    bh_append_bytes(&cutter->copy, line, strlen(line));
    if (*line && !cutter->copy.arena->failed)
        bh_cut_line(cutter->copy.data, separator, &cutter->fields);
    return cutter->fields.count;
}

const char *bh_comment_text(const char *line)
{
    enum { LONGEST_FAULT = 15 };
    char first[LONGEST_FAULT + 1] = "";
    line += strspn(line, BLANKS);
    size_t length = strcspn(line, ",;|\t ");
    memcpy(first, line, length < LONGEST_FAULT ? length : LONGEST_FAULT);
    if (!bh_csv_is_comment(first) && *line != '%' && !bh_starts_with(line, "//") && !bh_starts_with(line, "```"))
        return NULL;
    line += strspn(line, "#%/`");
    return line + strspn(line, " ");
}
