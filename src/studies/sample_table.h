/* The numbers of all runs of a sample, with a column for each number of summary.json. */
#ifndef BH_SAMPLE_TABLE_H
#define BH_SAMPLE_TABLE_H

#include "studies/sample_plan.h"

typedef struct {
    const char *path; /* in summary.json */
    double *values;   /* for each run; NaN where it has none */
    bool is_event;    /* it is the time of something that may not happen within the run */
    bool is_listed;   /* in the table of runs */

    /* The numerical errors of the runs that know theirs. */
    double error_sum, largest_error;
    int error_count;
} bh_column;

/* Start it with bh_sample_table_create. */
typedef struct {
    bh_arena *arena;
    const bh_sample_plan *plan;
    json_t *layout; /* the union of the runs' summaries, with the index of its column in place of each number */
    bh_column **columns;
    int count;
    const char **statuses, **messages; /* of each run */
    bool *has_failed;
} bh_sample_table;

bh_status bh_sample_table_create(bh_arena *arena, const bh_sample_plan *plan, bh_sample_table *table, bh_error *error);

/* Takes in the row of a run. The order of the calls decides that of the columns. */
bh_status bh_sample_table_add(bh_sample_table *table, int run, const json_t *row, bh_error *error);

/* The column for a path of summary.json; NULL if no run has that number. */
const bh_column *bh_column_at(const bh_sample_table *table, const char *path);

/* Writes a CSV file with a line for each run: its inputs, how it ended, and its numbers. */
bh_status bh_sample_table_write(const bh_sample_table *table, const bh_folder *folder, const char *name,
                                bh_error *error);

#endif
