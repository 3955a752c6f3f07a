/* Fields line up if they overlap, which holds whether a table is set flush left, flush right or on its decimal marks.
 */
#include "input/data/ragged.h"

#include "base/text.h"

#include <string.h>

/* So many rows show what a whole one looks like. */
enum { FEWEST_ROWS_ALIKE = 3 };

/* The fields of a line, with the empty ones at its end, which the cutter does not count. */
static int fields_written(const char *line, char separator, int count)
{
    for (size_t end = strlen(line); separator != ' ' && end > 0; end--) {
        if (line[end - 1] == separator)
            count++;
        else if (!strchr(" \t\"", line[end - 1]))
            break;
    }
    return count;
}

static size_t start_of(const bh_cutter *line, int field)
{
    return line->fields.items[field] - line->copy.data;
}

static size_t end_of(const bh_cutter *line, int field)
{
    return start_of(line, field) + strlen(line->fields.items[field]);
}

bool bh_align_fields(const bh_cutter *row, const bh_cutter *full, int *columns)
{
    int count = full->fields.count;
    for (int i = 0, j = 0; i < row->fields.count; columns[i++] = j++) {
        while (j < count && end_of(full, j) <= start_of(row, i))
            j++;
        if (j == count || start_of(full, j) >= end_of(row, i) ||
            (j + 1 < count && start_of(full, j + 1) < end_of(row, i)))
            return false;
    }
    return true;
}

/* The digits after the decimal mark of a plain number; 0 for any other cell. */
static int decimals_written(const char *cell)
{
    const char *mark = cell + strspn(cell, "+-0123456789");
    size_t digits = *mark == '.' || *mark == ',' ? strspn(mark + 1, "0123456789") : 0;
    return digits > 0 && !mark[1 + digits] ? (int)digits : 0;
}

static bh_cell_kind kind_at(const bh_cutter *row, int field)
{
    return bh_cell_kind_of(bh_field(&row->fields, field));
}

/* Whether a row of so many fields lacks a field among its readings. Between blanks, a note then moves up to them. */
static bool is_short(const bh_ragged *r, const bh_cutter *row, int count)
{
    const bh_sheet *sheet = r->sheet;
    return count < r->reach ||
           (sheet->separator == ' ' && count < sheet->width && kind_at(row, bh_max(r->reach - 1, 0)) == BH_CELL_TEXT);
}

/* Finds the columns for the fields of a short row. Returns false if it is to be left out. */
static bool place_short(bh_ragged *r, const bh_cutter *row, int line)
{
    const bh_sheet *sheet = r->sheet;
    int count = row->fields.count;
    if (sheet->separator == ' ' && !bh_align_fields(row, &r->model, r->columns)) {
        if (!r->has_warned_of_unplaced)
            bh_warn(sheet->warnings,
                    "%s:%d: a field is missing, and the layout does not show which; such rows are left out until NaN "
                    "fills the gap",
                    sheet->path, line);
        r->has_warned_of_unplaced = true;
        return false;
    }
    if (r->columns[count - 1] == count - 1 && !r->has_warned_of_short) {
        bh_warn(
            sheet->warnings,
            "%s:%d: this row has too few fields, and is taken to lack its last; if it lacks another, write NaN there",
            sheet->path, line);
        r->has_warned_of_short = true;
    }
    return true;
}

/* A file that was copied while a logger wrote it ends within a row, and perhaps within a number. Returns whether the
 * last row is sure to be cut off. */
static bool is_cut_off(const bh_ragged *r, const bh_cutter *row, bh_row_place place, int written)
{
    const bh_sheet *sheet = r->sheet;
    bool has_fewer = written < bh_min(r->fewest, sheet->width);
    if (sheet->rows < FEWEST_ROWS_ALIKE)
        return false;
    if (place.is_open && has_fewer) {
        bh_warn(sheet->warnings, "%s:%d: the file ends within this row, which is left out; complete or remove it",
                sheet->path, place.line);
        return true;
    }
    int column = bh_min(row->fields.count, sheet->width) - 1;
    int decimals = decimals_written(bh_sheet_cell(sheet, 0, column));
    bool has_lost_digits = place.is_open && kind_at(row, column) == BH_CELL_NUMBER &&
                           decimals_written(row->fields.items[column]) < decimals;
    for (int i = 1; i < sheet->rows && has_lost_digits; i++)
        has_lost_digits = decimals_written(bh_sheet_cell(sheet, i, column)) == decimals;
    if (has_lost_digits || (has_fewer && written >= r->reach))
        bh_warn(sheet->warnings, "%s:%d: this last row is shorter than all others; if it was cut off, remove it",
                sheet->path, place.line);
    return false;
}

bool bh_place_fields(bh_ragged *r, const char *text, const bh_cutter *row, bh_row_place place)
{
    const bh_sheet *sheet = r->sheet;
    int written = fields_written(text, sheet->separator, row->fields.count);
    for (int j = 0; j < row->fields.count; j++)
        r->columns[j] = j;
    if (place.is_last && is_cut_off(r, row, place, written))
        return false;
    r->fewest = sheet->rows > 0 ? bh_min(r->fewest, written) : written;
    if (is_short(r, row, written))
        return place_short(r, row, place.line);
    if (sheet->separator == ' ')
        bh_cut_copy(&r->model, text, ' ');
    return true;
}
