/* Every sample gets a row. When the table is full, it is cut into buckets, and of each only the rows stay in which the
 * maximum or a probe is highest or lowest. So the envelope survives, however many pulses a bucket holds. Half of the
 * measure by which the buckets are equal is time, which leaves no gaps, and half is the count of rows, which keeps
 * detail where the solver needed it. */
#include "observe/history.h"

#include <math.h>
#include <string.h>

/* A plot has about this many pixels across. With many probes there are fewer rows, to stay within 8 MB. */
enum { MOST_ROWS = 2000, FEWEST_ROWS = 100, MOST_CELLS = 1000000 };

/* If the extremes of all probes do not fit even with so few buckets, those of the later probes are given up. */
enum { FEWEST_BUCKETS = 20 };

typedef struct {
    bh_observer base;
    const bh_probe_readings *probes;
    const bh_energy *energy;
    bh_energy before, after; /* the balance at the two ends of the step */
    bh_history *history;
    int capacity;
    bool *kept; /* per row; scratch */
} historian;

static double cell(const bh_history *history, int row, int column)
{
    return bh_history_row(history, row)[column];
}

static int bucket_of(const bh_history *history, int row, int buckets)
{
    int last = history->rows - 1;
    return (int)(buckets * (cell(history, row, BH_AT_TIME) / cell(history, last, BH_AT_TIME) + (double)row / last) / 2);
}

static void mark_extremes(historian *self, int first, int end, int column)
{
    int lowest = first, highest = first;
    for (int row = first; row < end; row++) {
        lowest = cell(self->history, row, column) < cell(self->history, lowest, column) ? row : lowest;
        highest = cell(self->history, row, column) > cell(self->history, highest, column) ? row : highest;
    }
    self->kept[lowest] = self->kept[highest] = true;
}

/* Marks the rows that stay, for the maximum and so many probes, and returns their number. */
static int mark_rows(historian *self, int buckets, int probes)
{
    const bh_history *history = self->history;
    int count = 0;
    for (int row = 0; row < history->rows; row++)
        self->kept[row] = row == 0 || row == history->rows - 1;
    for (int first = 0, end = 0; first < history->rows; first = end) {
        while (end < history->rows && bucket_of(history, end, buckets) == bucket_of(history, first, buckets))
            end++;
        mark_extremes(self, first, end, BH_AT_MAXIMUM);
        for (int probe = 0; probe < probes; probe++)
            mark_extremes(self, first, end, BH_AT_PROBES + probe);
    }
    for (int row = 0; row < history->rows; row++)
        count += self->kept[row];
    return count;
}

/* Leaves at most so many rows, in about as many buckets as that allows. */
static void thin(historian *self, int most)
{
    bh_history *history = self->history;
    int buckets = most, probes = history->columns - BH_AT_PROBES, count = 0;
    while (mark_rows(self, buckets, probes) > most)
        if (buckets > FEWEST_BUCKETS)
            buckets = 3 * buckets / 4;
        else
            probes /= 2;
    for (int row = 0; row < history->rows; row++)
        if (self->kept[row])
            memmove(bh_history_row(history, count++), bh_history_row(history, row), history->columns * sizeof(double));
    history->rows = count;
}

static double *add_row(historian *self)
{
    if (self->history->rows == self->capacity)
        thin(self, 3 * self->capacity / 4);
    return bh_history_row(self->history, self->history->rows++);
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
    double *row = history->newest = taken->jump == 1 ? NULL : add_row(self);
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
    bool *kept = BH_NEW(observers->arena, bool, capacity);
    BH_TRY(bh_observers_status(observers, error));
    *self = (historian){self->base, probes, energy, .history = history, .capacity = capacity, .kept = kept};
    return BIOHEAT_OK;
}
