/* The final fields are those of the last state, unless the system records them itself at the stops of its clock. */
#include "observe/fields.h"

#include "base/vector.h"
#include "formula/units.h"
#include "observe/timetable.h"

#include <math.h>

typedef struct {
    bh_observer base;
    const bh_observers *observers;
    bh_snapshot *snapshot;
    bh_timetable stops;
} field_keeper;

static bh_status visit_stop(void *context, int stop, const double *y, bh_error *error)
{
    (void)error;
    field_keeper *self = context;
    const bh_system *system = self->observers->problem->system;
    system->ops->record(system, stop, y, self->snapshot);
    return BIOHEAT_OK;
}

static bh_status finish(bh_observer *observer, const bh_ending *ending, bh_error *error)
{
    field_keeper *self = (field_keeper *)observer;
    const bh_problem *problem = self->observers->problem;
    const bh_system *system = problem->system;
    const double *last = self->observers->latest;
    if (problem->ripple.count > 0) {
        double *rippled = BH_NEW(self->observers->arena, double, system->core);
        BH_TRY(bh_observers_status(self->observers, error));
        bh_copy(system->core, last, rippled);
        bh_ripple_add(&problem->ripple, ending->reached, rippled);
        last = rippled;
    }
    for (int f = 0; f < system->field_count && !system->ops->record; f++)
        bh_field_celsius(&system->fields[f], last, self->snapshot->values[f]);
    double coldest = INFINITY;
    for (int node = 0; node < bh_final_space(problem)->count; node++)
        coldest = fmin(coldest, self->snapshot->values[0][node]);
    coldest = -bh_maximum(system->communicator, -coldest);
    if (coldest < -BH_ZERO_CELSIUS)
        bh_warn(problem->warnings, "the temperature falls to %.4g C, below absolute zero; check what takes heat out",
                coldest);
    return BIOHEAT_OK;
}

bh_status bh_observe_fields(bh_observers *observers, bh_snapshot *snapshot, bh_error *error)
{
    const bh_system *system = observers->problem->system;
    *snapshot = (bh_snapshot){system->field_count, system->fields};
    for (int f = 0; f < system->field_count; f++)
        snapshot->values[f] = BH_NEW(observers->problem->arena, double, system->fields[f].final_space->count);
    field_keeper *self = bh_add_observer(observers, sizeof *self, (bh_observer){.finish = finish});
    BH_TRY(bh_observers_status(observers, error));
    self->observers = observers;
    self->snapshot = snapshot;
    self->stops = (bh_timetable){system->clock.stops, system->clock.stop_count, .visit = visit_stop, self};
    return bh_observe_timetable(observers, &self->stops, error);
}
