/* The tables that open a report: is it safe, and did it work? */
#ifndef BH_OUTPUT_REPORT_TABLES_H
#define BH_OUTPUT_REPORT_TABLES_H

#include "observe/result.h"
#include "output/page.h"

/* Adds the limits with their verdicts, and each tissue with its extremes, its dose and its lesion. */
void bh_show_tissues(bh_page *page, const bh_result *result);

#endif
