/* Central differences. Node i stands for the volume V[i] out to the middles of its cells. With the spacing h, and the
 * area A and the conductivity k taken at those middles, its row is
 *
 *     V[i] f[i] + (A k)[i-1/2] (u[i] - u[i-1]) / h + (A k)[i+1/2] (u[i] - u[i+1]) / h = 0.
 *
 * An end node has half a cell and one of the two fluxes, and the heat that enters stands on its right side. */
#include "blocks/scheme/central2.h"

#include "blocks/scheme/uniform.h"

#include <math.h>

static bh_status build_central2(bh_arena *arena, bh_segment *segment, bh_error *error)
{
    segment->mass = bh_matrix_create(arena, segment->count, segment->count, 1);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < segment->count; i++) {
        double a = fmax(segment->low, segment->nodes[i] - bh_segment_spacing(segment) / 2);
        double b = fmin(segment->high, segment->nodes[i] + bh_segment_spacing(segment) / 2);
        bh_matrix_place(&segment->mass, i, i);
        segment->volumes[i] = segment->mass.values[i] = bh_segment_volume(segment, a, b);
    }
    return bh_build_hat_fluxes(arena, segment, error);
}

const bh_scheme bh_scheme_central2 = BH_HAT_SCHEME(2, build_central2);
