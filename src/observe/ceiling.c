/* The drivers are the arterial blood, the Dirichlet values, the blood that enters, and all fields but the tissue's. At
 * each switch the bound starts anew from the solution's own maximum. With thermal waves it cannot, since heat may be on
 * its way; and a wave that a boundary sends can exceed its source, so there is no ceiling once a Dirichlet value
 * changes. */
#include "observe/ceiling.h"

#include "formula/units.h"
#include "observe/maximum.h"

#include <math.h>

/* A Dirichlet value that moves by fewer kelvins in a step is constant, but for the error of Newton's method. */
static const double NO_CHANGE = 1e-6;

typedef struct {
    bh_observer base;
    const bh_observers *observers;
    const bh_energy *energy;
    double *ceiling;
} bound_keeper;

static bh_status step(bh_observer *observer, const bh_step *taken, bh_error *error)
{
    (void)error;
    bound_keeper *self = (bound_keeper *)observer;
    const bh_system *system = self->observers->problem->system;
    const bh_blood *blood = &self->observers->problem->scenario->blood;
    const bh_field *tissue = bh_tissue(system);
    const double *before = self->observers->latest;
    double hottest = blood->node ? blood->temperature - tissue->reference : -INFINITY, change = 0;
    for (int i = 0; i < system->structure->dirichlet_count; i++) {
        int unknown = system->structure->dirichlet[i];
        hottest = fmax(hottest, taken->y[unknown]);
        change = fmax(change, fabs(taken->y[unknown] - before[unknown]));
    }
    for (int unknown = 0; unknown < tissue->first; unknown++)
        hottest = fmax(hottest, taken->y[unknown]);
    for (int unknown = tissue->first + tissue->space->count; unknown < system->core; unknown++)
        hottest = fmax(hottest, taken->y[unknown]);
    hottest = fmax(hottest, self->energy->warmest_inflow - BH_ZERO_CELSIUS - tissue->reference);
    hottest = bh_maximum(system->communicator, hottest);
    change = bh_maximum(system->communicator, change);

    double ceiling = *self->ceiling;
    if (taken->jump == 1 && (taken->start == 0 || !system->has_waves))
        ceiling =
            fmin(ceiling, tissue->reference + bh_field_maximum(tissue->space, before + tissue->first).temperature);
    if (!taken->jump) /* a Dirichlet value may crest inside the step */
        hottest += change;
    ceiling = fmax(ceiling, tissue->reference + hottest) + self->energy->headroom;
    *self->ceiling = system->has_waves && change > NO_CHANGE ? INFINITY : ceiling;
    return BIOHEAT_OK;
}

bh_status bh_observe_ceiling(bh_observers *observers, const bh_energy *energy, double *ceiling, bh_error *error)
{
    *ceiling = INFINITY;
    if (!observers->problem->system->clock.is_time)
        return BIOHEAT_OK;
    bound_keeper *self = bh_add_observer(observers, sizeof *self, (bh_observer){.step = step});
    BH_TRY(bh_observers_status(observers, error));
    *self = (bound_keeper){self->base, observers, energy, ceiling};
    return BIOHEAT_OK;
}
