/* Whether the grid resolves the solution. Along each axis of each block, the tail is the part of the solution at the
 * limit of what the nodes can hold: the last Chebyshev coefficients, or the error of interpolating between nodes. */
#include "base/vector.h"
#include "blocks/model/part.h"
#include "observe/watcher.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EVEN_LOOKS = 16, OUTPUT_LOOKS = 48 };

#define UNRESOLVED_SHARE 0.01 /* of the change of temperature */
#define MISSED_SHARE 0.02     /* of the integral of an input */
#define NEGLIGIBLE_KELVIN 1e-6

typedef struct {
    bh_watcher base;
    bh_agenda agenda;
    bh_matrix *filters[BH_AXES]; /* per segment: nodal values -> tails */
    double *local, *tails, *start;
    double hottest; /* of all looks so far */
} resolution_gauge;

static bh_status build_filter(bh_arena *arena, const bh_segment *segment, bh_matrix *filter, bh_error *error)
{
    int n = segment->count, degree = n - 1, order = bh_min(segment->scheme->order, degree);
    bool spectral = segment->scheme->collocates;
    *filter =
        spectral ? bh_matrix_create(arena, degree > 3 ? 2 : 1, n, n) : bh_matrix_create(arena, n - order, n, order + 1);
    BH_TRY(bh_arena_status(arena, error));
    for (int row = 0; row < filter->rows; row++) {
        bh_matrix_place(filter, row, row);
        double binomial =
            order > 2 ? 3.0 / 128 : 1.0 / 8; /* error in the middle of a cell, per difference of that order */
        for (int j = 0; j < filter->width; j++) {
            double halves = (j == 0 || j == degree ? 0.5 : 1) * (row == 0 ? 1 : 2);
            filter->values[row * filter->width + j] =
                spectral ? halves * cos(M_PI * j * (degree - row) / degree) / degree : binomial;
            binomial *= -(double)(order - j) / (j + 1);
        }
    }
    return bh_matrix_finish(arena, filter, error);
}

static double tail_of(resolution_gauge *gauge, const bh_block *block, int axis, const double *values)
{
    const bh_matrix *filter = &gauge->filters[axis][block->index[axis]];
    bh_apply(filter, axis, block->shape, 1, values, BH_OVERWRITE, gauge->tails);
    return bh_largest_magnitude(block->count / block->shape[axis] * filter->rows, gauge->tails);
}

/* A smooth temperature may still give a conductivity with a kink, whose error scales all differences in the block. */
static double conductivity_tail(resolution_gauge *gauge, const bh_part *part, int axis)
{
    const double *k = part->properties.conductivity[axis].nodal;
    int n = part->block->count;
    if (!k || !(part->material->conductivity[axis].variables & BH_OF_TEMPERATURE))
        return 0;
    double lowest = INFINITY, mean = bh_dot(n, part->block->quadrature, k) / part->block->volume;
    for (int i = 0; i < n; i++)
        lowest = fmin(lowest, gauge->local[i]);
    return mean > 0 ? tail_of(gauge, part->block, axis, k) / mean * (bh_largest(n, gauge->local) - lowest) : 0;
}

static void inspect_part(resolution_gauge *gauge, const bh_part *part, double t)
{
    const bh_block *block = part->block;
    int index = (int)(block - gauge->base.outcome->model->grid->blocks);
    bh_resolution *resolution = &gauge->base.outcome->resolution;
    for (int axis = 0; axis < BH_AXES; axis++) {
        if (!gauge->filters[axis][block->index[axis]].rows)
            continue;
        double tail = fmax(tail_of(gauge, block, axis, gauge->local), conductivity_tail(gauge, part, axis));
        resolution->tails[index][axis] = fmax(resolution->tails[index][axis], tail);
        if (tail > resolution->worst)
            *resolution = (bh_resolution){resolution->tails, tail, t, index, axis, resolution->change};
    }
}

static void inspect(resolution_gauge *gauge, double t, const double *y)
{
    const bh_model *model = gauge->base.outcome->model;
    bh_resolution *resolution = &gauge->base.outcome->resolution;
    double highest = bh_largest(model->grid->count, y);
    gauge->hottest = fmax(gauge->hottest, highest);
    for (int node = 0; node < model->grid->count; node++)
        resolution->change = fmax(resolution->change, fmax(highest - y[node], fabs(y[node] - gauge->start[node])));
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        bh_gather(part, y, gauge->local);
        inspect_part(gauge, part, t);
    }
}

static bh_status visit(bh_watcher *watcher, int look, const double *y, bh_error *error)
{
    (void)error;
    resolution_gauge *gauge = (resolution_gauge *)watcher;
    inspect(gauge, gauge->agenda.times[look], y);
    return BIOHEAT_OK;
}

static bh_status begin(bh_watcher *watcher, const bh_state *state, bh_error *error)
{
    resolution_gauge *gauge = (resolution_gauge *)watcher;
    bh_copy(watcher->outcome->model->grid->count, state->y, gauge->start);
    return bh_agenda_begin(&gauge->agenda, watcher, state, error);
}

static bh_status step(bh_watcher *watcher, const bh_step *taken, bh_error *error)
{
    resolution_gauge *gauge = (resolution_gauge *)watcher;
    const bh_model *model = watcher->outcome->model;
    /* The end of a pulse may be the peak. A fixed temperature that is the hottest point says nothing about the grid. */
    double highest = taken->at_switch ? bh_largest(model->grid->count, taken->y) : -INFINITY;
    bool is_record = highest > gauge->hottest;
    for (int i = 0; i < model->fixed_count && is_record; i++)
        is_record = taken->y[model->fixed_nodes[i].unknown] < highest;
    if (is_record)
        inspect(gauge, taken->end, taken->y);
    return bh_agenda_step(&gauge->agenda, watcher, taken, error);
}

static bh_status finish(bh_watcher *watcher, bh_error *error)
{
    (void)error;
    bh_outcome *outcome = watcher->outcome;
    const bh_scenario *scenario = outcome->scenario;
    bh_resolution *resolution = &outcome->resolution;
    bool smooth = resolution->worst <= UNRESOLVED_SHARE * resolution->change + NEGLIGIBLE_KELVIN;
    bh_misfit misfit = bh_input_misfit(outcome->model);
    resolution->misfit = misfit.share;
    resolution->missed = misfit.share > MISSED_SHARE ? misfit.owner : NULL;
    resolution->resolved = smooth && !resolution->missed;
    if (resolution->missed && scenario->solver.accuracy == 0)
        bh_warn(outcome->warnings,
                "%s: the grid does not resolve this, so its nodes see too much or too little of it; add edges "
                "around its steep parts, or set solver.accuracy",
                bh_node_place(resolution->missed, NULL).text);
    if (smooth || scenario->solver.accuracy > 0)
        return BIOHEAT_OK;
    const bh_block *block = &outcome->model->grid->blocks[resolution->block];
    char when[64] = "";
    if (scenario->analysis == BH_TRANSIENT)
        snprintf(when, sizeof when, " at t = %.4g s", resolution->t);
    bh_warn(
        outcome->warnings,
        "the grid does not resolve the solution along %s in the block%s m of region \"%s\": its finest detail reaches "
        "%.2g K%s, and point values may be off by several times that; add edges or intervals there, or set "
        "solver.accuracy",
        scenario->axis_names[resolution->axis], bh_block_ranges(outcome->model->grid, block).text, block->region->name,
        resolution->worst, when);
    return BIOHEAT_OK;
}

/* It looks at even times and at the outputs, not at the instants after a jump, which no grid resolves. */
static int plan_looks(const bh_model *model, double *times)
{
    const bh_numbers *outputs = &model->scenario->time.outputs;
    int count = 0, stride = (outputs->count + OUTPUT_LOOKS - 1) / OUTPUT_LOOKS;
    if (model->scenario->analysis == BH_STEADY)
        return 1;
    while (count < EVEN_LOOKS) {
        times[count] = bh_model_span(model) * (count + 1) / EVEN_LOOKS;
        count++;
    }
    for (int i = 0; i < outputs->count; i += stride)
        times[count++] = outputs->items[i];
    bh_sort(count, times);
    return count;
}

bh_status bh_watch_resolution(bh_arena *arena, bh_outcome *outcome, bh_watcher **watcher, bh_error *error)
{
    const bh_model *model = outcome->model;
    const bh_grid *grid = model->grid;
    resolution_gauge *gauge = BH_NEW(arena, resolution_gauge, 1);
    double *times = BH_NEW(arena, double, EVEN_LOOKS + OUTPUT_LOOKS);
    outcome->resolution.tails = bh_allocate(model->arena, grid->block_count, sizeof *outcome->resolution.tails);
    BH_TRY(bh_arena_status(model->arena, error));
    BH_TRY(bh_arena_status(arena, error));
    *gauge = (resolution_gauge){{begin, step, finish, outcome},
                                {times, plan_looks(model, times), .visit = visit},
                                .local = BH_NEW(arena, double, grid->count),
                                .tails = BH_NEW(arena, double, grid->count),
                                .start = BH_NEW(arena, double, grid->count)};
    *watcher = &gauge->base;
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_axis *line = &grid->axes[axis];
        gauge->filters[axis] = BH_NEW(arena, bh_matrix, line->segment_count);
        BH_TRY(bh_arena_status(arena, error));
        for (int s = 0; s < line->segment_count && line->active; s++)
            if (!line->segments[s].scheme->fitted && line->segments[s].count > 2)
                BH_TRY(build_filter(arena, &line->segments[s], &gauge->filters[axis][s], error));
    }
    return bh_agenda_create(arena, model, &gauge->agenda, error);
}
