/* A coordinate search climbs the interpolant from the hottest node, with one parabola per axis and round. */
#include "observe/maximum.h"

#include "base/vector.h"

#include <math.h>

/* Each round searches a quarter of the width of the one before, so the last parabola spans a sixteenth of a cell. */
enum { ROUNDS = 3 };

/* A point that is no more than this many kelvins better is rounding, and must not move the maximum of a flat field. */
static const double NO_GAIN = 1e-12;

static double sample_along(const bh_space *space, const double *field, bh_peak at, int axis, double x)
{
    at.x[axis] = x;
    return space->ops->sample_point(space, field, at.x);
}

/* Tries both sides, and the vertex of the parabola through them. */
static void climb(const bh_space *space, const double *field, int axis, double half_width, bh_peak *best)
{
    const bh_space_axis *line = &space->axes[axis];
    double middle = fmax(line->nodes[0] + half_width, fmin(best->x[axis], line->nodes[line->count - 1] - half_width));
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
            best->x[axis] = fmax(line->nodes[0], fmin(x[i], line->nodes[line->count - 1]));
        }
}

bh_peak bh_field_maximum(const bh_space *space, const double *field)
{
    bh_peak best = {bh_largest(space->count, field)};
    int node = 0;
    while (node < space->count - 1 && field[node] != best.temperature)
        node++;
    double half_width[BH_AXES];
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_space_axis *line = &space->axes[axis];
        int at = node / bh_stride(space->shape, axis) % line->count;
        best.x[axis] = line->nodes[at];
        half_width[axis] = (line->nodes[bh_min(at + 1, line->count - 1)] - line->nodes[bh_max(at - 1, 0)]) / 4;
    }
    for (int round = 0; round < ROUNDS; round++)
        for (int axis = 0; axis < BH_AXES; axis++)
            if (half_width[axis] > 0)
                climb(space, field, axis, ldexp(half_width[axis], -2 * round), &best);
    bh_share_largest(space->communicator, best.temperature, &best, sizeof best);
    return best;
}
