/* probes.csv at the output times, history.csv at the solver's own samples, and on request steps.csv. */
#ifndef BH_TABLES_H
#define BH_TABLES_H

#include "integrate/statistics.h"
#include "observe/history.h"
#include "output/folder.h"

/* What the tables are made from. */
typedef struct {
    const bh_problem *problem;
    const bh_probe_readings *probes;
    const bh_history *history;
    const bh_statistics *statistics;
} bh_tables;

/* Adds the writer of all three to the list. The records are read as the run goes, and when the list finishes. */
bh_status bh_write_tables(bh_observers *writers, bh_tables tables, const bh_folder *folder, bh_error *error);

/* Writes probes.csv and history.csv alone, from a run that has ended. */
bh_status bh_write_series(const bh_folder *folder, const bh_tables *tables, bh_error *error);

#endif
