/* Each format has its quoting: doubled quotes in CSV, character references in HTML, and octal escapes in gnuplot. */
#include "output/escape.h"

#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

void bh_put_csv(FILE *out, const char *text, const char *suffix)
{
    const char *start = text + strspn(text, " ");
    bool is_formula = *start && strchr("=+-@\t\r'", *start) && bh_number_length(start) != strlen(start);
    bool quoted = is_formula || strpbrk(text, ",;\"\n\r\t") || start != text;
    if (quoted)
        fputc('"', out);
    if (is_formula)
        fputc('\'', out);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', out);
        fputc(*text == '\n' || *text == '\r' ? ' ' : *text, out);
    }
    fprintf(out, "%s%s", suffix, quoted ? "\"" : "");
}

void bh_put_number(FILE *out, const char *before, double value)
{
    fputs(before, out);
    if (isfinite(value))
        fprintf(out, "%.12g", value);
}

void bh_put_row(FILE *out, const double *values, int count)
{
    for (int i = 0; i < count; i++)
        bh_put_number(out, i ? "," : "", values[i]);
    fputc('\n', out);
}

/* The bytes of the character beyond ASCII at the start of the text; 0 unless it is UTF-8, and one that XML allows. */
static int wide_length(const char *text)
{
    static const unsigned least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    int length = *bytes >= 0xF8 ? 0 : *bytes >= 0xF0 ? 4 : *bytes >= 0xE0 ? 3 : *bytes >= 0xC0 ? 2 : 0;
    if (length == 0)
        return 0;
    unsigned code = *bytes & 0x7F >> length;
    for (int i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3F);
    }
    bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < least[length] || code > 0x10FFFF || is_surrogate || code == 0xFFFE || code == 0xFFFF ? 0 : length;
}

/* Writes the first character of the text, and returns its bytes. A byte that is none becomes the replacement sign. */
static int put_character(FILE *out, const char *text)
{
    int length = (unsigned char)*text < 0x80 ? 1 : wide_length(text);
    if (length > 0)
        fwrite(text, 1, length, out);
    else
        fputs("\ufffd", out);
    return bh_max(length, 1);
}

void bh_put_html(FILE *out, const char *text)
{
    while (*text)
        if (strchr("<>&\"'", *text))
            fprintf(out, "&#%d;", *text++);
        else
            text += put_character(out, text);
}

/* Substitution looks at the raw line, and escapes are read after it, so special characters go in octal. gnuplot takes
 * a fourth digit into an escape that starts with 0, so the digits that follow one go in octal too. */
void bh_put_gnuplot(FILE *out, const char *text)
{
    fputc('"', out);
    for (bool escaped = false; *text;) {
        /* Its SVG driver would act on these, so a zero-width space splits them. */
        bool splits = bh_starts_with(text, "&#") || bh_starts_with(text, "\\U") || bh_starts_with(text, "]]");
        escaped = strchr("\"'`@\\#$", *text) || (escaped && isdigit((unsigned char)*text));
        if (escaped)
            fprintf(out, "\\%03o", (unsigned)*text++);
        else
            text += put_character(out, (unsigned char)*text < ' ' ? " " : text);
        if (splits)
            fputs("\u200b", out);
    }
    fputc('"', out);
}

bh_slug bh_slug_of(const char *name)
{
    bh_slug slug = {""};
    for (size_t length = 0; *name && length + 1 < sizeof slug.text; name++)
        if (isalnum((unsigned char)*name) || *name == '_')
            slug.text[length++] = *name;
        else if (length == 0 || slug.text[length - 1] != '-')
            slug.text[length++] = '-';
    return slug;
}
