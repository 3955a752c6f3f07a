/* Compact differences of fourth order, up to faces and interfaces. On a plane segment with the spacing h and a constant
 * k, the rows are Numerov's formula inside, and its one-sided form at an end:
 *
 *     h (f[i-1] + 10 f[i] + f[i+1]) / 12 - k (u[i-1] - 2 u[i] + u[i+1]) / h = 0
 *     h (7 f[0] + 6 f[1] - f[2]) / 24 + k (u[0] - u[1]) / h = heat that enters.
 *
 * They come from testing with hat functions, with a quadratic for f and a cubic for u. Deriving them so carries the
 * order over to cylinders, spheres and varying k. */
#include "blocks/scheme/compact4.h"

#include "blocks/scheme/uniform.h"

static bh_status build_compact4(bh_arena *arena, bh_segment *segment, bh_error *error)
{
    BH_TRY(bh_build_hat_mass(arena, segment, BH_QUADRATIC_AROUND_NODE, error));
    return bh_build_hat_fluxes(arena, segment, error);
}

const bh_scheme bh_scheme_compact4 = BH_HAT_SCHEME(4, build_compact4);
