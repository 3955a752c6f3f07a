/* A one-pass scanner that copies the text token by token. It keeps every line end, and starts a new span wherever it
 * enters or leaves a file, so that each output line can be traced back. */
#include "scenario/source.h"

#include "base/limits.h"
#include "input/decode.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    bh_source *source;
    const char *file;
    const char *at; /* the next byte to scan */
    int line;
    int depth; /* of includes */
    bh_error *error;
} scanner;

#define REJECT(s, format, ...)                                                                                         \
    bh_fail((s)->error, BIOHEAT_BAD_INPUT, "%s:%d: " format, (s)->file, (s)->line, __VA_ARGS__)

static bh_status scan(scanner *s);

static void emit(scanner *s, char c)
{
    bh_append_bytes(&s->source->text, &c, 1);
    if (c == '\n')
        s->source->lines++;
}

static void start_span(scanner *s)
{
    bh_span *span = BH_NEW(s->source->text.arena, bh_span, 1);
    if (!span)
        return;
    *span = (bh_span){.earlier = s->source->spans, .file = s->file, .from = s->source->lines + 1, .line = s->line};
    s->source->spans = span;
}

void bh_source_locate(const bh_source *source, int output_line, const char **file, int *line)
{
    const bh_span *span = source->spans;
    while (span->earlier && span->from > output_line)
        span = span->earlier;
    *file = span->file;
    *line = span->line + output_line - span->from;
}

/* Passes blanks and comments, keeping their line ends. */
static bh_status skip_blanks(scanner *s)
{
    for (;;) {
        size_t length = bh_blank_length(s->at);
        if (*s->at == '#' || bh_starts_with(s->at, "//"))
            length = strcspn(s->at, "\n");
        if (bh_starts_with(s->at, "/*")) {
            const char *end = strstr(s->at + 2, "*/");
            if (!end)
                return REJECT(s, "this comment never ends; close it with %s", "*/");
            length = (size_t)(end + 2 - s->at);
        }
        if (length == 0)
            return BIOHEAT_OK;
        for (; length > 0; length--, s->at++)
            if (*s->at == '\n') {
                emit(s, '\n');
                s->line++;
            }
    }
}

/* Bytes of the quotation mark at the start of text. Marks pair up within a family: straight double ones ('"'),
 * typographic double ones ('d') and single ones ('s'). */
static size_t quote_length(const char *text, char *family)
{
    static const struct {
        const char *mark;
        char family;
    } quotes[] = {{"\"", '"'},     {"\u201c", 'd'}, {"\u201d", 'd'}, {"\u201e", 'd'}, {"\u00ab", 'd'},
                  {"\u00bb", 'd'}, {"'", 's'},      {"\u2018", 's'}, {"\u2019", 's'}};
    for (int i = 0; i < BH_LENGTH(quotes); i++)
        if (*text == *quotes[i].mark && bh_starts_with(text, quotes[i].mark)) {
            *family = quotes[i].family;
            return strlen(quotes[i].mark);
        }
    return 0;
}

/* Appends the string's content, escaped for libconfig. Only \" and \\ are escapes, so Windows paths stay whole. */
static bh_status scan_string(scanner *s, bh_text *out, bool escape)
{
    char opened = 0, found = 0;
    s->at += quote_length(s->at, &opened);
    for (; *s->at && *s->at != '\n'; s->at++) {
        size_t length = quote_length(s->at, &found);
        if (length > 0 && (found == opened || (opened == 'd' && found == '"'))) {
            s->at += length;
            return BIOHEAT_OK;
        }
        if (*s->at == '\\' && (s->at[1] == '"' || s->at[1] == '\\'))
            s->at++;
        if (escape && (*s->at == '"' || *s->at == '\\'))
            bh_append_bytes(out, "\\", 1);
        bh_append_bytes(out, (unsigned char)*s->at < ' ' ? " " : s->at, 1);
    }
    return REJECT(s, "a string is still open at the end of the line; close it with %s", "a straight \"");
}

static bh_status scan_include(scanner *s)
{
    bh_source *source = s->source;
    bh_text name = {.arena = source->text.arena};
    char family;
    char *text = NULL;
    s->at += strlen("@include");
    BH_TRY(skip_blanks(s));
    if (!quote_length(s->at, &family))
        return REJECT(s, "@include needs a file name in quotes, as in %s", "@include \"materials.cfg\"");
    BH_TRY(scan_string(s, &name, false));
    s->at += strspn(s->at, " \t");
    if (*s->at == ';')
        s->at++;
    if (s->depth == BH_MAX_INCLUDE_DEPTH || ++source->includes > BH_MAX_INCLUDES)
        return REJECT(s, "past the limit of %d includes, %d deep; does a file include itself?", BH_MAX_INCLUDES,
                      BH_MAX_INCLUDE_DEPTH);
    const char *path = bh_path_beside(name.arena, s->file, bh_text_string(&name));
    BH_TRY(bh_arena_status(name.arena, s->error));
    bh_status status = bh_read_text(name.arena, path, BH_MAX_SCENARIO_BYTES, &text, s->error);
    if (status != BIOHEAT_OK) {
        bh_prefix(s->error, "%s:%d: @include: ", s->file, s->line);
        return status;
    }
    emit(s, '\n');
    BH_TRY(scan(
        &(scanner){.source = source, .file = path, .at = text, .line = 1, .depth = s->depth + 1, .error = s->error}));
    start_span(s);
    return BIOHEAT_OK;
}

/* Writes each number with an exponent and all its digits, so that libconfig takes it as a float and loses nothing. */
static bh_status scan_number(scanner *s)
{
    char typed[80];
    size_t length = 0;
    const char *start = s->at;
    for (; length + 1 < sizeof typed; length++) {
        size_t dash = bh_dash_length(s->at);
        if (!dash && !isalnum((unsigned char)*s->at) && !(*s->at && strchr("+-.", *s->at)))
            break;
        typed[length] = (char)(dash ? '-' : *s->at);
        s->at += dash ? dash : 1;
    }
    typed[length] = '\0';
    size_t digits = bh_number_length(typed);
    if (digits == 0 || typed[digits + strspn(typed + digits, "L")] || length + 1 == sizeof typed)
        return REJECT(s, "%.*s is not a number; put a unit or a formula in quotes, as in \"5 mm\"",
                      (int)(s->at - start), start);
    double value = strtod(typed, NULL);
    if (!isfinite(value))
        return REJECT(s, "%s is too large for a number; check its exponent", typed);
    bh_append(&s->source->text, "%.17e", value);
    return BIOHEAT_OK;
}

/* Counts nesting and settings against their limits, blanks out a trailing comma, and turns an array into a list. */
static bh_status scan_punctuation(scanner *s)
{
    char c = *s->at++;
    bh_source *source = s->source;
    if (strchr("([{", c))
        source->nesting++;
    if (strchr(")]}", c))
        source->nesting--;
    if (strchr("=:{", c))
        source->settings++;
    if (source->nesting > BH_MAX_NESTING || source->settings > BH_MAX_SETTINGS)
        return REJECT(s, "past the limit of %d settings, nested %d deep; check the brackets", BH_MAX_SETTINGS,
                      BH_MAX_NESTING);
    if (c == ',') {
        size_t comma_at = source->text.length;
        emit(s, ',');
        BH_TRY(skip_blanks(s));
        if ((*s->at == ')' || *s->at == ']') && source->text.length > comma_at)
            source->text.data[comma_at] = ' ';
    } else if (c == '[') {
        emit(s, '(');
    } else if (c == ']') {
        emit(s, ')');
    } else {
        emit(s, c);
    }
    return BIOHEAT_OK;
}

static bh_status scan_token(scanner *s)
{
    char family;
    if (bh_starts_with(s->at, "@include"))
        return scan_include(s);
    if (quote_length(s->at, &family)) {
        emit(s, '"');
        BH_TRY(scan_string(s, &s->source->text, true));
        emit(s, '"');
        return BIOHEAT_OK;
    }
    if (isalpha((unsigned char)*s->at)) {
        while (isalnum((unsigned char)*s->at) || *s->at == '_' || *s->at == '-')
            emit(s, *s->at++);
        return BIOHEAT_OK;
    }
    if (strchr("0123456789+-.", *s->at) || bh_dash_length(s->at))
        return scan_number(s);
    if (strchr("=:;,()[]{}", *s->at))
        return scan_punctuation(s);
    int length = 1;
    while (((unsigned char)s->at[length] & 0xc0) == 0x80) /* the rest of a UTF-8 character */
        length++;
    return REJECT(s, "unexpected \"%.*s\"; names are plain ASCII, and units and formulas go in quotes", length, s->at);
}

static bh_status scan(scanner *s)
{
    s->source->bytes_read += strlen(s->at);
    if (s->source->bytes_read > BH_MAX_SCENARIO_BYTES)
        return REJECT(s, "the scenario is larger than the limit of %d MiB; move long tables into CSV files",
                      BH_MAX_SCENARIO_BYTES >> 20);
    start_span(s);
    for (;;) {
        BH_TRY(bh_arena_status(s->source->text.arena, s->error));
        BH_TRY(skip_blanks(s));
        if (!*s->at)
            break;
        emit(s, ' ');
        BH_TRY(scan_token(s));
    }
    emit(s, '\n');
    return bh_arena_status(s->source->text.arena, s->error);
}

bh_status bh_source_append(bh_source *source, const char *file, const char *text, bh_error *error)
{
    return scan(&(scanner){.source = source, .file = file, .at = text, .line = 1, .error = error});
}
