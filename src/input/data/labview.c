/* A file has segments, each with a header of "key, a value per channel", a line of names that starts with X_Value, and
 * rows. The rows may lack their X, which is then X0 + i Delta_X. Where a segment counts X anew, its Date and Time place
 * it after the first. */
#include "input/data/labview.h"

#include "input/data/fields.h"
#include "input/data/stamp.h"
#include "input/decimal.h"

#include <math.h>
#include <string.h>

typedef struct {
    const bh_sheet *sheet;
    bh_cutter row, units;
    const char *names; /* the line that the first segment gave; NULL until then */
    int width;         /* without the comments */
    bool *is_x;        /* per column */
    double x0, step;
    double day, clock;     /* of the segment's start, in seconds */
    int rows;              /* of this segment so far */
    double origin, offset; /* the stamp at which X is zero in the first segment, and what this one adds to its X */
    double last;           /* the latest X, with its offset */
} segments;

static void read_setting(segments *s, const char *key, const char *value)
{
    bh_stamp stamp;
    if (strcmp(key, "X0") == 0)
        bh_decimal_parse(value, &s->x0);
    else if (strcmp(key, "Delta_X") == 0)
        bh_decimal_parse(value, &s->step);
    else if (strcmp(key, "Date") == 0 && bh_stamp_parse(value, &stamp))
        s->day = bh_stamp_midnight(&stamp, BH_YEAR_FIRST);
    else if (strcmp(key, "Time") == 0 && bh_stamp_parse(value, &stamp))
        s->clock = stamp.seconds;
    else if (bh_starts_with(key, "***End_of_Header"))
        s->rows = 0;
}

static bh_status write_names(segments *s, int line, bh_text *out)
{
    const bh_csv_fields *names = &s->row.fields;
    s->width = names->count - (strcmp(names->items[names->count - 1], "Comment") == 0);
    for (int j = 0; j < s->width; j++) {
        s->is_x[j] = strcmp(names->items[j], "X_Value") == 0;
        const char *unit = s->is_x[j] ? "" : bh_field(&s->units.fields, j);
        bh_append(out, *unit ? "%s (%s)\t" : "%s%s\t", names->items[j], unit);
    }
    if (s->names && strcmp(s->names, bh_text_string(out)) != 0)
        return bh_sheet_fail(s->sheet, line, "this segment has other channels or units than the first; split the file");
    s->names = bh_text_string(out);
    return BIOHEAT_OK;
}

static bh_status write_row(segments *s, int line, bh_text *out)
{
    double x;
    if (!bh_decimal_parse(s->row.fields.items[0], &x))
        x = s->x0 + s->rows * s->step;
    if (isnan(x))
        return bh_sheet_fail(s->sheet, line, "the row has no X_Value, and the header no Delta_X; export the times too");
    if (isnan(s->last))
        s->origin = s->day + s->clock - x;
    else if (s->rows == 0 && x + s->offset <= s->last)
        s->offset = s->day + s->clock - x - s->origin;
    if (s->rows++ == 0 && !isnan(s->last) && !(x + s->offset > s->last))
        return bh_sheet_fail(
            s->sheet, line, "this segment counts X anew, and its Date and Time do not follow the last; split the file");
    s->last = x + s->offset;
    for (int j = 0; j < s->width; j++) {
        const char *field = bh_field(&s->row.fields, j);
        double value = x;
        if (j == 0 || bh_decimal_parse(field, &value))
            bh_append(out, "%.15e\t", value + (s->is_x[j] ? s->offset : 0));
        else
            bh_append(out, "%s\t", field);
    }
    return BIOHEAT_OK;
}

bh_status bh_labview_flatten(const bh_sheet *sheet, char **lines, int count)
{
    static const char magic[] = "LabVIEW Measurement";
    if (!bh_starts_with(lines[0], magic))
        return BIOHEAT_OK;
    char separator = '\t';
    for (int i = 0; i < count && !bh_starts_with(lines[i], "***"); i++)
        if (bh_starts_with(lines[i], "Separator") && strchr(",;", lines[i][strlen("Separator")]))
            separator = lines[i][strlen("Separator")];
    segments s = {sheet,
                  bh_cutter_in(sheet->arena),
                  bh_cutter_in(sheet->arena),
                  .is_x = BH_NEW(sheet->arena, bool, BH_MAX_TABLE_COLUMNS + 1),
                  .step = NAN,
                  .last = NAN};
    bh_text out = {sheet->arena};
    for (int i = 0; i < count; i++) {
        BH_TRY(bh_arena_status(sheet->arena, sheet->error));
        int fields = bh_cut_copy(&s.row, lines[i], separator);
        const char *key = bh_field(&s.row.fields, 0);
        out.length = 0;
        if (strcmp(key, "Y_Unit_Label") == 0)
            bh_cut_copy(&s.units, lines[i], separator);
        *lines[i] = '\0';
        if (strcmp(key, "X_Value") == 0) {
            bh_text names = {sheet->arena};
            BH_TRY(write_names(&s, i + 1, &names));
            lines[i] = bh_format(sheet->arena, "%s", s.names);
        } else if (s.names && fields > 0 && (!*key || bh_decimal_parse(key, &(double){0}))) {
            BH_TRY(write_row(&s, i + 1, &out));
            lines[i] = bh_format(sheet->arena, "%s", bh_text_string(&out));
        } else {
            read_setting(&s, key, bh_field(&s.row.fields, 1));
        }
    }
    return bh_arena_status(sheet->arena, sheet->error);
}
