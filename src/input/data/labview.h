/* LabVIEW's measurement files (.lvm). */
#ifndef BH_LABVIEW_H
#define BH_LABVIEW_H

#include "input/data/sheet.h"

/* If the lines are those of such a file, replaces them, line for line, by one plain table with tabs. */
bh_status bh_labview_flatten(const bh_sheet *sheet, char **lines, int count);

#endif
