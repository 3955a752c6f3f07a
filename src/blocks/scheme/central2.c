/* Central differences: each node stands for the volume out to the middles of its cells. */
#include "base/limits.h"
#include "blocks/scheme/uniform.h"

#include <math.h>

static bh_status build_central2(bh_arena *arena, bh_segment *segment, bh_error *error)
{
    segment->mass = bh_matrix_create(arena, segment->count, segment->count, 1);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < segment->count; i++) {
        double a = fmax(segment->low, segment->nodes[i] - bh_uniform_step(segment) / 2);
        double b = fmin(segment->high, segment->nodes[i] + bh_uniform_step(segment) / 2);
        bh_matrix_place(&segment->mass, i, i);
        segment->volumes[i] = segment->mass.values[i] = bh_segment_volume(segment, a, b);
    }
    return bh_build_hat_fluxes(arena, segment, error);
}

const bh_scheme bh_scheme_central2 = {
    .min_intervals = 1,
    .max_intervals = BH_MAX_NODES,
    .order = 2,
    .place_nodes = bh_place_uniformly,
    .build = build_central2,
    .interpolate = bh_interpolate_locally,
};
