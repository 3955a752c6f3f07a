/* The rows of a study or a sweep: an array of flat JSON objects, whose keys are the columns. */
#ifndef BH_RECORDS_H
#define BH_RECORDS_H

#include "base/text.h"
#include "output/json.h"
#include "output/plots.h"

/* Writes the rows as a CSV file with a header. A row that lacks a column has an empty field there. */
bh_status bh_records_write(bh_arena *arena, const bh_folder *folder, const char *file, const json_t *rows,
                           bh_error *error);

/* Appends the rows in aligned columns and with few digits, for people. */
void bh_records_print(const json_t *rows, bh_text *out);

/* Adds a chart of the column y against the column x, with one curve for each text in the column `series`. The curves
 * that `chart` has are ignored, and so are rows that lack one of the three. */
bh_status bh_records_chart(bh_page *page, bh_chart chart, const json_t *rows, const char *series, const char *x,
                           const char *y, bh_error *error);

#endif
