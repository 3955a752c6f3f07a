/* Where an axis is cut, and into how many intervals. */
#include "blocks/grid/grid.h"

#include <math.h>
#include <string.h>

enum { FIRST_GUESS = 8 }; /* intervals per segment where solver.accuracy chooses them */

static void add_edge(bh_numbers *edges, double x, double tolerance)
{
    int next = bh_count_up_to(edges->items, edges->count, x);
    if ((next > 0 && x - edges->items[next - 1] <= tolerance) ||
        (next < edges->count && edges->items[next] - x <= tolerance))
        return;
    memmove(edges->items + next + 1, edges->items + next, (edges->count++ - next) * sizeof(double));
    edges->items[next] = x;
}

static void add_range(bh_numbers *edges, bh_range range, double tolerance)
{
    add_edge(edges, range.low, tolerance);
    add_edge(edges, range.high, tolerance);
}

bh_status bh_axis_layout(bh_arena *arena, const bh_scenario *scenario, int axis, bh_numbers *edges,
                         bh_numbers *intervals, bh_error *error)
{
    const bh_axis_spec *spec = &scenario->grid.axes[axis];
    int most = spec->edges.count + spec->cuts.count +
               2 * (scenario->regions.count + scenario->sources.count + scenario->boundaries.count);
    *edges = (bh_numbers){spec->edges.count, BH_NEW(arena, double, most)};
    *intervals = (bh_numbers){0, BH_NEW(arena, double, most)};
    BH_TRY(bh_arena_status(arena, error));
    memcpy(edges->items, spec->edges.items, edges->count * sizeof(double));
    double tolerance = bh_axis_tolerance(scenario, axis);
    for (int i = 0; i < scenario->regions.count; i++)
        add_range(edges, scenario->regions.items[i].box[axis], tolerance);
    for (int i = 0; i < scenario->sources.count; i++)
        add_range(edges, scenario->sources.items[i].box[axis], tolerance);
    for (int i = 0; i < scenario->boundaries.count; i++)
        add_range(edges, scenario->boundaries.items[i].box[axis], tolerance);
    for (int i = 0; i < spec->cuts.count; i++)
        add_edge(edges, spec->cuts.items[i], tolerance);

    /* The pieces of a cut segment keep its degree, or its spacing. */
    bool stations = axis == scenario->march_axis;
    const bh_scheme *scheme = bh_scheme_of(stations ? BH_FEM1 : spec->scheme);
    for (int i = 0; i + 1 < edges->count; i++) {
        int whole = bh_count_up_to(spec->edges.items, spec->edges.count, edges->items[i]) - 1;
        double given =
            spec->intervals.count ? spec->intervals.items[bh_min(whole, spec->intervals.count - 1)] : FIRST_GUESS;
        double share =
            (edges->items[i + 1] - edges->items[i]) / (spec->edges.items[whole + 1] - spec->edges.items[whole]);
        if (given < scheme->min_intervals || given > scheme->max_intervals)
            return bh_reject(error, spec->node, "intervals", "%s takes %d to %d intervals per segment, not %.15g; %s",
                             bh_scheme_names[spec->scheme], scheme->min_intervals, scheme->max_intervals, given,
                             given < scheme->min_intervals ? "use more" : "add edges, or use fewer");
        intervals->items[intervals->count++] =
            scheme->collocates
                ? given
                : fmax(ceil(given * share - 1e-6), stations && spec->cuts.count > 0 ? 1 : fmin(given, scheme->order));
    }
    return BIOHEAT_OK;
}
