/* A coordinate search climbs the interpolant from the hottest node, with one parabola per axis and round. */
#include "observe/maximum.h"

#include "base/vector.h"

#include <math.h>

/* Each round searches a quarter of the width of the one before, so the last parabola spans a sixteenth of a cell. */
enum { ROUNDS = 3 };

/* A point that is no more than this many kelvins better is rounding, and must not move the maximum of a flat field. */
static const double NO_GAIN = 1e-12;

/* This share of a tile is far above rounding, and far below any spacing of nodes. */
static const double HAIR = 1e-11;

static double sample_along(const bh_space *space, const double *field, bh_peak at, int axis, double x)
{
    at.x[axis] = x;
    return space->ops->sample_point(space, field, at.x);
}

/* Tries both sides, and the vertex of the parabola through them. */
static void climb(const bh_space *space, const double *field, int axis, double half_width, const double ends[2],
                  bh_peak *best)
{
    double middle = fmax(ends[0] + half_width, fmin(best->x[axis], ends[1] - half_width));
    double x[4] = {middle - half_width, middle, middle + half_width}, values[4];
    for (int i = 0; i < 3; i++)
        values[i] = x[i] == best->x[axis] ? best->temperature : sample_along(space, field, *best, axis, x[i]);
    double curvature = values[0] - 2 * values[1] + values[2];
    int count = 3;
    if (curvature < 0 && fabs(values[2] - values[0]) < -2 * curvature) {
        x[count] = middle - half_width * (values[2] - values[0]) / (2 * curvature);
        values[count] = sample_along(space, field, *best, axis, x[count]);
        count++;
    }
    for (int i = 0; i < count; i++)
        if (values[i] > best->temperature + NO_GAIN) {
            best->temperature = values[i];
            best->x[axis] = fmax(ends[0], fmin(x[i], ends[1]));
        }
}

/* Climbs from a node, and stays between the nodes with the indices `first` and `last` on each axis. It keeps a hair
 * inside of them, where a shared face would belong to the next tile. */
static bh_peak climb_from(const bh_space *space, const double *field, int node, const int first[BH_AXES],
                          const int last[BH_AXES])
{
    bh_peak best = {field[node]};
    double half_width[BH_AXES], ends[BH_AXES][2], nodal[BH_AXES], start[BH_AXES];
    for (int axis = 0; axis < BH_AXES; axis++) {
        const double *nodes = space->axes[axis].nodes;
        int at = node / bh_stride(space->shape, axis) % space->shape[axis];
        ends[axis][0] = nodes[first[axis]];
        ends[axis][1] = nodes[last[axis]] -
                        (last[axis] + 1 < space->shape[axis] ? HAIR * (nodes[last[axis]] - nodes[first[axis]]) : 0);
        nodal[axis] = nodes[at];
        best.x[axis] = start[axis] = fmin(nodes[at], ends[axis][1]);
        half_width[axis] = (nodes[bh_min(at + 1, last[axis])] - nodes[bh_max(at - 1, first[axis])]) / 4;
    }
    for (int round = 0; round < ROUNDS; round++)
        for (int axis = 0; axis < BH_AXES; axis++)
            if (half_width[axis] > 0)
                climb(space, field, axis, ldexp(half_width[axis], -2 * round), ends[axis], &best);
    for (int axis = 0; axis < BH_AXES; axis++)
        best.x[axis] = best.x[axis] == start[axis] ? nodal[axis] : best.x[axis];
    return best;
}

bh_peak bh_field_maximum(const bh_space *space, const double *field)
{
    double largest = bh_largest(space->count, field);
    int node = 0;
    while (node < space->count - 1 && field[node] != largest)
        node++;
    bh_peak best = climb_from(space, field, node, (int[BH_AXES]){0},
                              (int[]){space->shape[0] - 1, space->shape[1] - 1, space->shape[2] - 1});
    bh_share_largest(space->communicator, best.temperature, &best, sizeof best);
    return best;
}

static int largest_in_tile(const bh_space *space, const bh_tile *tile, const double *field)
{
    int best = bh_flatten(space->shape, tile->origin);
    BH_EACH_INDEX (i, tile->shape) {
        int node = bh_tile_node(space, tile, i.at);
        best = field[node] > field[best] ? node : best;
    }
    return best;
}

bh_peak bh_tile_maximum(const bh_space *space, const bh_tile *tile, const double *field)
{
    int last[BH_AXES];
    for (int axis = 0; axis < BH_AXES; axis++)
        last[axis] = tile->origin[axis] + tile->shape[axis] - 1;
    return climb_from(space, field, largest_in_tile(space, tile, field), tile->origin, last);
}

bh_peak bh_largest_node(const bh_space *space, const bh_tile *tile, const double *field)
{
    int node = largest_in_tile(space, tile, field);
    bh_peak best = {field[node]};
    bh_node_position(space, node, best.x);
    return best;
}
