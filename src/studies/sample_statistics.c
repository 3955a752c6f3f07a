/* Every run is a draw from the inputs' distribution, so all count toward the moments and the percentiles. Sobol's
 * indices come from the pairs of runs that differ in one input: the total index by Jansen's estimator, and the
 * first-order one by Saltelli's. Both are exactly 0 for an input without effect.
 *
 * Sampling errors come from the jackknife, which leaves out one block at a time, and from Student's distribution. That
 * takes the blocks as independent. They are parts of one sequence, and fill each other's gaps, so the errors are on the
 * safe side; docs/uncertainty.md gives the measured coverage. */
#include "studies/sample_statistics.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdlib.h>

const double bh_percentiles[] = {0.05, 0.5, 0.95};

/* The upper end of a central 95 % interval. */
static const double CONFIDENCE = 0.975;

/* The scatter of fewer events than this says too little of their variance. */
enum { FEWEST_EVENTS = 20 };

/* The runs of a design without those of one block. */
typedef struct {
    const bh_design *design;
    const double *values;
    int first, end; /* the runs that are left out */
} subsample;

static subsample without_block(const bh_design *design, const double *values, int block)
{
    int size = design->members * design->groups;
    return (subsample){design, values, block * size, (block + 1) * size};
}

static bool counts(const subsample *s, int run)
{
    return (run < s->first || run >= s->end) && !isnan(s->values[run]);
}

/* Welford's recurrence, which is exact for a constant. */
typedef struct {
    int count;
    double mean, squares;
} moments;

static void add(moments *m, double value)
{
    double step = value - m->mean;
    m->mean += step / ++m->count;
    m->squares += step * (value - m->mean);
}

static moments moments_of(const subsample *s)
{
    moments m = {0};
    for (int run = 0; run < s->design->runs; run++)
        if (counts(s, run))
            add(&m, s->values[run]);
    m.mean = m.count > 0 ? m.mean : NAN;
    return m;
}

/* Hazen's rule: the value with the rank i stands for the probability (i + 1/2) / n, the middle of its stratum. */
static double rank_of(int count, double probability)
{
    return fmin(fmax(probability * count - 0.5, 0), count - 1);
}

static double between(double below, double above, double share)
{
    return share > 0 ? below + share * (above - below) : below;
}

double bh_sorted_quantile(const double *sorted, int count, double probability)
{
    double rank = rank_of(count, probability);
    return count > 0 ? between(sorted[(int)rank], sorted[(int)ceil(rank)], rank - floor(rank)) : NAN;
}

/* `order` lists the runs that have a value, ascending, and `count` of them are in the subsample. */
static double percentile(const subsample *s, const int *order, int count, double probability)
{
    double rank = rank_of(count, probability), below = NAN;
    for (int seen = 0; seen < count; order++) {
        if (!counts(s, *order))
            continue;
        if (seen == (int)rank)
            below = s->values[*order];
        if (seen++ >= rank)
            return between(below, s->values[*order], rank - floor(rank));
    }
    return NAN;
}

/* The member of a group with this mixture; -1 if there is none. */
static int member_with(const bh_design *design, unsigned mixture)
{
    for (int member = 0; member < design->members; member++)
        if (bh_design_mixture(design, member) == mixture)
            return member;
    return -1;
}

/* The runs p and q differ in this input alone, and r shares nothing with p and only this input with q. Then
 * E (p - q)^2 / 2 is the variance that involves the input, and E r (q - p) is the variance that it causes alone. The
 * first is divided by the variance of the same pairs, so that most of the error cancels where the index is large. With
 * two inputs, each group has two such pairs. */
static void find_indices(const subsample *s, moments all, int input, double *statistics)
{
    const bh_design *design = s->design;
    moments paired = {0}, total = {0}, alone = {0};
    for (int p = 0; p < design->members; p++) {
        unsigned mixture = bh_design_mixture(design, p);
        int q = member_with(design, mixture ^ 1U << input);
        int r = member_with(design, mixture ^ bh_design_mixture(design, 1));
        for (int first = 0; first < design->runs && q >= 0 && r >= 0; first += design->members) {
            if (!counts(s, first + p) || !counts(s, first + q) || !counts(s, first + r))
                continue;
            const double *f = s->values + first;
            add(&paired, f[p]);
            add(&paired, f[q]);
            add(&total, (f[q] - f[p]) * (f[q] - f[p]) / 2);
            add(&alone, (f[r] - all.mean) * (f[q] - f[p]));
        }
    }
    if (total.count == 0)
        return;
    statistics[BH_TOTAL_INDICES + input] = total.mean > 0 ? total.mean / (paired.squares / paired.count) : 0;
    statistics[BH_FIRST_INDICES + input] = alone.mean / (all.squares / all.count);
}

static void find_statistics(const subsample *s, const int *order, double *statistics)
{
    moments all = moments_of(s);
    for (int i = 0; i < BH_STATISTICS; i++)
        statistics[i] = NAN;
    statistics[BH_MEAN] = all.mean;
    statistics[BH_SD] = all.count > 1 ? sqrt(all.squares / (all.count - 1)) : NAN;
    for (int i = 0; i < BH_PERCENTILES; i++)
        statistics[BH_P05 + i] = percentile(s, order, all.count, bh_percentiles[i]);
    if (!(all.squares > 0 && isfinite(all.squares)))
        return;
    if (s->design->inputs == 1)
        statistics[BH_TOTAL_INDICES] = statistics[BH_FIRST_INDICES] = 1;
    for (int input = 0; input < s->design->inputs && s->design->members > 1; input++)
        find_indices(s, all, input, statistics);
}

/* From the moments of the estimates that each lack one block. */
static double jackknife_error(moments replicates, double student)
{
    return student * sqrt(replicates.squares * (replicates.count - 1) / replicates.count);
}

static int compare_runs(const void *a, const void *b, void *values)
{
    double x = ((const double *)values)[*(const int *)a], y = ((const double *)values)[*(const int *)b];
    return (x > y) - (x < y);
}

void bh_estimate_spread(const bh_design *design, const double *values, int *order, bh_spread_of *spread)
{
    int count = 0;
    for (int run = 0; run < design->runs; run++)
        if (!isnan(values[run]))
            order[count++] = run;
    qsort_r(order, count, sizeof *order, compare_runs, (void *)values);
    find_statistics(&(subsample){design, values}, order, spread->values);

    moments replicates[BH_STATISTICS] = {0};
    for (int block = 0; block < design->blocks; block++) {
        subsample rest = without_block(design, values, block);
        double statistics[BH_STATISTICS];
        find_statistics(&rest, order, statistics);
        for (int i = 0; i < BH_STATISTICS; i++)
            add(&replicates[i], statistics[i]);
    }
    double student = gsl_cdf_tdist_Pinv(CONFIDENCE, design->blocks - 1);
    for (int i = 0; i < BH_STATISTICS; i++)
        spread->errors[i] = jackknife_error(replicates[i], student);
}

/* An end of Wilson's score interval: the lower for a negative z. */
static double wilson(double p, double trials, double z)
{
    if (p == (z > 0))
        return p;
    return (p + z * z / (2 * trials) + z * sqrt(p * (1 - p) / trials + z * z / (4 * trials * trials))) /
           (1 + z * z / trials);
}

/* One end of the interval, with the failed runs counted on its side. The runs are neither independent nor random, so
 * their number is replaced by that of the independent trials that would give the same error, as Korn and Graubard do
 * for surveys. Where the scatter cannot show that error, only the points A and B count as trials. */
static double end_of_chance(const bh_design *design, const double *outcomes, bool upper, double *filled)
{
    int events = 0;
    for (int run = 0; run < design->runs; run++) {
        filled[run] = isnan(outcomes[run]) ? upper : outcomes[run];
        events += filled[run] != 0;
    }
    moments replicates = {0};
    for (int block = 0; block < design->blocks; block++) {
        subsample rest = without_block(design, filled, block);
        add(&replicates, moments_of(&rest).mean);
    }
    double p = (double)events / design->runs, z = gsl_cdf_ugaussian_Pinv(CONFIDENCE);
    double independent = design->blocks * design->groups * bh_min(design->members, 2);

    /* The blocks may agree by chance, but a count is never known better than to one event. */
    double error = jackknife_error(replicates, gsl_cdf_tdist_Pinv(CONFIDENCE, design->blocks - 1));
    double trials = p * (1 - p) * pow(z / fmax(error, z / independent), 2);
    if (bh_min(events, design->runs - events) < FEWEST_EVENTS)
        trials = p * (1 - p) > 0 ? fmin(trials, independent) : independent;
    return wilson(p, trials, upper ? z : -z);
}

bh_chance bh_estimate_chance(const bh_design *design, const double *outcomes, double *scratch)
{
    bh_chance chance = {.low = end_of_chance(design, outcomes, false, scratch),
                        .high = end_of_chance(design, outcomes, true, scratch)};
    for (int run = 0; run < design->runs; run++) {
        chance.trials += !isnan(outcomes[run]);
        chance.events += outcomes[run] == 1;
    }
    return chance;
}
