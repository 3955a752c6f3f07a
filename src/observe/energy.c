/* The change of stored heat is set against the time integral of all that brings heat in. The two come from the solution
 * separately, so their difference measures the error of the scheme and of the integrator. Each integrator gets the
 * quadrature rule that matches its order. */
#include "observe/energy.h"

#include "input/state.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The points of an Adams rule that matches backward differences of the highest order, which is five. */
enum { REMEMBERED = 6 };

/* A polynomial through a step that is this many times shorter than the next would swing wildly over the later ones. */
static const double UNEVEN_STEPS = 12;

/* Heat that changes the whole domain by less than this many kelvins is rounding, not imbalance. */
static const double NOISE_KELVIN = 1e-6;

typedef struct {
    bh_observer base;
    const bh_problem *problem;
    bh_energy *energy;
    double times[REMEMBERED]; /* of the last step ends, the latest first */
    bh_power powers[REMEMBERED], middle;
    int count; /* of those since the last switch */
    double first_content, stored_by_rate, gross, unevenness;
} energy_ledger;

static void book(energy_ledger *ledger, const bh_power *power, double duration)
{
    for (int kind = 0; kind < BH_HEAT_KINDS; kind++)
        ledger->energy->gains[kind] += duration * power->gains[kind];
    for (int i = 0; i < power->source_count; i++)
        ledger->energy->sources[i] += duration * power->sources[i];
    ledger->stored_by_rate += duration * power->storing;
    ledger->gross += duration * power->gross;
}

static bh_status begin(bh_observer *observer, const bh_state *state, bh_error *error)
{
    energy_ledger *ledger = (energy_ledger *)observer;
    bh_system *system = ledger->problem->system;
    BH_TRY(bh_system_heat_balance(system, state, &ledger->powers[0], error));
    ledger->first_content = ledger->powers[0].content;
    if (system->clock.span == 0)
        book(ledger, &ledger->powers[0], 1);
    else
        ledger->unevenness = bh_system_heat_scales(system, state->y).unevenness;
    return BIOHEAT_OK;
}

/* The integral over the last step of the polynomial through the last `count` step ends, by three Gauss points. */
static double adams_weight(const double *times, int count, int sample)
{
    const double offsets[] = {0.5 - sqrt(0.15), 0.5, 0.5 + sqrt(0.15)}, shares[] = {5. / 18, 8. / 18, 5. / 18};
    double sum = 0;
    for (int g = 0; g < 3; g++) {
        double t = times[1] + offsets[g] * (times[0] - times[1]), basis = shares[g];
        for (int other = 0; other < count; other++)
            basis *= other == sample ? 1 : (t - times[other]) / (times[sample] - times[other]);
        sum += basis;
    }
    return sum * (times[0] - times[1]);
}

/* How many of the last step ends are spaced evenly enough for one polynomial. */
static int even_history(const energy_ledger *ledger)
{
    const double *t = ledger->times;
    int count = 2;
    while (count < ledger->count && t[count - 2] - t[count - 1] < UNEVEN_STEPS * (t[count - 1] - t[count]))
        count++;
    return bh_min(count, ledger->count);
}

/* For a Runge-Kutta step. The headroom gets twice the difference to the trapezoid rule as a margin, here and below. */
static void book_by_simpson(energy_ledger *ledger, double length, const bh_power *middle)
{
    double sixth = length / 6, now = ledger->powers[0].steepest, before = ledger->powers[1].steepest;
    book(ledger, &ledger->powers[1], sixth);
    book(ledger, middle, 4 * sixth);
    book(ledger, &ledger->powers[0], sixth);
    if (isfinite(now + before + middle->steepest))
        ledger->energy->headroom =
            sixth * (before + 4 * middle->steepest + now + 2 * fabs(before - 2 * middle->steepest + now));
}

/* For a step of backward differences. */
static void book_by_adams(energy_ledger *ledger, double length, int order)
{
    int count = bh_min(even_history(ledger), order + 1);
    double integral = 0, trapezoid = (ledger->powers[0].steepest + ledger->powers[1].steepest) / 2 * length;
    for (int sample = 0; sample < count; sample++) {
        double weight = adams_weight(ledger->times, count, sample);
        book(ledger, &ledger->powers[sample], weight);
        integral += weight * ledger->powers[sample].steepest;
    }
    if (count > 2 && isfinite(integral))
        ledger->energy->headroom = integral + 2 * fabs(integral - trapezoid);
}

static bh_status step(bh_observer *observer, const bh_step *taken, bh_error *error)
{
    energy_ledger *ledger = (energy_ledger *)observer;
    bh_system *system = ledger->problem->system;
    double length = taken->end - taken->start;
    if (taken->heat) {
        book(ledger, taken->heat, 1);
        ledger->stored_by_rate += taken->heat->content;
        ledger->energy->stored = ledger->stored_by_rate;
        return BIOHEAT_OK;
    }
    memmove(ledger->times + 1, ledger->times, (REMEMBERED - 1) * sizeof *ledger->times);
    bh_power oldest = ledger->powers[REMEMBERED - 1];
    memmove(ledger->powers + 1, ledger->powers, (REMEMBERED - 1) * sizeof *ledger->powers);
    ledger->powers[0] = oldest; /* for its room */
    ledger->times[0] = taken->end;
    ledger->count = taken->jump ? 1 : bh_min(ledger->count + 1, REMEMBERED);
    if (taken->middle.y)
        BH_TRY(bh_system_heat_balance(system, &taken->middle, &ledger->middle, error));
    BH_TRY(bh_system_heat_balance(system, &(bh_state){taken->end, taken->y, taken->rate}, &ledger->powers[0], error));
    double now = ledger->powers[0].steepest, before = taken->jump == 1 ? now : ledger->powers[1].steepest;
    ledger->energy->headroom = fmax(now, before) * length;

    /* It may crest inside the step, by no more than it changes. */
    double inflow = ledger->powers[0].warmest_inflow, earlier = taken->jump ? inflow : ledger->powers[1].warmest_inflow;
    ledger->energy->warmest_inflow = fmax(inflow, earlier) + fabs(inflow - earlier);
    if (taken->middle.y) {
        book_by_simpson(ledger, length, &ledger->middle);
    } else if (isnan(taken->theta)) {
        book_by_adams(ledger, length, taken->order);
    } else {
        book(ledger, &ledger->powers[0], taken->theta * length);
        book(ledger, &ledger->powers[1], (1 - taken->theta) * length);
    }
    ledger->energy->stored = ledger->powers[0].content - ledger->first_content + ledger->stored_by_rate;
    return BIOHEAT_OK;
}

static double noise_floor(const bh_system *system, double reached)
{
    bh_heat_scales scales = bh_system_heat_scales(system, NULL);
    double per_kelvin = system->clock.span == 0 ? scales.conductance : scales.conductance * reached + scales.capacity;
    return NOISE_KELVIN * per_kelvin + DBL_MIN;
}

static bh_status finish(bh_observer *observer, const bh_ending *ending, bh_error *error)
{
    (void)error;
    energy_ledger *ledger = (energy_ledger *)observer;
    bh_energy *energy = ledger->energy;
    const bh_ripple *ripple = &ledger->problem->ripple;
    for (int i = 0; i < ripple->count; i++) {
        const bh_train *train = &ripple->trains[i];
        double in_ripple = bh_ripple_heat(train, ending->reached);
        energy->sources[train->source - ledger->problem->scenario->sources.items] += in_ripple;
        energy->gains[BH_FROM_SOURCES] += in_ripple;
        energy->stored += in_ripple;
    }
    double missing = energy->stored;
    for (int kind = 0; kind < BH_HEAT_KINDS; kind++)
        missing -= energy->gains[kind];

    /* All heat is counted once as it comes and once as it goes or stays. */
    double turnover = fmax(fabs(ledger->gross) + fabs(energy->stored), ledger->unevenness) / 2;
    const bh_stored_state *earlier = ledger->problem->scenario->initial.stored;
    energy->turnover = fmax(turnover, earlier ? earlier->facts.turnover : 0);
    energy->imbalance = fabs(missing) / fmax(energy->turnover, noise_floor(ledger->problem->system, ending->reached));
    if (energy->imbalance > BH_TOLERATED_IMBALANCE)
        bh_warn(ledger->problem->warnings,
                "the energy balance is off by %.1f %%, so the grid or the steps are too coarse; use more intervals or "
                "tighter tolerances",
                100 * energy->imbalance);
    return BIOHEAT_OK;
}

/* The powers of the last steps are not kept, since a run goes on as after a switch. */
static void keep(bh_observer *observer, bh_archive *archive)
{
    energy_ledger *self = (energy_ledger *)observer;
    BH_KEEP(archive, self->energy->stored);
    BH_KEEP(archive, self->energy->gains);
    BH_KEEP_ALL(archive, self->energy->sources, self->problem->scenario->sources.count);
    BH_KEEP(archive, self->stored_by_rate);
    BH_KEEP(archive, self->gross);
}

bh_status bh_observe_energy(bh_observers *observers, bh_energy *energy, bh_error *error)
{
    energy_ledger *ledger =
        bh_add_observer(observers, sizeof *ledger, (bh_observer){begin, step, .finish = finish, .keep = keep});
    BH_TRY(bh_observers_status(observers, error));
    int count = observers->problem->scenario->sources.count;
    *energy = (bh_energy){.sources = BH_NEW(observers->problem->arena, double, count)};
    for (int i = 0; i <= REMEMBERED; i++)
        *(i < REMEMBERED ? &ledger->powers[i] : &ledger->middle) =
            (bh_power){.sources = BH_NEW(observers->arena, double, count), .source_count = count};
    ledger->problem = observers->problem;
    ledger->energy = energy;
    return bh_observers_status(observers, error);
}
