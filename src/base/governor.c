/* OpenMP's threads spin while they wait for each other. If one has no core, a loop of microseconds lasts a time slice
 * of the scheduler, a thousand times as long. So the governor keeps an account of the time saved, and halves the
 * threads as soon as it is overdrawn. It doubles them only after a pause in proportion to the loss, which bounds the
 * share of a run that failed tries can take. */
#include "base/governor.h"

#include <math.h>

/* A loss that is borne. Starting and waking threads on idle cores costs less, and one lost time slice costs more. */
static const double OVERDRAFT = 1e-3;

/* The pause after a loss, as a multiple of it. Failed tries thus take about a twentieth of the time. */
static const double PAUSE_PER_LOSS = 20;

/* The account holds no more than this, either way. Savings carry the threads over a hiccup, but must not keep them for
 * long on a machine that has become busy. And a scheduler withholds a core for at most about this long, the usual
 * period of a quota: a greater loss has another cause, such as a suspended process. */
static const double MOST_COUNTED = 0.1;

static void change(bh_governor *governor, int threads, double now, double loss)
{
    governor->threads = threads;
    governor->savings = 0;
    governor->next_try = fmax(governor->next_try, now) + PAUSE_PER_LOSS * loss;
}

bh_governor bh_governor_start(double now, bool all_or_one)
{
    return (bh_governor){1, all_or_one, .next_try = now + PAUSE_PER_LOSS * OVERDRAFT};
}

int bh_governor_choose(bh_governor *governor, double now, int most)
{
    if (governor->threads > most)
        governor->threads = most;
    if (governor->threads < most && now >= governor->next_try) {
        int doubled = 2 * governor->threads;
        change(governor, governor->all_or_one || doubled > most ? most : doubled, now, OVERDRAFT);
    }
    return governor->threads;
}

void bh_governor_record(bh_governor *governor, double now, double taken, double needed)
{
    governor->savings = fmin(governor->savings + needed - taken, MOST_COUNTED);
    if (governor->savings < -OVERDRAFT)
        change(governor, governor->all_or_one ? 1 : (governor->threads + 1) / 2, now,
               fmin(-governor->savings, MOST_COUNTED));
}
