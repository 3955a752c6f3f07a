/* Fully developed flow through a region, and its term rho c v du/dx. The velocity varies across the flow and with the
 * pulse, but not along the flow, so it multiplies the derivative node by node. */
#include "blocks/model/flow.h"

#include "base/parallel.h"
#include "base/vector.h"
#include "physics/womersley.h"

#include <math.h>

/* The numbers that make up the profile at one point; physics/womersley.h says what they mean. */
enum { MEAN, COSINE, SINE, PROFILE_TERMS };

/* A backward velocity below this share of the mean is taken for rounding, as at a wall, where the blood rests. */
static const double REVERSAL_SLACK = 1e-9;

/* Mass is conserved only if the same flow goes on in the blocks upstream and downstream. */
static void warn_if_blocked(const bh_model *model, const bh_block *block)
{
    const bh_flow *flow = &block->region->flow;
    for (int side = 0; side < 2; side++) {
        int index[BH_AXES] = {block->index[0], block->index[1], block->index[2]};
        index[flow->axis] += side ? 1 : -1;
        if (bh_block_touches(model->grid, block, (bh_face){flow->axis, side}))
            continue;
        const bh_region *next = bh_grid_block(model->grid, index)->region;
        if (next->flow.axis != flow->axis || next->flow.mean_velocity != flow->mean_velocity)
            bh_warn(
                model->warnings,
                "%s: the flow does not go on as it is in region \"%s\", so blood and its heat appear or vanish there",
                bh_node_place(flow->node, NULL).text, next->name);
    }
}

/* The velocity at a point reverses if the amplitude of its pulse exceeds its mean. */
static void warn_if_reversed(const bh_model *model, const bh_flow *flow, const double *profiles, int count)
{
    for (int i = 0; i < count; i++) {
        const double *profile = profiles + PROFILE_TERMS * i;
        if (fabs(flow->pulsation) * hypot(profile[COSINE], profile[SINE]) > profile[MEAN] + REVERSAL_SLACK)
            bh_warn(model->warnings,
                    "%s: the blood runs backwards for part of each beat, for which the schemes are not stable; "
                    "distrust the result, or lower this",
                    bh_node_place(flow->node, "pulsation").text);
    }
}

/* rho c of what flows: the blood in a porous material, and otherwise the material itself. */
static double fluid_capacity(const bh_scenario *scenario, const bh_material *material)
{
    if (material->porous.node)
        return scenario->blood.density * scenario->blood.specific_heat;
    return material->density.constant * material->specific_heat.constant;
}

bh_status bh_stream_create(bh_model *model, bh_part *part, bh_error *error)
{
    const bh_scenario *scenario = model->scenario;
    const bh_block *block = part->block;
    const bh_flow *flow = &block->region->flow;
    bh_stream *stream = &part->stream;
    stream->axis = -1;
    if (flow->mean_velocity == 0 || part->phase == BH_TISSUE_PHASE)
        return BIOHEAT_OK;
    warn_if_blocked(model, block);
    bool pulses = flow->profile == BH_WOMERSLEY && flow->pulsation != 0 && scenario->analysis == BH_TRANSIENT;
    bool backwards = flow->mean_velocity < 0;
    *stream = (bh_stream){.axis = flow->axis == scenario->march_axis ? -1 : flow->axis,
                          .omega = 2 * M_PI * flow->frequency,
                          .mean = BH_NEW(model->arena, double, block->count),
                          .advection = &block->segments[flow->axis]->advection[backwards]};
    stream->cosine = pulses ? BH_NEW(model->arena, double, block->count) : NULL;
    stream->sine = pulses ? BH_NEW(model->arena, double, block->count) : NULL;
    int across = bh_axis_across(scenario, flow->axis);
    double *profiles = BH_NEW(model->arena, double, PROFILE_TERMS * block->shape[across]);
    BH_TRY(bh_arena_status(model->arena, error));

    double carried = fluid_capacity(scenario, part->material) * flow->mean_velocity;
    for (int i = 0; i < block->shape[across]; i++)
        bh_flow_profile(scenario, block->region, block->segments[across]->nodes[i], profiles + PROFILE_TERMS * i);
    BH_EACH_INDEX (i, block->shape) {
        const double *profile = profiles + PROFILE_TERMS * i.at[across];
        stream->mean[i.flat] = carried * profile[MEAN];
        if (stream->cosine && stream->sine) {
            stream->cosine[i.flat] = carried * flow->pulsation * profile[COSINE];
            stream->sine[i.flat] = carried * flow->pulsation * profile[SINE];
        }
    }
    if (pulses)
        warn_if_reversed(model, flow, profiles, block->shape[across]);
    return BIOHEAT_OK;
}

/* The stream at one instant; without a pulse its cosine and sine have weight zero. */
typedef struct {
    const double *mean, *cosine, *sine;
    double along_cosine, along_sine;
} instant;

static instant instant_at(const bh_stream *stream, const double *t)
{
    if (!t || !stream->cosine)
        return (instant){stream->mean, stream->mean, stream->mean, 0, 0};
    return (instant){stream->mean, stream->cosine, stream->sine, cos(stream->omega * *t), sin(stream->omega * *t)};
}

/* rho c v at a node. */
static inline double carried_at(const instant *now, int node)
{
    return now->mean[node] + now->along_cosine * now->cosine[node] + now->along_sine * now->sine[node];
}

BH_KERNEL static void carry(int n, instant now, double *slope)
{
#pragma omp simd
    for (int i = 0; i < n; i++)
        slope[i] *= carried_at(&now, i);
}

void bh_advect(bh_workspace *work, const bh_part *part, const double *t, const double *u, double *sum)
{
    const bh_block *block = part->block;
    int axis = part->stream.axis;
    double *slope = work->inner[0], *spare = work->inner[1];
    bh_apply(part->stream.advection, axis, block->shape, 1, u, BH_OVERWRITE, slope);
    carry(block->count, instant_at(&part->stream, t), slope);
    bh_apply_masses(block, axis, block->shape, &slope, &spare);
    bh_combine(block->count, 1, sum, 1, slope, sum);
}

/* The integral over the cross-section of rho c v (u at the low end - u at the high end). A node's area is its
 * quadrature weight over that of its end of the segment. */
double bh_advected_power(const bh_part *part, const double *t, const double *u)
{
    const bh_block *block = part->block;
    int axis = part->stream.axis;
    int inner = bh_stride(block->shape, axis);
    int far = (block->shape[axis] - 1) * inner; /* from a node of the low face to the one opposite */
    instant now = instant_at(&part->stream, t);
    double sum = 0;
    for (int start = 0; start < block->count; start += far + inner)
        for (int i = start; i < start + inner; i++)
            sum += block->quadrature[i] * carried_at(&now, i) * (u[i] - u[i + far]);
    return sum / block->segments[axis]->quadrature[0];
}
