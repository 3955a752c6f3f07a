/* The tails are measured at even times, at the output times, wherever a pulse ends in a new maximum and when a probe
 * reaches a threshold, but not in the instants after a jump, which no grid resolves. */
#include "observe/resolution.h"

#include "base/vector.h"
#include "observe/roughness.h"
#include "observe/timetable.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Each look costs about as much as a residual, so their number is bounded. */
enum { EVEN_LOOKS = 16, OUTPUT_LOOKS = 48 };

/* Refinement must see all the places that a front passes, so it takes more even looks. */
enum { LOOKS_AT_FRONTS = 64 };

/* A solution is resolved if its tails are below this share of the change of temperature, or below rounding, and if the
 * nodes get the integral of every input to the last share. */
static const double UNRESOLVED_SHARE = 0.01, NEGLIGIBLE_KELVIN = 1e-6, MISSED_SHARE = 0.02;

/* Some of the variation beside a thin layer is its own ringing, so this share is nearly all. */
static const double LAYER_SHARE = 0.7;

/* Where and when a tail was seen. */
typedef struct {
    double tail, t;
    bh_tile tile;
    int axis;
} sighting;

typedef struct {
    bh_observer base;
    const bh_problem *problem;
    bh_resolution *resolution;
    bh_tail_gauge *gauge; /* NULL if the system has no error in space */
    bh_timetable looks;
    double (*tails)[BH_AXES], *start;
    double hottest; /* of all looks so far, above the reference */
    sighting worst;
    const bh_energy *energy;
    const bh_probe_dose *doses;
    int crossings; /* of thresholds by probes, so far */
} inspector;

static double highest_of(const bh_field *tissue, const double *y)
{
    return bh_maximum(tissue->space->communicator, bh_largest(tissue->space->count, y + tissue->first));
}

/* The end quarter of a tile that holds nearly all of the variation of u along the axis: -1, 1 or 0 for neither. */
static int layer_of(const bh_space *space, const bh_tile *tile, int axis, const double *u)
{
    const double *nodes = space->axes[axis].nodes + tile->origin[axis];
    double variation[3] = {0}, quarter = (tile->high[axis] - tile->low[axis]) / 4;
    int stride = bh_stride(space->shape, axis);
    BH_EACH_INDEX (i, tile->shape) {
        int at = i.at[axis], node = bh_tile_node(space, tile, i.at);
        double middle = at > 0 ? (nodes[at] + nodes[at - 1]) / 2 : 0;
        if (at > 0)
            variation[(middle > tile->low[axis] + quarter) + (middle > tile->high[axis] - quarter)] +=
                fabs(u[node] - u[node - stride]);
    }
    double most = LAYER_SHARE * (variation[0] + variation[1] + variation[2]);
    return (variation[2] > most) - (variation[0] > most);
}

static void inspect(inspector *self, double t, const double *y)
{
    const bh_field *tissue = bh_tissue(self->problem->system);
    const bh_space *space = tissue->space;
    const double *u = y + tissue->first;
    bh_resolution *resolution = self->resolution;
    double highest = highest_of(tissue, y);
    self->hottest = fmax(self->hottest, highest);
    resolution->change = fmax(
        resolution->change, fmax(highest - bh_smallest(space->count, u), bh_largest_gap(space->count, u, self->start)));
    if (!self->gauge)
        return;
    self->gauge->measure(self->gauge, y, self->tails);
    for (int tile = 0; tile < space->tile_count; tile++)
        for (int axis = 0; axis < BH_AXES; axis++) {
            double tail = self->tails[tile][axis];
            if (tail > resolution->tails[tile][axis]) {
                resolution->tails[tile][axis] = tail;
                resolution->layers[tile][axis] = layer_of(space, &space->tiles[tile], axis, u);
            }
            if (resolution->roughness[axis])
                bh_locate_tail(space, &space->tiles[tile], axis, u, tail, resolution->roughness[axis]);
            if (tail > self->worst.tail)
                self->worst = (sighting){tail, t, space->tiles[tile], axis};
        }
}

static bh_status visit(void *context, int look, const double *y, bh_error *error)
{
    (void)error;
    inspector *self = context;
    inspect(self, self->looks.times[look], y);
    return BIOHEAT_OK;
}

static bh_status begin(bh_observer *observer, const bh_state *state, bh_error *error)
{
    (void)error;
    inspector *self = (inspector *)observer;
    const bh_field *tissue = bh_tissue(self->problem->system);
    bh_copy(tissue->space->count, state->y + tissue->first, self->start);
    return BIOHEAT_OK;
}

/* The end of a pulse may be the peak. A Dirichlet value that is the hottest point says nothing about the grid. */
static bh_status step(bh_observer *observer, const bh_step *taken, bh_error *error)
{
    (void)error;
    inspector *self = (inspector *)observer;
    const bh_system *system = self->problem->system;
    if (!taken->at_switch)
        return BIOHEAT_OK;
    double to_beat = self->hottest;
    for (int i = 0; i < system->structure->dirichlet_count; i++)
        to_beat = fmax(to_beat, taken->y[system->structure->dirichlet[i]]);
    to_beat = bh_maximum(system->communicator, to_beat);
    if (highest_of(bh_tissue(system), taken->y) > to_beat)
        inspect(self, taken->end, taken->y);
    return BIOHEAT_OK;
}

/* A probe that is there from the first instants on lies on the boundary that jumped. */
static bh_status inspect_crossings(bh_observer *observer, const bh_panel *panel, bh_error *error)
{
    (void)error;
    inspector *self = (inspector *)observer;
    int before = self->crossings;
    self->crossings = 0;
    for (int i = 0; i < self->problem->scenario->probes.count && self->doses; i++)
        self->crossings += !isnan(self->doses[i].time_to_threshold) + !isnan(self->doses[i].time_to_lesion) +
                           !isnan(self->doses[i].time_to_damage);
    if (self->crossings > before && !panel->step->jump)
        inspect(self, panel->to, panel->end);
    return BIOHEAT_OK;
}

static bh_place describe(const bh_problem *problem, const sighting *worst)
{
    enum { LONGEST_PHRASE = 64 };
    const bh_space *space = bh_tissue(problem->system)->space;
    char box[BH_AXES * LONGEST_PHRASE] = "", when[LONGEST_PHRASE] = "";
    for (int axis = 0; axis < BH_AXES; axis++)
        if (space->axes[axis].active)
            snprintf(box + strlen(box), LONGEST_PHRASE, " %s = (%g, %g)", space->axis_names[axis],
                     worst->tile.low[axis], worst->tile.high[axis]);
    if (problem->system->clock.is_time)
        snprintf(when, sizeof when, " at t = %.4g s", worst->t);
    bh_place place;
    snprintf(place.text, sizeof place.text,
             "along %s in the block%s m of region \"%.60s\": its finest detail reaches %.2g K%s",
             space->axis_names[worst->axis], box, problem->scenario->regions.items[worst->tile.region].name,
             worst->tail, when);
    return place;
}

static bh_status finish(bh_observer *observer, const bh_ending *ending, bh_error *error)
{
    (void)ending, (void)error;
    inspector *self = (inspector *)observer;
    const bh_system *system = self->problem->system;
    bh_resolution *resolution = self->resolution;
    bh_misfit misfit = {0};
    if (system->ops->input_misfit)
        BH_TRY(system->ops->input_misfit(system, &misfit, error));
    bh_share_largest(system->communicator, self->worst.tail, &self->worst, sizeof self->worst);
    resolution->worst = self->worst.tail;
    resolution->change = bh_maximum(system->communicator, resolution->change);
    resolution->misfit = misfit.share;
    resolution->missed = misfit.share > MISSED_SHARE ? misfit.owner : NULL;
    bool smooth = resolution->worst <= UNRESOLVED_SHARE * resolution->change + NEGLIGIBLE_KELVIN;
    resolution->resolved = smooth && !resolution->missed && self->energy->imbalance <= BH_TOLERATED_IMBALANCE;
    if (resolution->worst > 0)
        resolution->roughest = describe(self->problem, &self->worst);
    if (self->problem->scenario->solver.accuracy > 0)
        return BIOHEAT_OK;
    if (resolution->missed)
        bh_warn(self->problem->warnings,
                "%s: the grid does not resolve this, so its nodes see too much or too little of it; add edges "
                "around its steep parts, or set solver.accuracy",
                bh_node_place(resolution->missed, NULL).text);
    if (!smooth)
        bh_warn(self->problem->warnings,
                "the grid does not resolve the solution %s, and point values may be off by several times that; add "
                "edges or intervals there, or set solver.accuracy",
                resolution->roughest.text);
    return BIOHEAT_OK;
}

static void keep(bh_observer *observer, bh_archive *archive)
{
    inspector *self = (inspector *)observer;
    const bh_space *space = bh_tissue(self->problem->system)->space;
    int tiles = space->tile_count;
    for (int axis = 0; axis < BH_AXES; axis++)
        if (self->resolution->roughness[axis])
            BH_KEEP_ALL(archive, self->resolution->roughness[axis], space->axes[axis].count);
    BH_KEEP_ALL(archive, self->resolution->tails, tiles);
    BH_KEEP_ALL(archive, self->resolution->layers, tiles);
    BH_KEEP(archive, self->resolution->change);
    BH_KEEP(archive, self->hottest);
    BH_KEEP(archive, self->worst);
    BH_KEEP(archive, self->crossings);
}

static bool refines_fronts(const bh_problem *problem)
{
    return problem->system->has_waves && problem->scenario->solver.accuracy > 0;
}

/* Fills in the zeroed times, and returns how many there are. */
static int plan_looks(const bh_problem *problem, double *times)
{
    const bh_numbers *outputs = &problem->scenario->time.outputs;
    double span = problem->system->clock.span;
    if (span == 0)
        return 1;
    int count = 0, stride = (outputs->count + OUTPUT_LOOKS - 1) / OUTPUT_LOOKS;
    for (int even = refines_fronts(problem) ? LOOKS_AT_FRONTS : EVEN_LOOKS; count < even; count++)
        times[count] = span * (count + 1) / even;
    for (int i = 0; i < outputs->count; i += stride)
        times[count++] = outputs->items[i];
    bh_sort(count, times);
    return count;
}

bh_status bh_observe_resolution(bh_observers *observers, const bh_energy *energy, const bh_probe_dose *doses,
                                bh_resolution *resolution, bh_error *error)
{
    const bh_problem *problem = observers->problem;
    const bh_system *system = problem->system;
    const bh_space *space = bh_tissue(system)->space;
    bh_arena *arena = observers->arena;
    *resolution = (bh_resolution){bh_allocate(problem->arena, space->tile_count, sizeof *resolution->tails),
                                  bh_allocate(problem->arena, space->tile_count, sizeof *resolution->layers)};
    for (int axis = 0; axis < BH_AXES; axis++)
        if (refines_fronts(problem) && space->axes[axis].active && space->axes[axis].spectral)
            resolution->roughness[axis] = BH_NEW(problem->arena, double, space->axes[axis].count);
    inspector *self =
        bh_add_observer(observers, sizeof *self, (bh_observer){begin, step, NULL, inspect_crossings, finish, keep});
    double *times = BH_NEW(arena, double, LOOKS_AT_FRONTS + OUTPUT_LOOKS);
    BH_TRY(bh_observers_status(observers, error));
    *self = (inspector){self->base,
                        problem,
                        resolution,
                        .looks = {times, plan_looks(problem, times), .visit = visit, self},
                        .tails = bh_allocate(arena, space->tile_count, sizeof *self->tails),
                        .start = BH_NEW(arena, double, space->count),
                        .energy = energy,
                        .doses = doses};
    if (system->ops->tail_gauge)
        BH_TRY(system->ops->tail_gauge(system, arena, &self->gauge, error));
    return bh_observe_timetable(observers, &self->looks, error);
}
