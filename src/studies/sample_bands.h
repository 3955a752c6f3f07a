/* The bands around the histories of a sample: of the maximum, the probes and the traces. */
#ifndef BH_SAMPLE_BANDS_H
#define BH_SAMPLE_BANDS_H

#include "observe/result.h"
#include "output/json.h"
#include "output/page.h"

/* A page with more charts than this would not be read. */
enum { BH_MOST_BANDS = 16 };

typedef struct {
    const char *title, *label; /* of its chart, and of the vertical axis */
    int count;
    double *times;
    float *values; /* run by run, at those times; NaN after the end of a run */
} bh_band;

/* Start it with its arena and the number of runs. */
typedef struct {
    bh_arena *arena;
    int runs;
    int taken, count; /* of the runs, and of the bands */
    bh_band bands[BH_MOST_BANDS];
} bh_bands;

/* Puts the histories of a result into its row, unless enough earlier runs have theirs. */
bh_status bh_record_histories(const bh_result *result, int run, bh_arena *arena, json_t *row, bh_error *error);

/* Takes in the row of a run. The first that has histories decides the times. */
bh_status bh_bands_add(bh_bands *bands, const json_t *row, bh_error *error);

/* Adds a chart for each band. */
bh_status bh_bands_show(const bh_bands *bands, bh_page *page, bh_error *error);

#endif
