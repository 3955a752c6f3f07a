/* A page is a list of sections until it is closed. Then one run of gnuplot draws all its plots, and each SVG is
 * embedded in base64, so that the page needs no other file. */
#include "output/page.h"

#include "base/text.h"
#include "output/escape.h"
#include "output/gnuplot.h"

typedef enum { HEADING, PARAGRAPH, LISTING, WARNING, PLOT } section_kind;

struct bh_section {
    struct bh_section *next;
    section_kind kind;
    const char *text;
    const char *name, *frame; /* of a plot */
};

static const char style[] =
    "body{font:16px/1.5 system-ui,sans-serif;max-width:56rem;margin:2rem auto;padding:0 "
    "1rem;color:#1a1a1a;background:#fff}"
    "h1{font-size:1.6rem}h2{font-size:1.2rem;margin-top:2rem;border-bottom:1px solid #ddd}"
    "pre{background:#f5f5f5;padding:.8rem;overflow-x:auto;font-size:.8rem}img{width:100%}figure{margin:1rem 0}"
    ".warning{background:#fff4d6;border-left:4px solid #e69f00;padding:.5rem .8rem}"
    ".slider label{display:flex;gap:1rem}.slider input{flex:1}.slider output{min-width:8rem}";

/* Makes each slider show one of its frames. */
static const char script[] = "for(const s of document.querySelectorAll('.slider')){"
                             "const f=s.querySelectorAll('img'),i=s.querySelector('input');i.max=f.length-1;"
                             "i.oninput=()=>{f.forEach((p,k)=>p.hidden=k!=i.value);"
                             "s.querySelector('output').textContent=f[i.value].dataset.frame};i.oninput()}";

static struct bh_section *add(bh_page *page, section_kind kind, const char *text)
{
    struct bh_section *section = BH_NEW(page->arena, struct bh_section, 1);
    if (!section || !text)
        return NULL;
    *section = (struct bh_section){.kind = kind, .text = bh_format(page->arena, "%s", text)};
    if (page->last)
        page->last->next = section;
    else
        page->first = section;
    page->last = section;
    return section;
}

void bh_page_heading(bh_page *page, const char *text)
{
    add(page, HEADING, text);
}

void bh_page_paragraph(bh_page *page, const char *text)
{
    add(page, PARAGRAPH, text);
}

void bh_page_listing(bh_page *page, const char *text)
{
    add(page, LISTING, text);
}

void bh_page_warnings(bh_page *page, const bh_warnings *warnings)
{
    for (int i = 0; i < warnings->count; i++)
        add(page, WARNING, warnings->items[i]);
}

void bh_page_plot(bh_page *page, const char *name, const char *description, const char *frame)
{
    struct bh_section *section = add(page, PLOT, description);
    if (section) {
        section->name = bh_format(page->arena, "%s", name);
        section->frame = frame ? bh_format(page->arena, "%s", frame) : NULL;
    }
}

/* Runs the scripts of all plots. If gnuplot fails, that is no error, and *trouble says why. */
static bh_status draw(bh_page *page, const char **trouble, bh_error *error)
{
    int count = 0;
    for (const struct bh_section *s = page->first; s; s = s->next)
        if (s->kind == PLOT)
            count++;
    char **arguments = BH_NEW(page->arena, char *, count + 3); /* with the program, its option and NULL */
    char *folder = bh_format(page->arena, "%s/plots", page->folder->staging);
    BH_TRY(bh_arena_status(page->arena, error));
    char **next = arguments;
    *next++ = bh_format(page->arena, "gnuplot");
    *next++ = bh_format(page->arena, "--default-settings"); /* skips the user's start-up file */
    for (const struct bh_section *s = page->first; s; s = s->next)
        if (s->kind == PLOT)
            *next++ = bh_format(page->arena, "%s.gp", s->name);
    BH_TRY(bh_arena_status(page->arena, error));
    *trouble = count > 0 ? bh_run_gnuplot(folder, arguments) : NULL;
    return BIOHEAT_OK;
}

/* Three bytes make four digits of six bits. A shorter last group is padded with "=". */
static void put_base64(FILE *out, FILE *in)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (;;) {
        unsigned char bytes[3] = {0};
        size_t count = fread(bytes, 1, sizeof bytes, in);
        if (count == 0)
            return;
        unsigned bits = (unsigned)bytes[0] << 16 | (unsigned)bytes[1] << 8 | bytes[2];
        for (size_t k = 0; k < 4; k++)
            putc_unlocked(k <= count ? digits[bits >> (18 - 6 * k) & 63] : '=', out);
    }
}

/* The plot goes in as an image, so that nothing in the SVG can act on the page. */
static void put_plot(const bh_page *page, const struct bh_section *s, bool opens_slider, FILE *out)
{
    const char *path = bh_format(page->arena, "%s/plots/%s.svg", page->folder->staging, s->name);
    FILE *picture = path ? fopen(path, "rbe") : NULL;
    if (opens_slider)
        fputs("<figure class=\"slider\"><label>Time <input type=\"range\" min=\"0\" "
              "value=\"0\"><output></output></label>\n",
              out);
    else if (!s->frame)
        fputs("<figure>", out);
    fputs("<img alt=\"", out);
    bh_put_html(out, s->text);
    fputs("\" data-frame=\"", out);
    bh_put_html(out, s->frame ? s->frame : "");
    fputs("\" src=\"data:image/svg+xml;base64,", out);
    if (picture) {
        put_base64(out, picture);
        fclose(picture);
    }
    fputs(s->frame && s->next && s->next->frame ? "\">\n" : "\"></figure>\n", out);
}

static void put_element(FILE *out, const char *tag, const char *attributes, const char *text)
{
    fprintf(out, "<%s%s>", tag, attributes);
    bh_put_html(out, text);
    fprintf(out, "</%s>\n", tag);
}

bh_status bh_page_close(bh_page *page, const char *file, bh_warnings *warnings, bh_error *error)
{
    static const char *const tags[] = {[HEADING] = "h2", [PARAGRAPH] = "p", [LISTING] = "pre", [WARNING] = "p"};
    const char *trouble = NULL;
    bh_file html;
    BH_TRY(draw(page, &trouble, error));
    const char *notice = "";
    if (trouble)
        notice =
            bh_format(page->arena, "gnuplot %s, so the plots of %s were skipped; their data and scripts are in plots/",
                      trouble, file);
    BH_TRY(bh_arena_status(page->arena, error));
    BH_TRY(bh_file_open(page->folder, file, &html, error));
    fprintf(html.stream,
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width\"><style>%s</style>\n",
            style);
    put_element(html.stream, "title", "", page->title);
    fputs("</head><body>\n", html.stream);
    put_element(html.stream, "h1", "", page->title);
    if (trouble) {
        bh_warn(warnings, "%s", notice);
        put_element(html.stream, "p", " class=\"warning\"", notice);
    }
    for (const struct bh_section *s = page->first, *before = NULL; s; before = s, s = s->next)
        if (s->kind != PLOT)
            put_element(html.stream, tags[s->kind], s->kind == WARNING ? " class=\"warning\"" : "", s->text);
        else if (!trouble)
            put_plot(page, s, s->frame && !(before && before->frame), html.stream);
    fprintf(html.stream, "<script>%s</script>\n</body></html>\n", script);
    BH_TRY(bh_file_close(&html, error));
    return bh_arena_status(page->arena, error);
}
