/* Reads the two sides of a comparison: a curve of a stored result, and the measured or digitized points. */
#ifndef BH_COMPARE_READ_H
#define BH_COMPARE_READ_H

#include "studies/measured.h"
#include "studies/series.h"

/* The caller sets the first five members, and bh_comparison_read the rest. Values are in SI and Celsius. */
typedef struct {
    bh_arena *arena;
    const bioheat_comparison *asked;
    bh_units units;
    const char *name; /* of the probe or the line, or "maximum" */
    bh_error *error;

    const json_t *probes;        /* of the stored summary, if a probe is compared */
    const bh_quantity *abscissa; /* a length for a line, and otherwise a time */
    bh_series model;             /* the stored curve */
    bh_series outputs;           /* a probe's exact values at the output times; otherwise empty */
    const char *axis;            /* the name of the abscissa */
    bool is_transient;
    double line_time;
    bh_sheet sheet;
    bh_record record; /* says how the data were read */
    bh_series data;
} bh_comparison;

/* Reads the value of an option as this quantity, and names the option if it fails. */
bh_status bh_comparison_option(bh_comparison *c, const char *option, const char *text, const bh_quantity *quantity,
                               double *value);

/* Reads the stored curve and then the data, into the comparison's arena. */
bh_status bh_comparison_read(bh_comparison *c, const char *const *hints, bh_warnings *warnings);

#endif
