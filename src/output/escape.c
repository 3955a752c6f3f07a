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
    bool quoted = is_formula || strpbrk(text, ",;\"\n\t") || start != text;
    if (quoted)
        fputc('"', out);
    if (is_formula)
        fputc('\'', out);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', out);
        fputc(*text == '\n' ? ' ' : *text, out);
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

void bh_put_html(FILE *out, const char *text)
{
    for (; *text; text++)
        if (strchr("<>&\"'", *text))
            fprintf(out, "&#%d;", *text);
        else
            fputc(*text, out);
}

/* Substitution looks at the raw line, and escapes are read after it, so special characters go in octal. */
void bh_put_gnuplot(FILE *out, const char *text)
{
    fputc('"', out);
    for (; *text; text++) {
        if (strchr("\"'`@\\#$", *text))
            fprintf(out, "\\%03o", (unsigned)*text);
        else
            fputc((unsigned char)*text < ' ' ? ' ' : *text, out);
        /* Its SVG driver would act on these, so a zero-width space splits them. */
        if (bh_starts_with(text, "&#") || bh_starts_with(text, "\\U") || bh_starts_with(text, "]]"))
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
