/* Every run is a draw from the inputs' distribution, so all count toward the moments and the percentiles. Sobol's
 * indices come from the pairs of runs that differ in one input: the total index by Jansen's estimator, and the
 * first-order one by Saltelli's. Both are exactly 0 for an input without effect.
 *
 * Sampling errors come from the jackknife, which leaves out one block at a time, and from Student's distribution. That
 * takes the blocks as independent. They are parts of one sequence, and fill each other's gaps, so the errors are mostly
 * on the safe side; docs/uncertainty.md gives the measured coverage. */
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
    bool is_whole;  /* all runs of the design have a value */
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

/* Variances: all of it, that which involves one input, and that which the input causes alone. */
typedef struct {
    double whole, total, alone;
} shares;

/* The runs p and q differ in this input alone, and r shares nothing with p and only this input with q. Then the total
 * is E (p - q)^2 / 2, and the part that is caused alone is E r (q - p). The whole is the variance of the same pairs, so
 * that most of the error cancels in a large index. With two inputs, each group has two such pairs. */
static shares find_shares(const subsample *s, double mean, int input)
{
    const bh_design *design = s->design;
    double count = 0, sum = 0;
    shares sums = {0};
    for (int p = 0; p < design->members; p++) {
        unsigned mixture = bh_design_mixture(design, p);
        int q = member_with(design, mixture ^ 1U << input);
        int r = member_with(design, mixture ^ bh_design_mixture(design, 1));
        for (int first = 0; first < design->runs && q >= 0 && r >= 0; first += design->members) {
            if (!counts(s, first + p) || !counts(s, first + q) || !counts(s, first + r))
                continue;
            double fp = s->values[first + p] - mean, fq = s->values[first + q] - mean;
            count++;
            sum += (fp + fq) / 2;
            sums.whole += (fp * fp + fq * fq) / 2;
            sums.total += (fq - fp) * (fq - fp) / 2;
            sums.alone += (s->values[first + r] - mean) * (fq - fp);
        }
    }
    return (shares){sums.whole / count - pow(sum / count, 2), sums.total / count, sums.alone / count};
}

static shares exact_shares(const bh_surrogate *surrogate, const double *variances, int input)
{
    shares exact = {0};
    for (int t = 0; t < surrogate->count; t++) {
        exact.whole += variances[t];
        exact.total += surrogate->involves[t] >> input & 1 ? variances[t] : 0;
        exact.alone += surrogate->involves[t] == 1U << input ? variances[t] : 0;
    }
    return exact;
}

/* The surrogate is a control variate: what the estimators get wrong for it is taken from their results for the runs.
 * A poor fit therefore gains little, but brings no bias of its own. It is of no use if runs are missing, since its
 * exact variances are those of the whole distribution. */
static void find_indices(const bh_estimator *estimator, const subsample *s, int block, moments all, double *statistics)
{
    const bh_design *design = s->design;
    double variances[BH_MOST_TERMS], spread = all.squares / all.count, excess = 0;
    subsample fit = without_block(design, estimator->work, block);
    moments fitted = {0};
    if (estimator->surrogate.count > 0 && s->is_whole) {
        bh_surrogate_fit(&estimator->surrogate, s->values, block, estimator->work, variances);
        fitted = moments_of(&fit);
        excess = fitted.squares / fitted.count - exact_shares(&estimator->surrogate, variances, 0).whole;
    }
    for (int input = 0; input < design->inputs; input++) {
        shares found = find_shares(s, all.mean, input);
        if (fitted.count > 0 && found.total > 0) {
            shares seen = find_shares(&fit, fitted.mean, input);
            shares exact = exact_shares(&estimator->surrogate, variances, input);
            found = (shares){found.whole - seen.whole + exact.whole, found.total - seen.total + exact.total,
                             found.alone - seen.alone + exact.alone};
        }
        statistics[BH_TOTAL_INDICES + input] = found.total == 0 ? 0 : found.total / found.whole;
        statistics[BH_FIRST_INDICES + input] = found.alone / (spread - excess);
    }
}

/* Without one block, which may be the one after the last. */
static void find_statistics(const bh_estimator *estimator, const double *values, int block, bool is_whole,
                            double *statistics)
{
    subsample s = without_block(estimator->design, values, block);
    s.is_whole = is_whole;
    moments all = moments_of(&s);
    for (int i = 0; i < BH_STATISTICS; i++)
        statistics[i] = NAN;
    statistics[BH_MEAN] = all.mean;
    statistics[BH_SD] = all.count > 1 ? sqrt(all.squares / (all.count - 1)) : NAN;
    for (int i = 0; i < BH_PERCENTILES; i++)
        statistics[BH_P05 + i] = percentile(&s, estimator->order, all.count, bh_percentiles[i]);
    if (!(all.squares > 0 && isfinite(all.squares)))
        return;
    if (s.design->inputs == 1)
        statistics[BH_TOTAL_INDICES] = statistics[BH_FIRST_INDICES] = 1;
    else if (s.design->members > 1)
        find_indices(estimator, &s, block, all, statistics);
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

bh_status bh_estimator_create(bh_arena *arena, const bh_design *design, unsigned bell_shaped, bh_estimator *estimator,
                              bh_error *error)
{
    *estimator = (bh_estimator){design, .order = BH_NEW(arena, int, design->runs), BH_NEW(arena, double, design->runs)};
    BH_TRY(bh_arena_status(arena, error));
    return bh_surrogate_create(arena, design, bell_shaped, &estimator->surrogate, error);
}

void bh_estimate_spread(const bh_estimator *estimator, const double *values, bh_spread_of *spread)
{
    const bh_design *design = estimator->design;
    int count = 0, *order = estimator->order;
    for (int run = 0; run < design->runs; run++)
        if (!isnan(values[run]))
            order[count++] = run;
    qsort_r(order, count, sizeof *order, compare_runs, (void *)values);
    find_statistics(estimator, values, design->blocks, count == design->runs, spread->values);

    moments replicates[BH_STATISTICS] = {0};
    for (int block = 0; block < design->blocks; block++) {
        double statistics[BH_STATISTICS];
        find_statistics(estimator, values, block, count == design->runs, statistics);
        for (int i = 0; i < BH_STATISTICS; i++)
            add(&replicates[i], statistics[i]);
    }
    double student = gsl_cdf_tdist_Pinv(CONFIDENCE, design->blocks - 1);
    for (int i = 0; i < BH_STATISTICS; i++)
        spread->errors[i] = jackknife_error(replicates[i], student);

    /* With less than one run beyond a percentile, nothing bounds it on that side. */
    if (count * bh_percentiles[0] < 1)
        spread->errors[BH_P05] = spread->errors[BH_P95] = NAN;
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

bh_chance bh_estimate_chance(const bh_estimator *estimator, const double *outcomes)
{
    const bh_design *design = estimator->design;
    bh_chance chance = {.low = end_of_chance(design, outcomes, false, estimator->work),
                        .high = end_of_chance(design, outcomes, true, estimator->work)};
    for (int run = 0; run < design->runs; run++) {
        chance.trials += !isnan(outcomes[run]);
        chance.events += outcomes[run] == 1;
    }
    return chance;
}
