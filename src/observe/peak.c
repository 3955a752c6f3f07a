#include "observe/peak.h"

#include "base/vector.h"
#include "blocks/grid/sample.h"

#include <math.h>

static double sample_along(const bh_grid *grid, const double *field, bh_peak at, int axis, double x)
{
    at.x[axis] = x;
    return bh_sample_point(grid, field, at.x);
}

/* Tries both sides, and the vertex of the parabola through them. */
static void climb(const bh_grid *grid, const double *field, int axis, double reach, bh_peak *best)
{
    const bh_axis *line = &grid->axes[axis];
    double middle = fmax(line->nodes[0] + reach, fmin(best->x[axis], line->nodes[line->count - 1] - reach));
    double x[4] = {middle - reach, middle, middle + reach}, values[4];
    for (int i = 0; i < 3; i++)
        values[i] = x[i] == best->x[axis] ? best->temperature : sample_along(grid, field, *best, axis, x[i]);
    double curvature = values[0] - 2 * values[1] + values[2];
    int count = 3;
    if (curvature < 0 && fabs(values[2] - values[0]) < -2 * curvature) {
        x[count] = middle - reach * (values[2] - values[0]) / (2 * curvature);
        values[count] = sample_along(grid, field, *best, axis, x[count]);
        count++;
    }
    for (int i = 0; i < count; i++)
        if (values[i] > best->temperature + 1e-12) {
            best->temperature = values[i];
            best->x[axis] = fmax(line->nodes[0], fmin(x[i], line->nodes[line->count - 1]));
        }
}

bh_peak bh_field_maximum(const bh_grid *grid, const double *field)
{
    enum { ROUNDS = 3 };
    bh_peak best = {bh_largest(grid->count, field)};
    int node = 0;
    while (node < grid->count - 1 && field[node] != best.temperature)
        node++;
    double reach[BH_AXES];
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_axis *line = &grid->axes[axis];
        int at = node / bh_stride(grid->shape, axis) % line->count;
        best.x[axis] = line->nodes[at];
        reach[axis] = (line->nodes[bh_min(at + 1, line->count - 1)] - line->nodes[bh_max(at - 1, 0)]) / 4;
    }
    for (int round = 0; round < ROUNDS; round++)
        for (int axis = 0; axis < BH_AXES; axis++)
            if (reach[axis] > 0)
                climb(grid, field, axis, ldexp(reach[axis], -2 * round), &best);
    return best;
}
