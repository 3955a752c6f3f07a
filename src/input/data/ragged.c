/* Fields line up if they overlap, which holds whether a table is set flush left, flush right or on its decimal marks.
 */
#include "input/data/ragged.h"

#include <string.h>

int bh_fields_written(const char *line, char separator, int count)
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

int bh_decimals_written(const char *cell)
{
    const char *mark = cell + strspn(cell, "+-0123456789");
    size_t digits = *mark == '.' || *mark == ',' ? strspn(mark + 1, "0123456789") : 0;
    return digits > 0 && !mark[1 + digits] ? (int)digits : 0;
}
