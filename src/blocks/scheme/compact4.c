/* Compact differences of fourth order, up to faces and interfaces. On a plane segment the rows come out as
 *
 *     h (f[i-1] + 10 f[i] + f[i+1]) / 12 = k (u[i-1] - 2 u[i] + u[i+1]) / h
 *     h (7 f[0] + 6 f[1] - f[2]) / 24 + k (u[0] - u[1]) / h = heat entering
 *
 * Deriving them from hat functions carries the order over to cylinders, spheres and varying k. */
#include "base/limits.h"
#include "blocks/scheme/uniform.h"

static bh_status build_compact4(bh_arena *arena, bh_segment *segment, bh_error *error)
{
    BH_TRY(bh_build_hat_mass(arena, segment, 3, error));
    return bh_build_hat_fluxes(arena, segment, error);
}

const bh_scheme bh_scheme_compact4 = {
    .min_intervals = 2,
    .max_intervals = BH_MAX_NODES,
    .order = 4,
    .place_nodes = bh_place_uniformly,
    .build = build_compact4,
    .interpolate = bh_interpolate_locally,
};
