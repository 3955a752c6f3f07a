/* report.html: the whole result on one page. */
#ifndef BH_REPORT_H
#define BH_REPORT_H

#include "observe/result.h"
#include "output/folder.h"

/* Adds the writer to the list, if the scenario asks for a report. The result is read when the list finishes. */
bh_status bh_write_report(bh_observers *writers, const bh_result *result, const bh_folder *folder, bh_error *error);

#endif
