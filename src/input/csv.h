/* The syntax of a CSV file: its separator, its fields and its comments. */
#ifndef BH_CSV_H
#define BH_CSV_H

#include "base/limits.h"

#include <stdbool.h>

/* The fields of one line. They point into the text. */
typedef struct {
    char **items; /* with room for BH_MAX_TABLE_COLUMNS + 1, so that a line past the limit shows as such */
    int count;
} bh_csv_fields;

/* Turns typographic blanks and signs, and full-width forms, into ASCII in place. Tabs and line ends stay. */
void bh_csv_make_plain(char *text);

/* The separator of the first line that holds only numbers, or of the whole text if there is no such line: a semicolon,
 * tab, bar or comma, or else a blank. */
char bh_csv_separator(const char *text);

/* Cuts the first line of the text into fields in place, without quotes, outer blanks and empty fields at its end.
 * Returns the next line. */
char *bh_csv_split_line(char *text, char separator, bh_csv_fields *fields);

/* Whether the field starts a comment with #. A spreadsheet's #DIV/0! or #N/A is a cell, and does not. */
bool bh_csv_is_comment(const char *field);

#endif
