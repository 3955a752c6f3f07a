/* Fully developed flow through a region, and its term rho c v du/dx. The velocity varies across the flow and with the
 * pulse, but not along the flow, so it multiplies the derivative node by node. */
#include "blocks/model/flow.h"

#include "base/parallel.h"
#include "base/vector.h"
#include "blocks/model/reversal.h"
#include "physics/womersley.h"

#include <math.h>

/* The numbers that make up the profile at one point; physics/womersley.h says what they mean. */
enum { MEAN, COSINE, SINE, PROFILE_TERMS };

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
    return pulses ? bh_reversal_create(model, part, error) : BIOHEAT_OK;
}

/* The stream at one instant; without a pulse its cosine and sine have weight zero. Only what lies between the bounds
 * counts, which selects one way of a flow that reverses. */
typedef struct {
    const double *mean, *cosine, *sine;
    double along_cosine, along_sine;
    double least, most;
} instant;

static instant instant_at(const bh_stream *stream, int way, const double *t)
{
    const double *mean = stream->reversal ? stream->reversal->means[way] : stream->mean;
    if (!t || !stream->cosine)
        return (instant){mean, mean, mean, 0, 0, -INFINITY, INFINITY};
    return (instant){stream->mean,
                     stream->cosine,
                     stream->sine,
                     cos(stream->omega * *t),
                     sin(stream->omega * *t),
                     stream->reversal && way == 0 ? 0 : -INFINITY,
                     stream->reversal && way == 1 ? 0 : INFINITY};
}

/* rho c v at a node. */
static inline double carried_at(const instant *now, int node)
{
    double carried = now->mean[node] + now->along_cosine * now->cosine[node] + now->along_sine * now->sine[node];
    carried = carried > now->least ? carried : now->least;
    return carried < now->most ? carried : now->most;
}

BH_KERNEL static void carry(int n, instant now, double *slope)
{
#pragma omp simd
    for (int i = 0; i < n; i++)
        slope[i] *= carried_at(&now, i);
}

int bh_ways(const bh_stream *stream)
{
    return stream->reversal ? 2 : 1;
}

const bh_matrix *bh_advection_of(const bh_stream *stream, int way)
{
    return stream->reversal ? &stream->reversal->advection[way] : stream->advection;
}

double bh_mean_carried(const bh_stream *stream, int way, int node)
{
    return (stream->reversal ? stream->reversal->means[way] : stream->mean)[node];
}

/* Completes the penalty of the inflow, whose term in u the operator has. */
static void add_entering(const bh_part *part, int way, double *slope)
{
    const bh_segment *segment = part->block->segments[part->stream.axis];
    const double *entering = part->stream.reversal->entering[way];
    double penalty = (way == 0 ? 1 : -1) / segment->volumes[way * (segment->count - 1)];
    for (int i = 0; entering && i < part->block->count / segment->count; i++)
        slope[bh_end_node(part, way, i)] -= penalty * entering[i];
}

void bh_advect(bh_workspace *work, const bh_part *part, const double *t, bool with_inflow, const double *u, double *sum)
{
    const bh_block *block = part->block;
    const bh_stream *stream = &part->stream;
    for (int way = 0; way < bh_ways(stream); way++) {
        double *slope = work->inner[0], *spare = work->inner[1];
        bh_apply(bh_advection_of(stream, way), stream->axis, block->shape, 1, u, BH_OVERWRITE, slope);
        if (stream->reversal && with_inflow)
            add_entering(part, way, slope);
        carry(block->count, instant_at(stream, way, t), slope);
        bh_apply_masses(block, stream->axis, block->shape, &slope, &spare);
        bh_combine(block->count, 1, sum, 1, slope, sum);
    }
}

/* The integral over the cross-section of rho c v (u at the low end - u at the high end), where blood that enters by
 * Danckwerts's condition has its own u. A node's area is its quadrature weight over that of its end of the segment. */
double bh_advected_power(const bh_part *part, const double *t, const double *u)
{
    const bh_block *block = part->block;
    const bh_stream *stream = &part->stream;
    double sum = 0;
    for (int way = 0; way < bh_ways(stream); way++) {
        const double *entering = stream->reversal ? stream->reversal->entering[way] : NULL;
        instant now = instant_at(stream, way, t);
        for (int i = 0; i < block->count / block->shape[stream->axis]; i++) {
            int low = bh_end_node(part, 0, i);
            double ends[] = {u[low], u[bh_end_node(part, 1, i)]};
            ends[way] = entering ? entering[i] : ends[way];
            sum += block->quadrature[low] * carried_at(&now, low) * (ends[0] - ends[1]);
        }
    }
    return sum / block->segments[stream->axis]->quadrature[0];
}
