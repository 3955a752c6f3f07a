/* If the coefficients stay as they are, f(t, y + d) is f at the start of the step plus the stencil on d, plus what the
 * loads and the walls have changed by since. A stage then never reads y. Otherwise it forms y + d, and finds f afresh.
 */
#include "cells/solve/stages.h"

#include "base/threads.h"
#include "base/vector.h"
#include "cells/model/balance.h"
#include "cells/model/conditions.h"
#include "cells/network/networks.h"
#include "cells/solve/activity.h"
#include "cells/solve/stencil.h"
#include "cells/solve/wavefront.h"
#include "system/enthalpy.h"
#include "system/feedback.h"

#include <math.h>
#include <string.h>

/* In a step h, heat spreads over about sqrt(h radius / 12) cells, and so many times that are woken ahead of it. */
static const double LENGTHS_AHEAD = 2;

/* A load whose amplitude varies keeps those cells awake that it heats at more than this share of its fastest. */
static const double FAINT_LOAD = 1e-7;

/* Coefficients that follow the state may grow within a step. The error test catches what this does not cover. */
static const double RADIUS_MARGIN = 1.15;

/* A cell takes up latent heat if its capacity is so many times its least. That of water is twice that of ice. */
static const double LATENT_GAIN = 5;

/* With so many chunks, listing them takes longer than waking a thread. */
enum { MANY_CHUNKS = 50000 };

typedef struct {
    bh_explicit base;
    bh_cell_model *model;
    bh_activity activity;
    bh_runs awake, rim, both;    /* of the cells alone; the last has the rim too */
    bh_runs felt;                /* those and the ghosts beside them, whose coefficients are needed */
    const bh_stencils *stencils; /* NULL if the stages are exact */
    float *radii;                /* per chunk */
    int version;                 /* of the structure that those were found for */
    unsigned char *stirred;      /* per chunk, scratch */
    unsigned char *driven;       /* per chunk: an input changes there within the interval */
    double *factors,
        *wall_heat; /* of each load and wall at the start of the step; the first then in each stage of a trip */
    double *trial;  /* y + d, if the stages are exact */
    double *gains;  /* de/dT there; NULL without enthalpies */
    bool is_new;    /* the lists of runs are stale */
} form;

typedef struct {
    form *self;
    const bh_stage *stage;
    const double *y;
    float *rate;
    struct {
        double content, storing, radius, rise, gain;
    } sums[BH_TEAMS];
} pass;

/* Writes the bound of each chunk in a run, and returns the largest. */
BH_KERNEL static double find_radii(const bh_cell_model *model, bh_run run, float *radii)
{
    float sums[BH_LONGEST_RUN], largest = 0;
    const bh_walls *walls = &model->walls;
    memcpy(sums, model->perfusion + run.first, run.count * sizeof *sums);
    for (int axis = 0; axis < BH_AXES; axis++) {
        const float *above = model->conductance[axis] + run.first;
        int stride = model->mesh.strides[axis];
        for (int i = 0; model->mesh.shape[axis] > 1 && i < run.count; i++)
            sums[i] += 2 * (above[i] + above[i - stride]);
    }
    for (int i = bh_walls_from(walls, run.first); i < walls->count && walls->cells[i] < run.first + run.count; i++)
        sums[walls->cells[i] - run.first] += model->laws[i].conductance;
    if (model->networks) {
        double to_blood[BH_LONGEST_RUN];
        memset(to_blood, 0, run.count * sizeof *to_blood);
        bh_add_network_diagonal(model, run, to_blood);
        for (int i = 0; i < run.count; i++)
            sums[i] += (float)to_blood[i];
    }
    for (int at = 0; at < run.count; at += BH_LANES) {
        const float *inverse = model->inverse_capacity + run.first + at;
        float radius = 0;
#pragma omp simd reduction(max : radius)
        for (int i = 0; i < BH_LANES; i++)
            radius = sums[at + i] * inverse[i] > radius ? sums[at + i] * inverse[i] : radius;
        if (radii)
            radii[(run.first + at) / BH_LANES] = radius;
        largest = radius > largest ? radius : largest;
    }
    return largest;
}

static void note_radii(void *context, int team, bh_run run)
{
    pass *p = context;
    p->sums[team].radius = fmax(p->sums[team].radius, find_radii(p->self->model, run, p->self->radii));
}

double bh_cell_spectral_radius(const bh_cell_model *model)
{
    pass p = {&(form){.model = (bh_cell_model *)model}};
    double radius = 0;
    bh_each_run(&model->mesh.all, note_radii, &p);
    for (int team = 0; team < BH_TEAMS; team++)
        radius = fmax(radius, p.sums[team].radius);
    return radius;
}

/* Writes f for the cells of a run, and for their damage behind them. Returns the watts that they store. */
BH_KERNEL static double exact_slopes(const form *self, const double *y, bh_run run, double slopes[2][BH_LONGEST_RUN])
{
    const bh_cell_model *model = self->model;
    const float *inverse = model->inverse_capacity + run.first;
    double storing = 0;
    bh_net_heat(model, y, run, slopes[0]);
#pragma omp simd reduction(+ : storing)
    for (int i = 0; i < run.count; i++) {
        storing += inverse[i] > 0 ? slopes[0][i] : 0;
        slopes[0][i] *= inverse[i];
    }
    for (int i = 0; self->gains && i < run.count; i++)
        slopes[0][i] *= self->gains[run.first + i];
    if (model->first_damage >= 0)
        bh_damage_rates(model, y, run, slopes[1]);
    return storing;
}

static int count_halves(const bh_cell_model *model)
{
    return model->first_damage >= 0 ? 2 : 1;
}

BH_KERNEL static void write_slopes(void *context, int team, bh_run run)
{
    pass *p = context;
    const bh_cell_model *model = p->self->model;
    double slopes[2][BH_LONGEST_RUN];
    p->sums[team].storing += exact_slopes(p->self, p->y, run, slopes);
    for (int half = 0; half < count_halves(model); half++)
        for (int i = 0; i < run.count; i++)
            p->rate[half * model->padded + run.first + i] = (float)slopes[half][i];
}

static void mark_load(const bh_cell_model *model, const bh_load *load, unsigned char *driven)
{
    float fastest = 0;
    for (int i = load->first; i < load->end; i++)
        fastest = fmaxf(fastest, fabsf(load->shape[i]) * model->inverse_capacity[i]);
    for (int i = load->first; i < load->end; i++)
        driven[i / BH_LANES] |= fabsf(load->shape[i]) * model->inverse_capacity[i] > FAINT_LOAD * fastest;
}

/* Flags the chunks of the rank's own planes beside its neighbors, and of so many planes of ghosts. */
static void mark_planes(const bh_slab *slab, int ghosts, unsigned char *flags)
{
    for (int side = 0; side < 2; side++) {
        int first = side ? slab->end - slab->plane : slab->first - ghosts * slab->plane,
            last = first + (1 + ghosts) * slab->plane - 1;
        if (bh_has_neighbor(slab, side))
            memset(flags + first / BH_LANES, 1, last / BH_LANES - first / BH_LANES + 1);
    }
}

/* The rate at the start of a step says nothing of an input that rises from zero, or of the heat from another rank. */
static void mark_driven(form *self)
{
    const bh_cell_model *model = self->model;
    memset(self->driven, model->shapes_move, self->activity.chunks);
    for (int i = 0; i < model->scenario->sources.count; i++)
        if ((model->loads[i].source->amplitude.variables || model->loads[i].trend) &&
            bh_source_weight(&model->schedule, i) != 0)
            mark_load(model, &model->loads[i], self->driven);
    for (int i = 0; i < model->walls.count && model->walls_vary; i++)
        self->driven[model->walls.cells[i] / BH_LANES] = 1;
    mark_planes(&model->mesh.slab, 0, self->driven);
    if (model->networks)
        bh_mark_networks(model, self->driven);
}

static void finish_balance(const pass *p, const double *y, bh_power *power)
{
    bh_add_gains(p->self->model, y, power);
    for (int team = 0; team < BH_TEAMS && p->self->model->capacity_varies; team++)
        power->storing += p->sums[team].storing;
}

/* Turns the enthalpies of a run of the trial into temperatures. */
static void convert_trial(void *context, int team, bh_run run)
{
    (void)team;
    const form *self = ((const pass *)context)->self;
    if (self->gains && run.first < self->model->padded)
        bh_temperatures_of(self->model->system->enthalpy, run, self->trial + run.first, self->trial + run.first,
                           self->gains + run.first);
}

static bh_status slope(bh_explicit *base, double t, const double *y, bool anew, float *rate, bh_power *power,
                       bh_error *error)
{
    form *self = (form *)base;
    bh_cell_model *model = self->model;
    pass p = {self, .y = y, .rate = rate};
    if (self->trial) {
        bh_copy(model->size, y, self->trial);
        bh_each_run(&model->mesh.all, convert_trial, &p);
        p.y = y = self->trial;
    }
    bh_system_fill_ghosts(model->system, y);
    bh_feedback_apply(model->system, &(bh_state){t, y});
    BH_TRY(bh_bring_to(model, t, y, &model->mesh.all, error));
    bh_each_run(&model->mesh.all, write_slopes, &p);
    finish_balance(&p, y, power);
    if (!anew)
        return BIOHEAT_OK;
    if (self->version != model->structure.version || self->trial)
        bh_each_run(&model->mesh.all, note_radii, &p);
    self->version = model->structure.version;
    memset(self->activity.awake, 0, self->activity.chunks);
    mark_driven(self);
    self->is_new = true;
    return BIOHEAT_OK;
}

/* The runs of the cells, and the same again for their damage. */
static void list_unknowns(const bh_cell_model *model, const bh_runs *cells, bh_runs *unknowns)
{
    *unknowns = (bh_runs){0, unknowns->items, count_halves(model) * cells->entries};
    for (int half = 0; half < count_halves(model); half++)
        for (const bh_run *run = cells->items; run < cells->items + cells->count; run++)
            unknowns->items[unknowns->count++] = (bh_run){half * model->padded + run->first, run->count};
}

static void list_runs(form *self)
{
    const bh_activity *activity = &self->activity;
    bh_runs *lists[] = {&self->awake, &self->rim, &self->both};
    const unsigned char *flags[] = {activity->awake, activity->rim, self->stirred};
    const unsigned char *restrict awake = flags[0], *restrict rim = flags[1];
    unsigned char *restrict either = self->stirred;
    for (int i = 0, chunks = activity->chunks; i < chunks; i++)
        either[i] = awake[i] | rim[i];
#pragma omp parallel for schedule(dynamic) num_threads(activity->chunks > MANY_CHUNKS ? bh_thread_count() : 1)
    for (int i = 0; i < BH_LENGTH(lists); i++) {
        bh_runs list = {.items = lists[i]->items};
        bh_add_runs(&list, flags[i], activity->chunks, 0);
        *lists[i] = list;
    }
    if (self->trial && self->model->system->slab) {
        self->felt = (bh_runs){.items = self->felt.items};
        mark_planes(self->model->system->slab, 1, self->stirred);
        bh_add_runs(&self->felt, self->stirred, activity->chunks, 0);
    }
    list_unknowns(self->model, &self->awake, &self->base.awake);
    list_unknowns(self->model, &self->rim, &self->base.rim);
}

BH_KERNEL static float largest_flagged(int count, const float *radii, const unsigned char *flags)
{
    float largest = 0;
#pragma omp simd reduction(max : largest)
    for (int i = 0; i < count; i++) {
        float radius = radii[i] * (float)flags[i];
        largest = radius > largest ? radius : largest;
    }
    return largest;
}

/* Damage relaxes at its own rate. */
static void note_damage(void *context, int team, bh_run run)
{
    pass *p = context;
    double rates[BH_LONGEST_RUN];
    bh_damage_rates(p->self->model, p->y, run, rates);
    p->sums[team].radius = fmax(p->sums[team].radius, bh_largest(run.count, rates));
}

static void note_front(void *context, int team, bh_run run)
{
    pass *p = context;
    p->sums[team].gain = fmax(p->sums[team].gain, bh_largest(run.count, p->self->gains + run.first));
    p->sums[team].rise = fmax(p->sums[team].rise, bh_largest_magnitude(run.count, p->y + run.first));
}

static double find_front(pass *p)
{
    double gain = 0, rise = 0;
    bh_each_run(&p->self->awake, note_front, p);
    for (int team = 0; team < BH_TEAMS; team++) {
        gain = fmax(gain, p->sums[team].gain);
        rise = fmax(rise, p->sums[team].rise);
    }
    return gain > LATENT_GAIN ? rise : 0;
}

/* The inputs had values at t when the last step ended or the interval began, so setting them again cannot fail. */
static void note_inputs(form *self, double t, const double *y)
{
    bh_cell_model *model = self->model;
    bh_error ignored;
    bh_bring_loads_to(model, t, NULL, &ignored);
    if (model->walls_vary)
        bh_set_wall_laws(model, t, y, &ignored);
    for (int i = 0; i < model->scenario->sources.count; i++)
        self->factors[i] = model->loads[i].factor;
    for (int i = 0; i < model->walls.count && model->walls_vary; i++)
        self->wall_heat[i] = model->laws[i].drive - model->laws[i].conductance * y[model->walls.cells[i]];
}

static double wake(bh_explicit *base, double t, const double *y, const unsigned char *stirred, double length)
{
    form *self = (form *)base;
    const bh_cell_model *model = self->model;
    int chunks = self->activity.chunks;
    const unsigned char *driven = self->driven, *damaged = stirred + (count_halves(model) - 1) * chunks;
    unsigned char *flags = self->stirred;
    for (int i = 0; i < chunks; i++)
        flags[i] = stirred[i] | damaged[i] | driven[i];
    double cells = LENGTHS_AHEAD * sqrt(length * largest_flagged(chunks, self->radii, flags) / 12);
    if (bh_wake_around(&self->activity, flags, 1 + (int)fmin(cells, chunks * BH_LANES)) || self->is_new)
        list_runs(self);
    self->is_new = false;
    if (!self->trial)
        note_inputs(self, t, y);
    pass p = {self, .y = self->gains ? self->trial : y};
    bool varies = model->follows_state || bh_conductances_vary(model);
    if (varies)
        bh_each_run(&self->awake, note_radii, &p);
    if (model->first_damage >= 0)
        bh_each_run(&self->awake, note_damage, &p);
    base->front_rise = self->gains ? find_front(&p) : 0;
    double radius = largest_flagged(chunks, self->radii, self->activity.awake);
    for (int team = 0; team < BH_TEAMS; team++)
        radius = fmax(radius, p.sums[team].radius);
    return varies ? RADIUS_MARGIN * radius : radius;
}

BH_KERNEL static void add_load(const bh_cell_model *model, const bh_load *load, float change, bh_run run, float *next)
{
    const float *shape = load->shape, *inverse = model->inverse_capacity;
    for (int i = bh_max(run.first, load->first), end = bh_min(run.first + run.count, load->end); i < end; i++)
        next[i] += change * shape[i] * inverse[i];
}

/* The stages of one trip. */
typedef struct {
    const form *self;
    const bh_stage *stages;
    struct trip_sums {
        _Alignas(64) bh_stencil_sums stencil; /* each team has a cache line of its own */
        double walls;
    } sums[BH_STAGES_PER_TRIP][BH_TEAMS];
} trip;

static double add_walls(const form *self, const bh_stage *stage, bh_run run)
{
    const bh_cell_model *model = self->model;
    const bh_walls *walls = &model->walls;
    double sum = 0;
    run = bh_own_part(&model->mesh.slab, run);
    for (int i = bh_walls_from(walls, run.first); i < walls->count && walls->cells[i] < run.first + run.count; i++) {
        const bh_wall_law *law = &model->laws[i];
        int cell = walls->cells[i];
        double change = -law->conductance * stage->last[cell];
        if (model->walls_vary)
            change += law->drive - law->conductance * stage->y[cell] - self->wall_heat[i];
        stage->next[cell] += (float)(stage->of_slope * model->inverse_capacity[cell] * change);
        sum += change;
    }
    return sum;
}

static void fused_run(void *context, int index, int team, bh_run run)
{
    trip *p = context;
    const form *self = p->self;
    const bh_cell_model *model = self->model;
    const bh_stage *stage = &p->stages[index];
    int sources = model->scenario->sources.count;
    if (!stage->is_first) {
        bh_apply_stencil(self->stencils, stage, run, &p->sums[index][team].stencil);
        for (int i = 0; i < sources; i++) {
            double change = self->factors[(1 + index) * sources + i] - self->factors[i];
            if (change != 0)
                add_load(model, &model->loads[i], (float)(stage->of_slope * change), run, stage->next);
        }
        p->sums[index][team].walls += add_walls(self, stage, run);
    }
    if (stage->then)
        stage->then(stage->context, team, run);
}

static double sum_of_sizes(const bh_power *power)
{
    double sum = 0;
    for (int kind = 0; kind < BH_HEAT_KINDS; kind++)
        sum += fabs(power->gains[kind]);
    return sum;
}

/* Brings the inputs to a stage, and starts its heat balance. */
static bh_status begin_stage(form *self, const bh_stage *stage, int index, bh_power *power, bh_error *error)
{
    bh_cell_model *model = self->model;
    int sources = model->scenario->sources.count;
    BH_TRY(bh_bring_loads_to(model, stage->t, NULL, error));
    for (int i = 0; i < model->walls.count && model->walls_vary; i++) {
        int cell = model->walls.cells[i];
        if (bh_owns(&model->mesh.slab, cell))
            BH_TRY(bh_wall_law_at(model, i, stage->t, stage->y[cell] + stage->last[cell], &model->laws[i], error));
    }
    memcpy(power->gains, stage->start->gains, sizeof power->gains);
    power->gains[BH_FROM_SOURCES] = 0;
    for (int i = 0; i < sources; i++) {
        self->factors[(1 + index) * sources + i] = model->loads[i].factor;
        bh_gain_from_source(power, i, model->loads[i].factor * model->loads[i].integral);
    }
    return BIOHEAT_OK;
}

/* What cancels within each kind is taken to stay as it was. */
static void end_stage(const bh_stage *stage, const struct trip_sums *sums, bh_power *power)
{
    for (int team = 0; team < BH_TEAMS; team++) {
        power->gains[BH_FROM_PERFUSION] -= sums[team].stencil.perfusion;
        power->gains[BH_FROM_BOUNDARIES] += sums[team].walls;
        power->content += sums[team].stencil.content;
    }
    power->gross = sum_of_sizes(power) + stage->start->gross - sum_of_sizes(stage->start);
}

/* Walls that vary need the whole stage before, so each then takes a trip of its own. */
static bh_status take_fused_stages(bh_explicit *base, const bh_stage *stages, int count, bh_power *powers,
                                   bh_error *error)
{
    form *self = (form *)base;
    int trips = self->model->walls_vary ? count : (count + BH_STAGES_PER_TRIP - 1) / BH_STAGES_PER_TRIP;
    for (int k = 0; k < trips; k++) {
        int first = count * k / trips, length = count * (k + 1) / trips - first;
        const bh_runs *runs[BH_STAGES_PER_TRIP];
        trip p;
        p.self = self;
        p.stages = stages + first;
        memset(p.sums, 0, length * sizeof *p.sums);
        float *written[BH_STAGES_PER_TRIP];
        bh_status status = BIOHEAT_OK;
        for (int i = 0; i < length; i++) {
            written[i] = p.stages[i].is_final ? NULL : p.stages[i].next;
            runs[i] = p.stages[i].is_final ? &self->both : &self->awake;
            if (!p.stages[i].is_first && status == BIOHEAT_OK)
                status = begin_stage(self, &p.stages[i], i, &powers[first + i], error);
        }
        BH_TRY(self->model->walls_vary ? bh_mesh_agrees(&self->model->mesh, status, error) : status);
        bh_sweep_stages(&(bh_trip){runs, length, base->margin, bh_stencil_work(self->stencils), &self->model->mesh.slab,
                                   written, fused_run, &p});
        for (int i = 0; i < length; i++)
            end_stage(&p.stages[i], p.sums[i], &powers[first + i]);
    }
    return BIOHEAT_OK;
}

BH_KERNEL static void form_trial(void *context, int team, bh_run run)
{
    const pass *p = context;
    for (int i = run.first; i < run.first + run.count; i++)
        p->self->trial[i] = p->stage->y[i] + p->stage->last[i];
    convert_trial(context, team, run);
}

BH_KERNEL static void exact_run(void *context, int team, bh_run run)
{
    pass *p = context;
    const bh_cell_model *model = p->self->model;
    const bh_stage s = *p->stage;
    double slopes[2][BH_LONGEST_RUN], content = 0;
    p->sums[team].storing += exact_slopes(p->self, p->self->trial, run, slopes);
    for (int half = 0; half < count_halves(model); half++) {
        int first = half * model->padded + run.first;
        const float *d = s.last + first, *rate = s.rate + first;
        float *next = s.next + first;
#pragma omp simd
        for (int i = 0; i < run.count; i++)
            next[i] = s.keep * d[i] + (s.of_stride * (d[i] - next[i]) + s.of_last * d[i] +
                                       s.of_slope * (float)slopes[half][i] + s.of_rate * rate[i]);
        if (s.then)
            s.then(s.context, team, (bh_run){first, run.count});
    }
    const float *inverse = model->inverse_capacity + run.first;
    for (int i = 0; s.is_final && !model->capacity_varies && i < run.count; i++)
        content += inverse[i] > 0 ? s.last[run.first + i] / inverse[i] : 0;
    p->sums[team].content += content;
}

static bh_status exact_stage(bh_explicit *base, const bh_stage *stage, bh_power *power, bh_error *error)
{
    form *self = (form *)base;
    pass p = {self, stage};
    bh_each_run(&base->awake, form_trial, &p);
    const bh_system *system = self->model->system;
    if (system->slab && system->inexact) /* a probe or a field may reach further than the stencil */
        bh_system_fill_ghosts(system, self->trial);
    else
        bh_exchange_halo(&self->model->mesh.slab, self->trial, sizeof *self->trial);
    bh_feedback_apply(system, &(bh_state){stage->t, self->trial});
    BH_TRY(bh_bring_to(self->model, stage->t, self->trial, system->slab ? &self->felt : &self->both, error));
    bh_each_run(stage->is_final ? &self->both : &self->awake, exact_run, &p);
    finish_balance(&p, self->trial, power);
    for (int team = 0; team < BH_TEAMS; team++)
        power->content += p.sums[team].content;
    return BIOHEAT_OK;
}

static bh_status take_exact_stages(bh_explicit *base, const bh_stage *stages, int count, bh_power *powers,
                                   bh_error *error)
{
    for (int i = 0; i < count; i++)
        if (stages[i].is_first)
            bh_each_run(&base->awake, stages[i].then, stages[i].context);
        else
            BH_TRY(exact_stage(base, &stages[i], &powers[i], error));
    return BIOHEAT_OK;
}

bh_status bh_cell_explicit_form(bh_arena *arena, bh_cell_model *model, bh_explicit **created, bh_error *error)
{
    const bh_scenario *scenario = model->scenario;
    bool is_exact = model->follows_state || model->networks || model->system->inexact;
    for (int i = 0; i < scenario->sources.count; i++)
        is_exact |= (scenario->sources.items[i].shape.variables & BH_OF_TIME) != 0;
    int chunks = model->padded / BH_LANES, margin = 1;
    for (int axis = 0; axis < BH_AXES; axis++)
        margin = model->mesh.shape[axis] > 1 ? model->mesh.strides[axis] : margin;
    form *self = BH_NEW(arena, form, 1);
    BH_TRY(bh_arena_status(arena, error));
    *self = (form){{slope, wake, is_exact ? take_exact_stages : take_fused_stages, bh_padded(margin), is_exact},
                   model,
                   .stencils = is_exact ? NULL : bh_find_stencils(arena, model),
                   .radii = BH_NEW(arena, float, chunks),
                   .version = -1,
                   .stirred = BH_NEW(arena, unsigned char, chunks),
                   .driven = BH_NEW(arena, unsigned char, chunks),
                   .factors = BH_NEW(arena, double, (1 + BH_STAGES_PER_TRIP) * scenario->sources.count),
                   .wall_heat = BH_NEW(arena, double, model->walls.count),
                   .trial = is_exact ? BH_NEW(arena, double, model->size) : NULL,
                   .gains = model->system->enthalpy ? BH_NEW(arena, double, model->padded) : NULL};

    /* At worst every second chunk starts a run. */
    bh_runs *lists[] = {&self->awake, &self->rim, &self->both, &self->felt, &self->base.awake, &self->base.rim};
    for (int i = 0; i < BH_LENGTH(lists); i++)
        lists[i]->items = BH_NEW(arena, bh_run, count_halves(model) * (chunks / 2 + 2));
    *created = &self->base;
    return bh_activity_create(arena, &model->mesh, &self->activity, error);
}
