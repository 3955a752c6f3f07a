/* The march as a wrapper. It shares the model and the functions of its section, and replaces those that say where a
 * state lies in the domain. */
#include "system/march.h"

#include "physics/schedule.h"

#include <math.h>

typedef struct {
    bh_system base;
    bh_system_ops ops;
    const bh_system *section;
    const bh_scenario *scenario;
} march_system;

static const march_system *march_of(const bh_system *system)
{
    return (const march_system *)system;
}

/* The node on the axis of the march at the stop with this number, counted from the inlet. */
static int station_of(const march_system *march, int stop)
{
    return march->scenario->march_backwards ? march->base.clock.stop_count - 1 - stop : stop;
}

static void place(const bh_system *system, double t, double x[BH_AXES])
{
    const bh_scenario *scenario = march_of(system)->scenario;
    x[scenario->march_axis] = bh_march_coordinate(scenario, t);
}

static double arrival(const bh_system *system, const double x[BH_AXES])
{
    const bh_scenario *scenario = march_of(system)->scenario;
    return bh_march_distance(scenario, x[scenario->march_axis]);
}

/* Copies the cross-section of each field to its station. */
static void record(const bh_system *system, int stop, const double *y, bh_snapshot *snapshot)
{
    const march_system *march = march_of(system);
    for (int f = 0; f < system->field_count; f++) {
        const bh_field *field = &system->fields[f];
        const int *whole = field->final_space->shape;
        double *station = snapshot->values[f] + station_of(march, stop) * bh_stride(whole, march->scenario->march_axis);
        BH_EACH_INDEX (i, field->space->shape)
            station[bh_flatten(whole, i.at)] = field->reference + y[bh_field_unknown(field, i.flat)];
    }
}

/* Without conduction along the flow, the Nusselt number is unbounded at the inlet. */
static bh_status flow_profiles(const bh_system *system, bh_arena *arena, const bh_snapshot *snapshot,
                               bh_flow_profiles *profiles, bh_error *error)
{
    const march_system *march = march_of(system);
    BH_TRY(march->section->ops->flow_profiles(march->section, arena, snapshot, profiles, error));
    if (profiles->porous.axis >= 0)
        profiles->porous.nusselt[station_of(march, 0)] = NAN;
    return BIOHEAT_OK;
}

bh_status bh_march_wrap(bh_arena *arena, const bh_scenario *scenario, const bh_system *section,
                        const bh_space *const *whole, bh_system **march, bh_error *error)
{
    const bh_space_axis *stations = &whole[0]->axes[scenario->march_axis];
    march_system *wrapper = BH_NEW(arena, march_system, 1);
    double *distances = BH_NEW(arena, double, stations->count);
    BH_TRY(bh_arena_status(arena, error));
    *wrapper = (march_system){*section, *section->ops, section, scenario};
    wrapper->ops.place = place;
    wrapper->ops.arrival = arrival;
    wrapper->ops.record = record;
    wrapper->ops.flow_profiles = section->ops->flow_profiles ? flow_profiles : NULL;
    wrapper->base.ops = &wrapper->ops;

    /* The start holds only what flows in. The still tissue beside the inlet follows from the algebraic rows. */
    wrapper->base.clock = (bh_clock){.span = bh_span(scenario),
                                     .start_is_solution = false,
                                     .unit = "m",
                                     .label = "distance from the inlet (mm)",
                                     .factor = 1e3,
                                     .storage = "carried off",
                                     .stops = distances,
                                     .stop_count = stations->count};
    for (int stop = 0; stop < stations->count; stop++)
        distances[stop] = bh_march_distance(scenario, stations->nodes[station_of(wrapper, stop)]);
    for (int f = 0; f < section->field_count; f++)
        wrapper->base.fields[f].final_space = whole[f];
    *march = &wrapper->base;
    return BIOHEAT_OK;
}
