/* A run as a table of samples at the solver's own pace, thinned to its envelope so that their number is bounded. */
#ifndef BH_HISTORY_H
#define BH_HISTORY_H

#include "observe/energy.h"
#include "observe/probes.h"

/* The columns; one for each probe follows. The peak's observer fills in the maximum. */
enum {
    BH_AT_TIME,
    BH_AT_MAXIMUM,
    BH_AT_STEP,
    BH_AT_ORDER,
    BH_AT_STORED,
    BH_AT_GAINS,
    BH_AT_PROBES = BH_AT_GAINS + BH_HEAT_KINDS
};

typedef struct {
    int rows, columns;
    double *cells;  /* row by row */
    double *newest; /* the row that the latest sample got; NULL if it got none */
} bh_history;

/* The cells of one row. */
static inline double *bh_history_row(const bh_history *history, int row)
{
    return history->cells + (size_t)row * history->columns;
}

/* Copies its rows from the records of the probes and of the energy. */
bh_status bh_observe_history(bh_observers *observers, const bh_probe_readings *probes, const bh_energy *energy,
                             bh_history *history, bh_error *error);

#endif
