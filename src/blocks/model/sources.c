/* Volume and laser sources, each as an amplitude times a shape on the nodes. A laser is absorbed by the Beer-Lambert
 * law, q = a (1 - R) I exp(-integral of a). Whatever does not change with time is evaluated once. */
#include "blocks/model/sources.h"

#include "base/vector.h"
#include "physics/evaluate.h"

#include <math.h>
#include <string.h>

/* What varies in space is taken to be at most this many times as strong between the nodes as at them. More is safer,
 * but loosens the bound on heating. */
static const double CREST_FACTOR = 2;

/* One source on one part: heat = amplitude x shape. */
struct bh_load {
    struct bh_load *next;
    const bh_heat_source *source;
    double *shape;
    double amplitude;
    double t, side;           /* the time and the interval's midpoint at which the two were evaluated; NaN if not */
    double integral, largest; /* of the shape; the second with room for a crest between the nodes */
};

/* exp(-optical depth), which sums absorption x thickness over the blocks before this one. */
double bh_transmitted(const bh_model *model, const bh_block *block, int axis)
{
    double optical_depth = 0;
    int index[BH_AXES];
    memcpy(index, block->index, sizeof index);
    while (index[axis]-- > 0) {
        const bh_block *above = bh_grid_block(model->grid, index);
        optical_depth +=
            above->region->material->absorption * (above->segments[axis]->high - above->segments[axis]->low);
    }
    return exp(-optical_depth);
}

/* Absorbed power per irradiance at the top of the block, a (1 - R) exp(-integral of a). On uniform nodes it is scaled
 * so that they take up just what Beer's law gives, even if the light is gone within one cell. */
static double absorbed_at_top(const bh_model *model, const bh_block *block, int axis)
{
    const bh_material *material = block->region->material;
    const bh_segment *segment = block->segments[axis];
    double a = material->absorption, sampled = 0;
    for (int i = 0; i < segment->count; i++)
        sampled += segment->quadrature[i] * exp(-a * (segment->nodes[i] - segment->low));
    return (1 - material->reflectivity) * bh_transmitted(model, block, axis) *
           (segment->scheme->collocates ? a : -expm1(-a * (segment->high - segment->low)) / sampled);
}

/* shape = irradiance x absorbed at the top x exp(-a depth). The irradiance is that of the entry face, so it is
 * evaluated there only. It waits in the top layer of the shape, which is therefore filled last. */
static bh_status fill_beam(const bh_model *model, const bh_part *part, struct bh_load *load, double t, bool of_position,
                           bh_error *error)
{
    const bh_block *block = part->block;
    const bh_heat_source *source = load->source;
    int axis = source->axis;
    int stride = bh_stride(block->shape, axis);
    int face[BH_AXES];
    memcpy(face, block->shape, sizeof face);
    face[axis] = 1;
    const double top = absorbed_at_top(model, block, axis);
    const double *nodes = block->segments[axis]->nodes;
    for (int depth = block->shape[axis] - 1; depth >= 0; depth--) {
        double share = top * exp(-part->material->absorption * (nodes[depth] - nodes[0]));
        BH_EACH_INDEX (i, face) {
            double *irradiance = &load->shape[bh_flatten(block->shape, i.at)];
            if (depth == block->shape[axis] - 1) {
                bh_point point = bh_part_point(model, part, i.at, t);
                point.x[axis] = model->grid->axes[axis].nodes[0];
                *irradiance = 1;
                if (of_position)
                    BH_TRY(bh_evaluate(model->scenario, source->node, &source->strength, &point, -INFINITY, irradiance,
                                       error));
            }
            irradiance[depth * stride] = share * *irradiance;
        }
    }
    return BIOHEAT_OK;
}

/* A strength that depends on position goes into the shape. Any other is left to the amplitude. */
static bh_status fill_shape(const bh_model *model, const bh_part *part, struct bh_load *load, double t, bh_error *error)
{
    const bh_heat_source *source = load->source;
    bool of_position = bh_variables_of(model->scenario, &source->strength) & BH_OF_POSITION;
    bh_fill(part->block->count, 1, load->shape);
    if (source->type == BH_LASER)
        BH_TRY(fill_beam(model, part, load, t, of_position, error));
    else if (of_position)
        BH_EACH_INDEX (i, part->block->shape) {
            bh_point point = bh_part_point(model, part, i.at, t);
            BH_TRY(bh_evaluate(model->scenario, source->node, &source->strength, &point, -INFINITY,
                               &load->shape[i.flat], error));
        }
    load->integral = bh_dot(part->block->count, part->block->quadrature, load->shape);
    load->largest = (of_position ? CREST_FACTOR : 1) * bh_largest_magnitude(part->block->count, load->shape);
    return BIOHEAT_OK;
}

bh_status bh_loads_create(bh_model *model, bh_part *part, bh_error *error)
{
    const bh_scenario *scenario = model->scenario;
    if (part->phase == BH_BLOOD_PHASE)
        return BIOHEAT_OK;
    for (int i = 0; i < scenario->sources.count; i++) {
        const bh_heat_source *source = &scenario->sources.items[i];
        if (source->type == BH_PLANE || !bh_block_in_box(part->block, source->box, -1) ||
            (source->region && source->region != part->block->region))
            continue;
        struct bh_load *load = BH_NEW(model->arena, struct bh_load, 1);
        double *shape = BH_NEW(model->arena, double, part->block->count);
        BH_TRY(bh_arena_status(model->arena, error));
        *load = (struct bh_load){
            .next = part->loads, .source = source, .shape = shape, .amplitude = 1, .t = NAN, .side = NAN};
        part->loads = load;
        unsigned variables = bh_variables_of(model->scenario, &source->strength);
        bool shape_varies = (variables & BH_OF_POSITION) && (variables & BH_OF_TIME);
        if (!shape_varies && fill_shape(model, part, load, 0, error))
            return BIOHEAT_BAD_INPUT;
    }
    return BIOHEAT_OK;
}

/* Brings the load to time t, unless it is there already. It counts as stale until the evaluation has succeeded. */
static bh_status refresh(const bh_model *model, const bh_part *part, struct bh_load *load, double t, bh_error *error)
{
    const bh_heat_source *source = load->source;
    unsigned variables = bh_variables_of(model->scenario, &source->strength);
    if (load->t == t && load->side == model->schedule.midpoint)
        return BIOHEAT_OK;
    bh_point point = bh_part_point(model, part, (int[BH_AXES]){0}, t);
    load->t = NAN;
    if (!(variables & BH_OF_POSITION))
        BH_TRY(
            bh_evaluate(model->scenario, source->node, &source->strength, &point, -INFINITY, &load->amplitude, error));
    else if (variables & BH_OF_TIME)
        BH_TRY(fill_shape(model, part, load, t, error));
    load->t = t;
    load->side = model->schedule.midpoint;
    return BIOHEAT_OK;
}

static bool acts(const bh_model *model, const struct bh_load *load)
{
    return !model->schedule.settling && bh_is_active(&model->schedule, load->source->box, &load->source->window);
}

bh_status bh_add_sources(const bh_model *model, const bh_part *part, double t, double scale, double *sum,
                         bh_error *error)
{
    for (struct bh_load *load = part->loads; load; load = load->next)
        if (acts(model, load)) {
            BH_TRY(refresh(model, part, load, t, error));
            bh_combine(part->block->count, 1, sum, scale * load->amplitude, load->shape, sum);
        }
    return BIOHEAT_OK;
}

bh_status bh_tally_sources(const bh_model *model, const bh_part *part, double t, bh_power *power, double *strongest,
                           bh_error *error)
{
    for (struct bh_load *load = part->loads; load; load = load->next)
        if (acts(model, load)) {
            BH_TRY(refresh(model, part, load, t, error));
            bh_gain(power, BH_FROM_SOURCES, load->amplitude * load->integral);
            *strongest += fabs(load->amplitude) * load->largest;
        }
    return BIOHEAT_OK;
}
