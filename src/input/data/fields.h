/* Cuts a line of a file of data into fields, at a separator or at blanks. */
#ifndef BH_DATA_FIELDS_H
#define BH_DATA_FIELDS_H

#include "base/text.h"
#include "input/csv.h"

/* Holds the fields of one line at a time. */
typedef struct {
    bh_csv_fields fields;
    bh_text copy; /* of the line, into which the fields point */
} bh_cutter;

/* Ask the arena before using it. */
bh_cutter bh_cutter_in(bh_arena *arena);

/* Cuts the line in place. Blanks do not part a date from its clock, nor a name from its unit. */
void bh_cut_line(char *line, char separator, bh_csv_fields *fields);

/* Cuts a copy of the line, and returns the number of fields. */
int bh_cut_copy(bh_cutter *cutter, const char *line, char separator);

/* The field, or an empty text past the end of the line. */
static inline const char *bh_field(const bh_csv_fields *fields, int place)
{
    return place < fields->count ? fields->items[place] : "";
}

/* The text after the #, % or // that starts a comment; NULL if the line is none. */
const char *bh_comment_text(const char *line);

#endif
