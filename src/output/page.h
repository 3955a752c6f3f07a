/* A self-contained HTML page with plots. Each plot is a gnuplot script and its data in the folder's plots/; closing
 * the page runs gnuplot on them and embeds the pictures. */
#ifndef BH_PAGE_H
#define BH_PAGE_H

#include "base/warnings.h"
#include "output/folder.h"

/* Start one with its arena, folder and title. The functions that add to it copy their text, which is plain and is
 * escaped later. They leave a failure in the arena, for bh_page_close to report. */
typedef struct {
    bh_arena *arena;
    const bh_folder *folder;
    const char *title;
    struct bh_section *first, *last;
} bh_page;

/* Adds the heading of a section. */
void bh_page_heading(bh_page *page, const char *text);

/* Adds a paragraph. */
void bh_page_paragraph(bh_page *page, const char *text);

/* Adds text in a fixed font, with its lines kept. */
void bh_page_listing(bh_page *page, const char *text);

/* Adds a row of a table. Successive rows make one table, and the first is its head. */
void bh_page_row(bh_page *page, const char *const *cells, int count, bool exceeded);

/* Adds each warning in a box of its own. */
void bh_page_warnings(bh_page *page, const bh_warnings *warnings);

/* A picture's place on a slider. */
typedef struct {
    const char *label; /* NULL if the picture stands alone */
    bool first;        /* it starts a new slider */
    bool shown;        /* the slider opens at this picture */
} bh_slide;

/* Adds the picture that plots/NAME.gp draws. The successive pictures of a slider share one place. */
void bh_page_plot(bh_page *page, const char *name, const char *description, bh_slide slide);

/* Draws the plots and writes the page. Without gnuplot it is written all the same, and a warning says what it lacks. */
bh_status bh_page_close(bh_page *page, const char *file, bh_warnings *warnings, bh_error *error);

#endif
