/* Both conditions are penalties on the end rows of a segment, which all keep their equation. With the weight w of such
 * a row, inflow adds |v| (u - entering) / w. Between two collocated segments, the slope of the one upstream replaces
 * that of the one downstream. With each segment's own slope there, some modes would grow. */
#include "blocks/model/reversal.h"

#include "base/vector.h"
#include "formula/units.h"
#include "physics/evaluate.h"
#include "physics/womersley.h"

#include <math.h>

/* A backward velocity below this share of the mean is taken for rounding, as at a wall, where the blood rests. */
static const double REVERSAL_SLACK = 1e-9;

/* The velocity at a point reverses if the amplitude of its pulse exceeds its mean. */
static bool reverses(const bh_model *model, const bh_region *region)
{
    int across = bh_axis_across(model->scenario, region->flow.axis);
    const bh_axis *axis = &model->grid->axes[across];
    for (const double *x = axis->nodes; x < axis->nodes + axis->count; x++) {
        double profile[3];
        if (region->box[across].given && (*x < region->box[across].low || *x > region->box[across].high))
            continue;
        bh_flow_profile(model->scenario, region, *x, profile);
        if (fabs(region->flow.pulsation) * hypot(profile[1], profile[2]) > profile[0] + REVERSAL_SLACK)
            return true;
    }
    return false;
}

/* The mean over a period of max(mean + amplitude cos(phase), 0). */
static double forward_mean(double mean, double amplitude)
{
    if (amplitude <= fabs(mean))
        return fmax(mean, 0);
    return (mean * acos(-mean / amplitude) + sqrt(amplitude * amplitude - mean * mean)) / M_PI;
}

/* The two segments at an interface each add the weight of the downstream row times their outward slope. */
static void penalize_end(const bh_model *model, const bh_block *block, bh_face face, int way, bh_matrix *advection)
{
    const bh_segment *segment = block->segments[face.axis];
    int end = face.side * (segment->count - 1);
    double *row = bh_matrix_row(advection, end), sign = way == 0 ? 1 : -1;
    if (bh_block_touches(model->grid, block, face)) {
        row[end] += face.side == way ? sign / segment->volumes[end] : 0;
    } else if (segment->scheme->collocates) {
        const bh_segment *downstream = face.side == way ? segment : face.side ? segment + 1 : segment - 1;
        double weight = downstream->volumes[way * (downstream->count - 1)];
        for (int j = 0; j < segment->count; j++)
            row[j] += sign * weight * bh_matrix_entry(&segment->end_flux, face.side, j);
    }
}

static bh_status build_operator(bh_model *model, const bh_part *part, int way, bh_error *error)
{
    int axis = part->stream.axis;
    const bh_matrix *plain = &part->block->segments[axis]->advection[way];
    bh_matrix *advection = &part->stream.reversal->advection[way];
    *advection = bh_matrix_create(model->arena, plain->rows, plain->columns, plain->width);
    BH_TRY(bh_arena_status(model->arena, error));
    for (int i = 0; i < plain->rows; i++) {
        bh_matrix_place(advection, i, plain->first[i]);
        for (int j = plain->first[i]; j < bh_matrix_end(plain, i); j++)
            bh_matrix_row(advection, i)[j] = bh_matrix_row(plain, i)[j];
    }
    for (int side = 0; side < 2; side++)
        penalize_end(model, part->block, (bh_face){axis, side}, way, advection);
    return bh_matrix_finish(model->arena, advection, error);
}

bh_status bh_reversal_create(bh_model *model, bh_part *part, bh_error *error)
{
    const bh_block *block = part->block;
    bh_stream *stream = &part->stream;
    if (!reverses(model, block->region))
        return BIOHEAT_OK;
    bh_reversal *reversal = stream->reversal = BH_NEW(model->arena, bh_reversal, 1);
    BH_TRY(bh_arena_status(model->arena, error));
    for (int way = 0; way < 2; way++) {
        reversal->means[way] = BH_NEW(model->arena, double, block->count);
        if (bh_block_touches(model->grid, block, (bh_face){stream->axis, way}))
            reversal->entering[way] = BH_NEW(model->arena, double, block->count / block->shape[stream->axis]);
        BH_TRY(build_operator(model, part, way, error));
    }
    for (int i = 0; i < block->count; i++) {
        reversal->means[0][i] = forward_mean(stream->mean[i], hypot(stream->cosine[i], stream->sine[i]));
        reversal->means[1][i] = stream->mean[i] - reversal->means[0][i];
    }
    return BIOHEAT_OK;
}

int bh_end_node(const bh_part *part, int side, int i)
{
    int inner = bh_stride(part->block->shape, part->stream.axis), count = part->block->shape[part->stream.axis];
    return i / inner * inner * count + side * (count - 1) * inner + i % inner;
}

double bh_default_inflow(const bh_model *model)
{
    return model->scenario->blood.node ? model->scenario->blood.temperature : model->reference;
}

/* A condition is evaluated on its own face, also where it serves the opposite one. */
bh_status bh_reversal_update(const bh_model *model, const bh_part *part, double t, bh_error *error)
{
    const bh_scenario *scenario = model->scenario;
    const bh_reversal *reversal = part->stream.reversal;
    for (int side = 0; side < 2 && reversal; side++) {
        const bh_boundary *inflow = reversal->inflow[side];
        int axis = part->stream.axis, across = bh_axis_across(scenario, axis);
        for (int i = 0; reversal->entering[side] && i < part->block->shape[across]; i++) {
            int at[BH_AXES] = {0};
            at[across] = i;
            bh_point point = bh_part_point(model, part, at, t);
            double celsius = bh_default_inflow(model);
            if (inflow) {
                point.x[axis] = bh_axis_end(scenario, axis, inflow->face.side);
                BH_TRY(bh_evaluate(scenario, inflow->node, &inflow->value, &point, -BH_ZERO_CELSIUS, &celsius, error));
            }
            reversal->entering[side][i] = celsius - model->reference;
        }
    }
    return BIOHEAT_OK;
}

double bh_warmest_inflow(const bh_model *model, const bh_part *part)
{
    const bh_reversal *reversal = part->stream.reversal;
    double warmest = 0;
    for (int side = 0; side < 2 && reversal; side++) {
        int count = reversal->entering[side] ? part->block->count / part->block->shape[part->stream.axis] : 0;
        warmest = fmax(warmest, BH_ZERO_CELSIUS + model->reference + bh_largest(count, reversal->entering[side]));
    }
    return warmest;
}
