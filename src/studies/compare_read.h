/* Reads the two sides of a comparison: a curve of a stored result, and the measured or digitized points. */
#ifndef BH_COMPARE_READ_H
#define BH_COMPARE_READ_H

#include "formula/units.h"
#include "output/json.h"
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
    bh_series data;
} bh_comparison;

/* Reads the value of an option as this quantity, and names the option if it fails. */
bh_status bh_comparison_option(bh_comparison *c, const char *option, const char *text, const bh_quantity *quantity,
                               double *value);

/* Reads the stored curve and then the data, into the comparison's arena. */
bh_status bh_comparison_read(bh_comparison *c, bh_warnings *warnings);

#endif
