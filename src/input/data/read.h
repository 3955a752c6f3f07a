/* Finds the table in a file of data, and fills in its sheet. */
#ifndef BH_DATA_READ_H
#define BH_DATA_READ_H

#include "input/data/sheet.h"

/* Reads a file with two or more columns and at least one row. */
bh_status bh_sheet_read(bh_sheet *sheet);

/* The same from decoded text, which is cut up in place and must last as long as the sheet. */
bh_status bh_sheet_parse(bh_sheet *sheet, char *text);

#endif
