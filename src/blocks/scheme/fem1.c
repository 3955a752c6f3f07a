/* Linear finite elements by Galerkin's method, with the consistent mass matrix. On a plane segment with the spacing h
 * and a constant k, the rows inside and at the low end are
 *
 *     h (f[i-1] + 4 f[i] + f[i+1]) / 6 - k (u[i-1] - 2 u[i] + u[i+1]) / h = 0
 *     h (2 f[0] + f[1]) / 6 + k (u[0] - u[1]) / h = heat that enters.
 *
 * The midpoint rule integrates the stiffness, which is therefore that of central differences. */
#include "blocks/scheme/fem1.h"

#include "blocks/scheme/uniform.h"

static bh_status build_fem1(bh_arena *arena, bh_segment *segment, bh_error *error)
{
    BH_TRY(bh_build_hat_mass(arena, segment, BH_LINEAR_IN_CELL, error));
    return bh_build_hat_fluxes(arena, segment, error);
}

const bh_scheme bh_scheme_fem1 = BH_HAT_SCHEME(2, build_fem1);
