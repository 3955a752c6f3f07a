/* The energy balance: the change of stored heat against the time integral of all that brings heat in. The two come
 * from the solution separately, so their difference measures the error of the scheme and of the integrator. */
#include "blocks/model/part.h"
#include "observe/watcher.h"

#include <math.h>
#include <string.h>

enum { REMEMBERED = 6 };

typedef struct {
    bh_watcher base;
    double times[REMEMBERED]; /* of the last step ends, the latest first */
    bh_power powers[REMEMBERED];
    int count;
    double first_content, stored_by_rate, gross;
    double unevenness; /* heat that an uneven start has to move about */
} energy_ledger;

/* Heat below a microkelvin of the whole domain is rounding, not imbalance. */
static double noise_floor(const bh_outcome *outcome)
{
    const bh_model *model = outcome->model;
    double per_kelvin = 0;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        double conductance = bh_coefficient_at(&part->properties.perfusion, 0);
        for (int axis = 0; axis < BH_AXES; axis++)
            if (part->block->shape[axis] > 1)
                conductance += bh_coefficient_at(&part->properties.conductivity[axis], 0) /
                               pow(part->block->segments[axis]->high - part->block->segments[axis]->low, 2);
        per_kelvin += part->block->volume *
                      (bh_model_span(model) == 0
                           ? conductance
                           : conductance * outcome->reached + bh_coefficient_at(&part->properties.capacity, 0));
    }
    return 1e-6 * per_kelvin + 1e-300;
}

static void book(energy_ledger *ledger, const bh_power *power, double duration)
{
    for (int kind = 0; kind < BH_HEAT_KINDS; kind++)
        ledger->base.outcome->energy.gains[kind] += duration * power->gains[kind];
    ledger->stored_by_rate += duration * power->storing;
    ledger->gross += duration * power->gross;
}

static double unevenness(const bh_model *model, const double *y)
{
    double mean = 0, heat = 0;
    for (int node = 0; node < model->grid->count; node++)
        mean += y[node] / model->grid->count;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        for (int i = 0; i < part->block->count; i++)
            heat += part->block->volumes[i] * bh_coefficient_at(&part->properties.capacity, i) *
                    fabs(y[part->unknowns[i]] - mean);
    return heat;
}

static bh_status begin(bh_watcher *watcher, const bh_state *state, bh_error *error)
{
    energy_ledger *ledger = (energy_ledger *)watcher;
    bh_model *model = watcher->outcome->model;
    BH_TRY(bh_model_power(model, state, &ledger->powers[0], error));
    ledger->first_content = ledger->powers[0].content;
    if (model->scenario->analysis == BH_STEADY)
        book(ledger, &ledger->powers[0], 1);
    else if (model->scenario->analysis == BH_MARCH || model->scenario->initial.temperature.value.variables)
        ledger->unevenness = unevenness(model, state->y);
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

/* A polynomial through far shorter steps would swing wildly over this one. */
static int even_history(const energy_ledger *ledger)
{
    const double *t = ledger->times;
    int count = 2;
    while (count < ledger->count && t[count - 2] - t[count - 1] < 12 * (t[count - 1] - t[count]))
        count++;
    return bh_min(count, ledger->count);
}

static bh_status step(bh_watcher *watcher, const bh_step *taken, bh_error *error)
{
    energy_ledger *ledger = (energy_ledger *)watcher;
    bh_outcome *outcome = watcher->outcome;
    memmove(ledger->times + 1, ledger->times, (REMEMBERED - 1) * sizeof *ledger->times);
    memmove(ledger->powers + 1, ledger->powers, (REMEMBERED - 1) * sizeof *ledger->powers);
    ledger->times[0] = taken->end;
    ledger->count = taken->jump ? 1 : bh_min(ledger->count + 1, REMEMBERED);
    bh_power middle = {0};
    if (taken->middle.y)
        BH_TRY(bh_model_power(outcome->model, &taken->middle, &middle, error));
    BH_TRY(bh_model_power(outcome->model, &(bh_state){taken->end, taken->y, taken->rate}, &ledger->powers[0], error));
    double now = ledger->powers[0].steepest, before = taken->jump == 1 ? now : ledger->powers[1].steepest;
    outcome->headroom = fmax(now, before) * (taken->end - taken->start);
    if (taken->middle.y) { /* Simpson's rule */
        double sixth = (taken->end - taken->start) / 6;
        book(ledger, &ledger->powers[1], sixth);
        book(ledger, &middle, 4 * sixth);
        book(ledger, &ledger->powers[0], sixth);
        if (isfinite(now + before + middle.steepest))
            outcome->headroom =
                sixth * (before + 4 * middle.steepest + now + 2 * fabs(before - 2 * middle.steepest + now));
    } else if (isnan(taken->theta)) {
        int count = bh_min(even_history(ledger), taken->order + 1);
        double integral = 0, trapezoid = (now + before) / 2 * (taken->end - taken->start);
        for (int sample = 0; sample < count; sample++) {
            double weight = adams_weight(ledger->times, count, sample);
            book(ledger, &ledger->powers[sample], weight);
            integral += weight * ledger->powers[sample].steepest;
        }
        if (count > 2 && isfinite(integral)) /* the two rules differ by more than the error of the better one */
            outcome->headroom = integral + 2 * fabs(integral - trapezoid);
    } else {
        book(ledger, &ledger->powers[0], taken->theta * (taken->end - taken->start));
        book(ledger, &ledger->powers[1], (1 - taken->theta) * (taken->end - taken->start));
    }
    outcome->energy.stored = ledger->powers[0].content - ledger->first_content + ledger->stored_by_rate;
    return BIOHEAT_OK;
}

static bh_status finish(bh_watcher *watcher, bh_error *error)
{
    (void)error;
    energy_ledger *ledger = (energy_ledger *)watcher;
    bh_energy *energy = &watcher->outcome->energy;
    double missing = energy->stored;
    for (int kind = 0; kind < BH_HEAT_KINDS; kind++)
        missing -= energy->gains[kind];
    /* All heat is counted once as it comes and once as it goes or stays. */
    double turnover = fmax(fabs(ledger->gross) + fabs(energy->stored), ledger->unevenness) / 2;
    energy->imbalance = fabs(missing) / fmax(turnover, noise_floor(watcher->outcome));
    if (energy->imbalance > 0.02)
        bh_warn(watcher->outcome->warnings,
                "the energy balance is off by %.1f %%, so the grid or the steps are too coarse; use more intervals or "
                "tighter tolerances",
                100 * energy->imbalance);
    return BIOHEAT_OK;
}

bh_status bh_watch_energy(bh_arena *arena, bh_outcome *outcome, bh_watcher **watcher, bh_error *error)
{
    energy_ledger *ledger = BH_NEW(arena, energy_ledger, 1);
    BH_TRY(bh_arena_status(arena, error));
    ledger->base = (bh_watcher){begin, step, finish, outcome};
    *watcher = &ledger->base;
    return BIOHEAT_OK;
}
