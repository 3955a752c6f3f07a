/* The numbers in the cells of a table, which may have decimal points or decimal commas. */
#ifndef BH_DECIMAL_H
#define BH_DECIMAL_H

#include "base/status.h"

/* The first line on which each kind of mark was seen, or 0. Start with zeros. */
typedef struct {
    int point_line;
    int comma_line;    /* a comma that can only mark decimals */
    int grouping_line; /* a comma that may also group thousands, as in 1,234 */
} bh_decimal_marks;

/* Whether the field is empty, or a word for a missing value such as NaN or n/a. */
bool bh_decimal_is_missing(const char *field);

/* Reads a field that is one finite number, with either mark. Returns whether it is. */
bool bh_decimal_parse(const char *field, double *value);

/* Records the mark of a field that is a number. */
void bh_decimal_note(bh_decimal_marks *marks, const char *field, int line);

/* Rejects a file whose marks leave its numbers in doubt: points mixed with commas, or commas that may all group
 * thousands. Semicolons as separators settle the latter for decimals. */
bh_status bh_decimal_check(const bh_decimal_marks *marks, const char *path, char separator, bh_error *error);

#endif
