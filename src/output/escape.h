/* Writes users' text into CSV, HTML, gnuplot scripts and file names, so that it stays text there. */
#ifndef BH_ESCAPE_H
#define BH_ESCAPE_H

#include <stdio.h>

/* Writes one CSV field: the text, and then the suffix as it is. Text that a spreadsheet would take for a formula gets a
 * leading apostrophe. */
void bh_put_csv(FILE *out, const char *text, const char *suffix);

/* Writes `before`, and then a number for CSV: 12 digits, or nothing if it is not finite. */
void bh_put_number(FILE *out, const char *before, double value);

/* Writes one line of such numbers. */
void bh_put_row(FILE *out, const double *values, int count);

/* Writes text for an HTML element or a quoted attribute. */
void bh_put_html(FILE *out, const char *text);

/* Writes a gnuplot string with its quotes, safe from backtick and macro substitution. */
void bh_put_gnuplot(FILE *out, const char *text);

typedef struct {
    char text[48];
} bh_slug;

/* The name as part of a file name: each run of bytes other than letters, digits and underscores becomes one dash, and
 * what does not fit is cut off. */
bh_slug bh_slug_of(const char *name);

#endif
