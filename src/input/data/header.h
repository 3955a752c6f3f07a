/* The lines above the rows of a file of data. */
#ifndef BH_DATA_HEADER_H
#define BH_DATA_HEADER_H

#include "input/data/sheet.h"

/* Makes the columns of the sheet, with the names and units in the lines before `first`, its first row. The width of the
 * sheet comes in as that of this row, and grows if the header names more columns. */
bh_status bh_header_read(bh_sheet *sheet, char *const *lines, int first);

#endif
