/* Each extreme is the maximum of a field: of u, -u or u less its start. A tile keeps a copy of that field from the
 * sample at which its nodes were highest, and only at the end is the maximum sought between them. A parabola through
 * the samples of a panel adds what lies between those. */
#include "observe/extremes.h"

#include "base/parallel.h"
#include "base/vector.h"
#include "observe/ringing.h"
#include "observe/water.h"
#include "system/transfer.h"

#include <math.h>

/* A later maximum must be higher by this many kelvins to count, so that a plateau reports its beginning. */
static const double HIGHER = 1e-10;

typedef struct {
    double *field;    /* on the tile's nodes, with its sign as in u */
    double nodal, t;  /* its maximum, and when that was */
    double crest;     /* of the nodal maxima, between the samples too */
    double rings;     /* the allowance for ringing at that time */
    double recent[3]; /* the nodal maxima at the last three samples, the latest last */
} record;

typedef struct {
    bh_observer base;
    const bh_observers *observers;
    const bh_snapshot *fields;
    bh_peak *peak;
    bh_extremes *extremes;
    const bh_space *space;
    record (*records)[BH_EXTREME_KINDS]; /* per tile */
    double *start;                       /* NULL if it is uniform, so that the rise follows from the maximum */
    double coldest_start;
    double *local, *passed, *rises; /* scratch */
} tracker;

static double sign_of(int kind)
{
    return kind == BH_COLDEST ? -1 : 1;
}

static void offer(const tracker *self, record *best, int count, const double *values, double nodal, double t)
{
    best->recent[0] = best->recent[1];
    best->recent[1] = best->recent[2];
    best->recent[2] = nodal;
    if (nodal <= best->nodal + HIGHER)
        return;
    bh_copy(count, values, best->field);
    best->nodal = nodal;
    best->t = t;

    /* Fields that were recorded at stops have jumps at their start, and stops too far apart to interpolate across
     * those. */
    best->rings =
        self->observers->problem->system->clock.stop_count > 0 ? INFINITY : self->observers->ringing->allowance;
}

BH_KERNEL static void widen(int count, double reference, const double *u, double *lowest, double *highest)
{
#pragma omp simd
    for (int node = 0; node < count; node++) {
        double celsius = reference + u[node];
        highest[node] = celsius > highest[node] ? celsius : highest[node];
        lowest[node] = celsius < lowest[node] ? celsius : lowest[node];
    }
}

/* The field is in kelvins above the reference. */
static void look(tracker *self, double t, const double *u)
{
    const bh_space *space = self->space;
    if (self->start)
        bh_combine(space->count, 1, u, -1, self->start, self->rises);
    for (int i = 0; i < space->tile_count; i++) {
        int count = space->tiles[i].count;
        const double *values = bh_tile_values(space, &space->tiles[i], u, self->local);
        offer(self, &self->records[i][BH_HOTTEST], count, values, bh_largest(count, values), t);
        offer(self, &self->records[i][BH_COLDEST], count, values, -bh_smallest(count, values), t);
        if (self->start) {
            values = bh_tile_values(space, &space->tiles[i], self->rises, self->local);
            offer(self, &self->records[i][BH_LARGEST_RISE], count, values, bh_largest(count, values), t);
        }
    }
    if (self->extremes->highest)
        widen(space->count, bh_tissue(self->observers->problem->system)->reference, u, self->extremes->lowest,
              self->extremes->highest);
}

/* Sets the maps and `start`, which holds zeros, to those of the earlier runs. */
static bh_status inherit_maps(const tracker *self, double *start, bh_error *error)
{
    const bh_problem *problem = self->observers->problem;
    double *maps[] = {self->extremes->highest, self->extremes->lowest};
    for (int k = 0; k < BH_LENGTH(maps); k++) {
        bh_fill(self->space->count, 0, maps[k]);
        BH_TRY(bh_transfer_to_space(problem->scenario, k ? BH_STORED_LOWEST : BH_STORED_HIGHEST, self->space, maps[k],
                                    error));
        for (int node = 0; node < self->space->count; node++)
            maps[k][node] += bh_tissue(problem->system)->reference;
    }
    return bh_transfer_to_space(problem->scenario, BH_STORED_ORIGIN, self->space, start, error);
}

static bh_status begin(bh_observer *observer, const bh_state *state, bh_error *error)
{
    tracker *self = (tracker *)observer;
    const bh_problem *problem = self->observers->problem;
    const bh_stored_state *stored = problem->scenario->initial.stored;
    const bh_space *space = self->space;
    const double *u = bh_has_past(stored) ? self->passed : state->y + bh_tissue(problem->system)->first;
    double reference = bh_tissue(problem->system)->reference;
    if (bh_has_past(stored))
        BH_TRY(inherit_maps(self, self->passed, error));
    self->coldest_start = -bh_maximum(space->communicator, -bh_smallest(space->count, u));
    self->extremes->coldest_start = bh_has_past(stored) ? stored->facts.coldest_start : reference + self->coldest_start;
    bool is_even = bh_maximum(space->communicator, bh_largest(space->count, u)) == self->coldest_start;
    if (self->observers->keeps_maps && !(is_even && self->coldest_start == 0))
        self->extremes->origin = BH_NEW(problem->arena, double, space->count);
    for (int node = 0; self->extremes->origin && node < space->count; node++)
        self->extremes->origin[node] = reference + u[node];
    if (is_even)
        return bh_observers_status(self->observers, error);
    self->start = BH_NEW(self->observers->arena, double, space->count);
    self->rises = BH_NEW(self->observers->arena, double, space->count);
    for (int i = 0; i < space->tile_count; i++)
        self->records[i][BH_LARGEST_RISE].field = BH_NEW(self->observers->arena, double, space->tiles[i].count);
    BH_TRY(bh_observers_status(self->observers, error));
    bh_copy(space->count, u, self->start);
    return BIOHEAT_OK;
}

static void sample(bh_observer *observer, const bh_step *step, double t, const double *y)
{
    (void)step;
    tracker *self = (tracker *)observer;
    look(self, t,
         bh_pass_over_field(self->observers->ringing, bh_tissue(self->observers->problem->system), y, self->passed));
}

/* What rings comes and goes abruptly, and a ripple has its own crests. */
static bh_status follow_crests(bh_observer *observer, const bh_panel *panel, bh_error *error)
{
    (void)error;
    tracker *self = (tracker *)observer;
    if (panel->step->jump || panel->swing || self->observers->ringing->allowance > 0)
        return BIOHEAT_OK;
    for (record *r = self->records[0]; r < self->records[0] + BH_EXTREME_KINDS * self->space->tile_count; r++) {
        double curvature = r->recent[0] - 2 * r->recent[1] + r->recent[2], slope = (r->recent[2] - r->recent[0]) / 2;
        if (curvature < 0 && fabs(slope) < -curvature && r->recent[1] > fmin(r->recent[0], r->recent[2]) + HIGHER)
            r->crest = fmax(r->crest, r->recent[1] - slope * slope / (2 * curvature));
    }
    return BIOHEAT_OK;
}

/* The maximum of a record, between the nodes too, unless their interpolant was ringing. */
static bh_peak polish(tracker *self, const bh_tile *tile, const record *best, double sign)
{
    bh_scale(tile->count, sign, best->field, self->local);
    bh_tile_scatter(self->space, tile, self->local, self->passed);
    bh_peak found = bh_tile_maximum(self->space, tile, self->passed);
    if (found.temperature - best->nodal <= best->rings)
        found = bh_largest_node(self->space, tile, self->passed);
    found.temperature += fmax(best->crest - best->nodal, 0);
    found.t = best->t;
    return found;
}

static void settle_region(tracker *self, int region, bh_peak found[BH_EXTREME_KINDS])
{
    const bh_system *system = self->observers->problem->system;
    const bh_space *space = self->space;
    for (int kind = 0; kind < BH_EXTREME_KINDS; kind++) {
        bh_peak best = {-INFINITY};
        for (int i = 0; i < space->tile_count; i++)
            if (space->tiles[i].region == region && self->records[i][kind].nodal > -INFINITY) {
                bh_peak own = polish(self, &space->tiles[i], &self->records[i][kind], sign_of(kind));
                best = own.temperature > best.temperature + HIGHER ? own : best;
            }
        bh_share_largest(space->communicator, best.temperature, &best, sizeof best);
        best.temperature =
            sign_of(kind) * best.temperature + (kind == BH_LARGEST_RISE ? 0 : bh_tissue(system)->reference);
        found[kind] = isinf(best.temperature) ? (bh_peak){NAN, NAN, {NAN, NAN, NAN}} : best;
    }
}

/* The peak and the hottest region's maximum are two searches for one number, so the higher stands for both. */
static void settle_regions(tracker *self)
{
    const bh_problem *problem = self->observers->problem;
    bh_peak(*regions)[BH_EXTREME_KINDS] = self->extremes->regions;
    bh_peak *hottest = NULL;
    for (int i = 0; i < problem->scenario->regions.count; i++) {
        settle_region(self, i, regions[i]);
        if (regions[i][BH_HOTTEST].temperature > (hottest ? hottest->temperature : -INFINITY))
            hottest = &regions[i][BH_HOTTEST];
    }
    if (hottest && hottest->temperature > self->peak->temperature + HIGHER && problem->system->clock.is_time)
        *self->peak = *hottest;
    else if (hottest && hottest->temperature < self->peak->temperature)
        *hottest = *self->peak;
    for (int i = 0; i < problem->scenario->regions.count && problem->system->clock.is_time && !self->start; i++) {
        regions[i][BH_LARGEST_RISE] = regions[i][BH_HOTTEST];
        regions[i][BH_LARGEST_RISE].temperature -= bh_tissue(problem->system)->reference + self->coldest_start;
    }
}

/* Where the highest temperatures reach the level, or with a sign of -1 the lowest. A level of NaN stands for that at
 * which each tile freezes. */
static bh_status measure_reach(tracker *self, double level, double sign, bh_extent *extent, bh_error *error)
{
    const bh_space *space = self->space;
    bh_status status = BIOHEAT_OK;
    *extent = bh_empty_extent();
    for (const bh_tile *tile = space->tiles; tile < space->tiles + space->tile_count && status == BIOHEAT_OK; tile++) {
        double own = isnan(level) ? bh_ice_level(self->observers->problem->scenario, tile->region) : level;
        bh_extent part = bh_empty_extent();
        if (isnan(own))
            continue;
        bh_tile_gather(space, tile, sign < 0 ? self->extremes->lowest : self->extremes->highest, self->local);
        bh_scale(tile->count, sign, self->local, self->local);
        status = space->ops->measure_level_set(space, tile, self->local, sign * own, &part, error);
        bh_extent_add(extent, &part);
    }
    bh_extent_share(space->communicator, extent);
    return bh_agree(space->communicator, status, error);
}

static bh_status measure_isotherm(tracker *self, double level, bh_isotherm *isotherm, bh_error *error)
{
    isotherm->by_cooling = level < self->extremes->coldest_start;
    return measure_reach(self, level, isotherm->by_cooling ? -1 : 1, &isotherm->extent, error);
}

static bh_status finish(bh_observer *observer, const bh_ending *ending, bh_error *error)
{
    (void)ending;
    tracker *self = (tracker *)observer;
    const bh_problem *problem = self->observers->problem;
    const bh_scenario *scenario = problem->scenario;
    bh_peak(*regions)[BH_EXTREME_KINDS] = self->extremes->regions;
    if (!problem->system->clock.is_time) {
        for (int node = 0; node < self->space->count; node++)
            self->passed[node] = self->fields->values[0][node] - bh_tissue(problem->system)->reference;
        look(self, 0, self->passed);
    }
    settle_regions(self);
    for (int i = 0; i < scenario->regions.count; i++)
        bh_warn_of_water(problem, i, regions[i][BH_HOTTEST].temperature, regions[i][BH_COLDEST].temperature);
    for (int i = 0; i < scenario->output.isotherms.count; i++)
        BH_TRY(measure_isotherm(self, scenario->output.isotherms.items[i], &self->extremes->isotherms[i], error));
    return isnan(scenario->freezing_point) ? BIOHEAT_OK : measure_reach(self, NAN, -1, &self->extremes->ice, error);
}

static void keep(bh_observer *observer, bh_archive *archive)
{
    tracker *self = (tracker *)observer;
    for (int i = 0; i < self->space->tile_count; i++)
        for (record *r = self->records[i]; r < self->records[i] + BH_EXTREME_KINDS; r++) {
            BH_KEEP_ALL(archive, r->field, self->space->tiles[i].count);
            BH_KEEP(archive, r->nodal);
            BH_KEEP(archive, r->t);
            BH_KEEP(archive, r->crest);
            BH_KEEP(archive, r->rings);
            BH_KEEP(archive, r->recent);
        }
    BH_KEEP_ALL(archive, self->extremes->highest, self->space->count);
    BH_KEEP_ALL(archive, self->extremes->lowest, self->space->count);
}

bh_status bh_observe_extremes(bh_observers *observers, const bh_snapshot *fields, bh_peak *peak, bh_extremes *extremes,
                              bh_error *error)
{
    const bh_problem *problem = observers->problem;
    const bh_space *space = bh_tissue(problem->system)->final_space;
    int isotherms = problem->scenario->output.isotherms.count;
    bh_arena *arena = observers->arena;
    *extremes = (bh_extremes){bh_allocate(problem->arena, problem->scenario->regions.count, sizeof *extremes->regions),
                              BH_NEW(problem->arena, bh_isotherm, isotherms),
                              .coldest_start = bh_tissue(problem->system)->reference};
    bool has_maps = isotherms > 0 || observers->keeps_maps;
    bh_observer hooks = problem->system->clock.is_time ? (bh_observer){begin, NULL, sample, follow_crests, finish, keep}
                                                       : (bh_observer){.finish = finish};
    tracker *self = bh_add_observer(observers, sizeof *self, hooks);
    record(*records)[BH_EXTREME_KINDS] = bh_allocate(arena, space->tile_count, sizeof *records);
    if (has_maps) {
        extremes->highest = BH_NEW(problem->arena, double, space->count);
        extremes->lowest = BH_NEW(problem->arena, double, space->count);
    }
    BH_TRY(bh_observers_status(observers, error));
    *self = (tracker){self->base,
                      observers,
                      fields,
                      peak,
                      extremes,
                      space,
                      records,
                      .local = BH_NEW(arena, double, space->count),
                      .passed = BH_NEW(arena, double, space->count)};
    for (int i = 0; i < space->tile_count; i++)
        for (int kind = 0; kind < BH_EXTREME_KINDS; kind++)
            records[i][kind] = (record){kind == BH_LARGEST_RISE ? NULL : BH_NEW(arena, double, space->tiles[i].count),
                                        .nodal = -INFINITY, .crest = -INFINITY};
    if (has_maps) {
        bh_fill(space->count, -INFINITY, extremes->highest);
        bh_fill(space->count, INFINITY, extremes->lowest);
    }
    return bh_observers_status(observers, error);
}
