/* Chebyshev nodes are evenly spaced in an angle, and in that angle the interpolant is a cosine series. A central
 * difference over the indices of the nodes, mirrored at both ends, is therefore a high-pass filter: the eighth
 * difference multiplies the coefficient m of the degree N by (2 sin(m pi / 2N))^8. Unlike a coefficient, what it leaves
 * has a place. */
#include "observe/roughness.h"

#include <math.h>
#include <stdlib.h>

/* A lower order would pass more of the smooth part, and a higher one would blur the place. */
enum { REACH = 4 };
static const double EIGHTH_DIFFERENCE[2 * REACH + 1] = {1, -8, 28, -56, 70, -56, 28, -8, 1};

static int mirrored(int index, int degree)
{
    index = abs(index) % (2 * degree);
    return index > degree ? 2 * degree - index : index;
}

/* The largest magnitude of the difference about this index, on any line of the tile along the axis. */
static double sharpest_at(const bh_space *space, const bh_tile *tile, int axis, const double *u, int index)
{
    int lines[BH_AXES], offsets[2 * REACH + 1];
    double sharpest = 0;
    for (int other = 0; other < BH_AXES; other++)
        lines[other] = other == axis ? 1 : tile->shape[other];
    for (int k = 0; k <= 2 * REACH; k++)
        offsets[k] = mirrored(index + k - REACH, tile->shape[axis] - 1) * bh_stride(space->shape, axis);
    BH_EACH_INDEX (line, lines) {
        const double *first = u + bh_tile_node(space, tile, line.at);
        double difference = 0;
        for (int k = 0; k <= 2 * REACH; k++)
            difference += EIGHTH_DIFFERENCE[k] * first[offsets[k]];
        sharpest = fmax(sharpest, fabs(difference));
    }
    return sharpest;
}

void bh_locate_tail(const bh_space *space, const bh_tile *tile, int axis, const double *u, double tail,
                    double *roughness)
{
    int degree = tile->shape[axis] - 1;
    double sharpest = 0, *own = roughness + tile->origin[axis];
    for (int node = 0; node <= degree; node++)
        sharpest = fmax(sharpest, sharpest_at(space, tile, axis, u, node));
    for (int node = 0; node <= degree && sharpest > 0; node++) {
        double share = sharpest_at(space, tile, axis, u, node) / sharpest;
        for (int interval = bh_max(node - 1, 0); interval <= bh_min(node, degree - 1); interval++)
            own[interval] = fmax(own[interval], share * tail);
    }
}
