/* Linear finite elements with the consistent mass matrix. */
#include "base/limits.h"
#include "blocks/scheme/uniform.h"

static bh_status build_fem1(bh_arena *arena, bh_segment *segment, bh_error *error)
{
    BH_TRY(bh_build_hat_mass(arena, segment, 2, error));
    return bh_build_hat_fluxes(arena, segment, error);
}

const bh_scheme bh_scheme_fem1 = {
    .min_intervals = 1,
    .max_intervals = BH_MAX_NODES,
    .order = 2,
    .place_nodes = bh_place_uniformly,
    .build = build_fem1,
    .interpolate = bh_interpolate_locally,
};
