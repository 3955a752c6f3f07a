/* Messages about a file of data. */
#include "input/data/sheet.h"

void bh_sheet_blame(const bh_sheet *sheet, int line)
{
    if (line > 0)
        bh_prefix(sheet->error, "%s:%d: ", sheet->path, line);
    else
        bh_prefix(sheet->error, "%s: ", sheet->path);
}
