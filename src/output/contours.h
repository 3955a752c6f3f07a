/* Level lines of values on a lattice in a plane. */
#ifndef BH_CONTOURS_H
#define BH_CONTOURS_H

#include "base/arena.h"

/* Line segments as pairs of x and y. Each takes three points: its two ends, and a NaN that lifts the pen. Start as
 * {.arena = arena}, and ask the arena afterwards whether all could be added. */
typedef struct {
    bh_arena *arena;
    double *points;
    int count, capacity; /* in points */
} bh_segments;

typedef struct {
    int columns, rows;
    const double *x, *y;  /* of the columns and of the rows */
    const double *values; /* row by row */
} bh_raster;

/* Adds the segment between two points. */
void bh_add_segment(bh_segments *segments, double x0, double y0, double x1, double y1);

/* Adds the line that parts the values that reach the level from those below it. */
void bh_trace_contour(const bh_raster *raster, double level, bh_segments *segments);

#endif
