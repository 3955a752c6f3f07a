/* Every stride-th sample gets a row, and so does the end of each interval. When the table is full, every other row goes
 * and the stride doubles. */
#include "observe/history.h"

#include <string.h>

/* A plot has about this many pixels across. With many probes there are fewer rows, to stay within 8 MB. */
enum { MOST_ROWS = 2000, FEWEST_ROWS = 100, MOST_CELLS = 1000000 };

typedef struct {
    bh_observer base;
    const bh_probe_readings *probes;
    const bh_energy *energy;
    bh_energy before, after; /* the balance at the two ends of the step */
    bh_history *history;
    int capacity;
    long offered, stride;
} historian;

static double *offer_row(historian *self, bool insist)
{
    bh_history *history = self->history;
    if (self->offered++ % self->stride != 0 && !insist)
        return NULL;
    if (history->rows == self->capacity) {
        for (int row = 1; 2 * row < history->rows; row++)
            memcpy(bh_history_row(history, row), bh_history_row(history, 2 * row), history->columns * sizeof(double));
        history->rows = (history->rows + 1) / 2;
        self->stride *= 2;
    }
    return bh_history_row(history, history->rows++);
}

static bh_status step(bh_observer *observer, const bh_step *taken, bh_error *error)
{
    (void)taken, (void)error;
    historian *self = (historian *)observer;
    self->before = self->after;
    self->after = *self->energy;
    return BIOHEAT_OK;
}

/* The first instant after a switch gets no row, since its algebraic unknowns are still on their way. */
static void sample(bh_observer *observer, const bh_step *taken, double t, const double *y)
{
    (void)y;
    historian *self = (historian *)observer;
    bh_history *history = self->history;
    double *row = history->newest = taken->jump == 1 ? NULL : offer_row(self, taken->at_switch && t == taken->end);
    if (!row)
        return;
    double share = taken->end > taken->start ? (t - taken->start) / (taken->end - taken->start) : 1;
    const bh_energy *before = &self->before, *after = self->energy;
    row[BH_AT_TIME] = t;
    row[BH_AT_STEP] = taken->jump ? 0 : taken->end - taken->start;
    row[BH_AT_ORDER] = taken->jump ? 0 : taken->order;
    row[BH_AT_STORED] = before->stored + share * (after->stored - before->stored);
    for (int kind = 0; kind < BH_HEAT_KINDS; kind++)
        row[BH_AT_GAINS + kind] = before->gains[kind] + share * (after->gains[kind] - before->gains[kind]);
    memcpy(row + BH_AT_PROBES, self->probes->recent[2], (history->columns - BH_AT_PROBES) * sizeof(double));
}

bh_status bh_observe_history(bh_observers *observers, const bh_probe_readings *probes, const bh_energy *energy,
                             bh_history *history, bh_error *error)
{
    int columns = BH_AT_PROBES + observers->problem->scenario->probes.count;
    int capacity = bh_clamp(MOST_CELLS / columns, FEWEST_ROWS, MOST_ROWS);
    *history = (bh_history){0, columns, BH_NEW(observers->problem->arena, double, (capacity * columns))};
    historian *self = bh_add_observer(observers, sizeof *self, (bh_observer){.step = step, .sample = sample});
    BH_TRY(bh_observers_status(observers, error));
    *self = (historian){self->base, probes, energy, .history = history, .capacity = capacity, .stride = 1};
    return BIOHEAT_OK;
}
