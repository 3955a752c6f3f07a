/* Whether the nodes see what a scenario gives as a function of position: each is integrated once at the nodes, and once
 * on far more points between them. The solution itself cannot show what never entered it. */
#include "blocks/model/inputs.h"

#include "blocks/model/sources.h"
#include "physics/evaluate.h"

#include <math.h>

enum { LOOKS = 16 }; /* at a value that varies in time */

typedef struct {
    const bh_value *value;
    const bh_range *box;
    const bh_material *material; /* if it holds in this one only */
    int face_axis;               /* on which it has a single coordinate, or -1 */
    double face_at;
    const bh_window *window;
    double level; /* from which it counts */
    double t;
} input;

typedef struct {
    double at_nodes, between, magnitude;
} integrals;

static bool varies_along(const bh_model *model, const input *in, int axis)
{
    return model->grid->axes[axis].active && axis != in->face_axis && (in->value->variables & 1U << axis);
}

static double excess_at(const input *in, bh_point point)
{
    point.side = in->t;
    if (in->face_axis >= 0)
        point.x[in->face_axis] = in->face_at;
    return bh_value_at(in->value, &point) - in->level;
}

/* Point i of two-point Gauss rules on `pieces` pieces of each cell; returns its weight. */
static double fine_point(const bh_segment *segment, int pieces, int i, double *x)
{
    const double *nodes = segment->nodes + i / (2 * pieces);
    double width = (nodes[1] - nodes[0]) / pieces;
    int piece = i / 2 % pieces;
    *x = nodes[0] + width * (piece + 0.5 + (i % 2 ? 0.5 : -0.5) / sqrt(3));
    return width / 2 * bh_segment_area(segment, *x);
}

static void integrate(const bh_model *model, const bh_part *part, const input *in, int pieces, integrals *sums)
{
    const bh_segment *const *segments = part->block->segments;
    int nodes[BH_AXES], points[BH_AXES];
    double extent = 1;
    for (int axis = 0; axis < BH_AXES; axis++) {
        nodes[axis] = varies_along(model, in, axis) ? segments[axis]->count : 1;
        points[axis] = nodes[axis] > 1 ? 2 * pieces * (nodes[axis] - 1) : 1;
        if (nodes[axis] == 1 && axis != in->face_axis)
            extent *= bh_segment_volume(segments[axis], segments[axis]->low, segments[axis]->high);
    }
    BH_EACH_INDEX (i, nodes) {
        double weight = extent;
        for (int axis = 0; axis < BH_AXES; axis++)
            weight *= nodes[axis] > 1 ? segments[axis]->quadrature[i.at[axis]] : 1;
        sums->at_nodes += weight * excess_at(in, bh_part_point(model, part, i.at, in->t));
    }
    bh_point point = bh_part_point(model, part, (int[BH_AXES]){0}, in->t);
    BH_EACH_INDEX (i, points) {
        double weight = extent;
        for (int axis = 0; axis < BH_AXES; axis++)
            weight *= nodes[axis] > 1 ? fine_point(segments[axis], pieces, i.at[axis], &point.x[axis]) : 1;
        double heat = weight * excess_at(in, point);
        sums->between += heat;
        sums->magnitude += fabs(heat);
    }
}

static bool holds_in(const bh_model *model, const input *in, const bh_part *part)
{
    int axis = in->face_axis;
    return (!in->material || in->material == part->material) &&
           (!in->box || bh_block_in_box(part->block, in->box, axis)) &&
           (axis < 0 || part->block->index[axis] == bh_axis_segment_at(&model->grid->axes[axis], in->face_at));
}

/* The first looks go to the switches of the value and between them, where its pulses are, and the others anywhere. */
static double time_of_look(const bh_model *model, const input *in, int look)
{
    const bh_table *switches = &in->value->table;
    bool given = in->window && in->window->during.given;
    double low = given ? fmax(in->window->during.low, 0) : 0,
           high = fmin(given ? in->window->during.high : INFINITY, bh_span(model->scenario));
    if (in->value->switching != BH_OF_TIME || look >= bh_min(2 * switches->rows, LOOKS / 2))
        return low + bh_low_discrepancy(look, BH_AXES) * (high - low);
    double at = switches->points[look / 2], before = look < 2 ? low : switches->points[look / 2 - 1];
    return fmax(low, fmin(look % 2 ? at : (before + at) / 2, high));
}

static double strongest_time(const bh_model *model, input in)
{
    enum { POINTS = 100 };
    double strongest = -1, when = 0;
    for (int look = 0; look < LOOKS && (bh_variables_of(model->scenario, in.value) & BH_OF_TIME); look++) {
        double sum = 0;
        in.t = time_of_look(model, &in, look);
        bh_point point = bh_part_point(model, model->parts, (int[BH_AXES]){0}, in.t);
        for (int i = 0; i < POINTS; i++) {
            for (int axis = 0; axis < BH_AXES && in.box; axis++)
                if (model->grid->axes[axis].active)
                    point.x[axis] =
                        in.box[axis].low + bh_low_discrepancy(i, axis) * (in.box[axis].high - in.box[axis].low);
            sum += fabs(excess_at(&in, point));
        }
        when = sum > strongest ? in.t : when;
        strongest = fmax(strongest, sum);
    }
    return when;
}

/* By what share of its magnitude the nodes miss the integral. */
static double misfit_of(const bh_model *model, input in)
{
    int dimensions = 0;
    double cells = 1;
    for (int axis = 0; axis < BH_AXES; axis++)
        if (varies_along(model, &in, axis)) {
            dimensions++;
            cells *= model->grid->shape[axis] - 1;
        }
    if (dimensions == 0)
        return 0;
    int pieces = (int)ceil(pow(250 * pow(4, dimensions) / cells, 1. / dimensions) / 2);
    integrals sums = {0};
    in.t = strongest_time(model, in);
    for (const bh_part *part = model->parts; part < model->parts + model->grid->block_count; part++)
        if (holds_in(model, &in, part))
            integrate(model, part, &in, pieces, &sums);
    return fabs(sums.at_nodes - sums.between) / (sums.magnitude + 1e-300);
}

static void keep_worst(bh_misfit *worst, double share, const bh_node *owner)
{
    if (share > worst->share)
        *worst = (bh_misfit){share, owner};
}

/* Collocation has no equation at a face, so it flattens the heating up to the next node. That shows if the light is
 * gone by then, or if the pulse is over before heat can spread that far. */
static double misfit_of_beam(const bh_model *model, const bh_heat_source *source)
{
    const bh_range *during = &source->window.during;
    double worst = 0, duration = during->given ? during->high - during->low : model->scenario->time.end;
    for (const bh_part *part = model->parts; part < model->parts + model->grid->block_count; part++) {
        const bh_segment *segment = part->block->segments[source->axis];
        double gap = segment->nodes[1] - segment->nodes[0], skin = part->material->absorption * gap;
        double spread = duration * bh_coefficient_at(&part->properties.conductivity[source->axis], 0) /
                        bh_coefficient_at(&part->properties.capacity, 0);
        bool shows = skin > 0.5 || (duration > 0 && spread < gap * gap);
        if (shows && !part->keeps_end[source->axis][0] && bh_block_in_box(part->block, source->box, -1))
            worst = fmax(worst, skin / 2 * bh_transmitted(model, part->block, source->axis));
    }
    return worst;
}

bh_misfit bh_input_misfit(const bh_model *model)
{
    const bh_scenario *scenario = model->scenario;
    const bh_value *values[BH_PROPERTIES];
    bh_misfit worst = {0};
    for (const bh_material *m = scenario->materials.items; m < scenario->materials.items + scenario->materials.count;
         m++) {
        bh_material_values(m, values);
        for (int k = 0; k < BH_PROPERTIES; k++)
            keep_worst(&worst, misfit_of(model, (input){values[k], NULL, m, -1}), m->node);
    }
    input start = {&scenario->initial.temperature.value, NULL, NULL, -1, .level = model->reference};
    if (scenario->analysis == BH_TRANSIENT)
        keep_worst(&worst, misfit_of(model, start), scenario->initial.node);
    for (const bh_driver *d = scenario->drivers.items; d < scenario->drivers.items + scenario->drivers.count; d++) {
        input in = {d->value, d->box, NULL, d->face_axis, d->face_at, &d->window, d->is_celsius ? model->reference : 0};
        keep_worst(&worst, misfit_of(model, in), d->owner);
    }
    for (const bh_heat_source *s = scenario->sources.items; s < scenario->sources.items + scenario->sources.count; s++)
        if (s->type == BH_LASER)
            keep_worst(&worst, misfit_of_beam(model, s), s->node);
    return worst;
}
