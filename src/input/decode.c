/* The encoding is taken from a byte-order mark or from zero bytes at the start. Failing that, the text is UTF-8 if it
 * is valid as such, and else Windows-1252. iconv converts it. */
#include "input/decode.h"

#include "base/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

/* No byte of the encodings taken here becomes more than this many bytes of UTF-8. */
enum { MAX_EXPANSION = 3 };

/* The encoding that a byte-order mark, or the zero bytes of the first ASCII character, declare. */
static const char *declared_encoding(const char *bytes, size_t length)
{
    static const struct {
        const char *mark, *encoding;
        size_t length;
    } marks[] = {{"\xff\xfe\0\0", "UTF-32LE", 4},
                 {"\0\0\xfe\xff", "UTF-32BE", 4},
                 {"\xff\xfe", "UTF-16LE", 2},
                 {"\xfe\xff", "UTF-16BE", 2}};
    for (int i = 0; i < BH_LENGTH(marks); i++)
        if (length >= marks[i].length && memcmp(bytes, marks[i].mark, marks[i].length) == 0)
            return marks[i].encoding;
    if (length >= 2 && (bytes[0] == '\0') != (bytes[1] == '\0'))
        return bytes[0] ? "UTF-16LE" : "UTF-16BE";
    return NULL;
}

/* How many continuation bytes follow this first byte of a UTF-8 sequence. */
static size_t continuation_bytes(uint32_t lead)
{
    if (lead >= 0xf0)
        return 3;
    return lead >= 0xe0 ? 2 : 1;
}

/* The test is strict: overlong forms, surrogates and codes past U+10FFFF fail it. */
static bool is_utf8(const unsigned char *bytes, size_t length)
{
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    for (size_t i = 0; i < length;) {
        uint32_t code = bytes[i++];
        if (code < 0x80)
            continue;
        size_t more = continuation_bytes(code);
        if (code < 0xc0 || code > 0xf4 || i + more > length)
            return false;
        code &= 0x3fU >> more;
        for (size_t k = 0; k < more; k++, i++) {
            if ((bytes[i] & 0xc0) != 0x80)
                return false;
            code = code << 6 | (bytes[i] & 0x3fU);
        }
        if (code < smallest[more] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
            return false;
    }
    return true;
}

/* Returns the converted length, or SIZE_MAX. `out` holds MAX_EXPANSION bytes for each byte in. */
static size_t convert(const char *encoding, const char *bytes, size_t length, char *out)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return SIZE_MAX;
    char *in = (char *)bytes;
    char *at = out;
    size_t room = MAX_EXPANSION * length;
    size_t outcome = iconv(converter, &in, &length, &at, &room);
    iconv_close(converter);
    return outcome == SIZE_MAX ? SIZE_MAX : (size_t)(at - out);
}

/* Drops a byte-order mark, and turns CR, and LF with any CRs before it, into LF. */
static void unify_line_ends(char *text)
{
    char *out = text;
    for (const char *in = bh_starts_with(text, "\ufeff") ? text + 3 : text; *in; in++) {
        if (*in == '\r' && in[strspn(in, "\r")] == '\n')
            in += strspn(in, "\r");
        if (*in == '\x1a' && !in[1]) /* the end-of-file mark of DOS tools */
            break;
        *out++ = (char)(*in == '\r' ? '\n' : *in);
    }
    *out = '\0';
}

bh_status bh_decode(bh_arena *arena, const char *name, const char *bytes, size_t length, char **text, bh_error *error)
{
    const char *encoding = declared_encoding(bytes, length);
    if (!encoding && !is_utf8((const unsigned char *)bytes, length))
        encoding = "WINDOWS-1252";
    *text = encoding ? BH_NEW(arena, char, MAX_EXPANSION *length + 1) : bh_copy_text(arena, bytes, length);
    BH_TRY(bh_arena_status(arena, error));
    if (encoding)
        length = convert(encoding, bytes, length, *text);
    if (length == SIZE_MAX || strlen(*text) != length)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: this is not a text file; save it as plain text in UTF-8", name);
    unify_line_ends(*text);
    return BIOHEAT_OK;
}

static bh_status read_bytes(FILE *file, const char *path, size_t max_bytes, bh_text *bytes, bh_error *error)
{
    struct stat about;
    bool too_large = fstat(fileno(file), &about) == 0 && S_ISREG(about.st_mode) && (size_t)about.st_size > max_bytes;
    char chunk[16384];
    while (!too_large && !bytes->arena->failed && !feof(file) && !ferror(file)) {
        bh_append_bytes(bytes, chunk, fread(chunk, 1, sizeof chunk, file));
        too_large = bytes->length > max_bytes;
    }
    if (too_large)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "%s: the file is larger than the limit of %zu MiB; is it the right one?", path, max_bytes >> 20);
    if (ferror(file))
        return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: cannot read it: %s; name a text file", path, strerror(errno));
    return bh_arena_status(bytes->arena, error);
}

bh_status bh_read_text(bh_arena *arena, const char *path, size_t max_bytes, char **text, bh_error *error)
{
    FILE *file = fopen(path, "rbe");
    if (!file)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: cannot open it: %s; check the path", path, strerror(errno));
    bh_arena scratch = {0};
    bh_text bytes = {.arena = &scratch};
    bh_status status = read_bytes(file, path, max_bytes, &bytes, error);
    fclose(file);
    if (status == BIOHEAT_OK)
        status = bh_decode(arena, path, bh_text_string(&bytes), bytes.length, text, error);
    bh_arena_release(&scratch);
    return status;
}

char *bh_path_beside(bh_arena *arena, const char *beside, const char *path)
{
    const char *slash = strrchr(beside, '/');
    int folder_length = path[0] != '/' && slash ? (int)(slash - beside) + 1 : 0;
    return bh_format(arena, "%.*s%s", folder_length, beside, path);
}
