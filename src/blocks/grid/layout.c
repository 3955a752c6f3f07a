/* Cuts an axis wherever an input may jump, so that the solution is smooth within each segment. The pieces of a given
 * segment keep its degree if the scheme collocates, and its spacing otherwise. */
#include "blocks/grid/layout.h"

#include "blocks/scheme/scheme.h"

#include <math.h>
#include <string.h>

/* The intervals per segment from which solver.accuracy starts. Fewer make the first run cheaper, but leave more rounds
 * of refinement. */
enum { FIRST_GUESS = 8 };

/* A count of intervals that exceeds a whole number by no more than this is taken for rounding, and not rounded up. */
static const double COUNT_SLACK = 1e-6;

/* Inserts x in order, unless an edge lies within the tolerance. The list must have room. */
static void add_edge(bh_numbers *edges, double x, double tolerance)
{
    int next = bh_count_up_to(edges->items, edges->count, x);
    if ((next > 0 && x - edges->items[next - 1] <= tolerance) ||
        (next < edges->count && edges->items[next] - x <= tolerance))
        return;
    memmove(edges->items + next + 1, edges->items + next, (edges->count - next) * sizeof(double));
    edges->count++;
    edges->items[next] = x;
}

static void add_range(bh_numbers *edges, bh_range range, double tolerance)
{
    add_edge(edges, range.low, tolerance);
    add_edge(edges, range.high, tolerance);
}

/* The intervals of a piece that is this share of a segment with `given` ones. Even nodes get ceil(given x share), but
 * not so few that the scheme loses its order; only the stations of a march with cuts may go down to one. */
static double piece_intervals(const bh_scheme *scheme, double given, double share, bool may_be_single)
{
    if (scheme->collocates)
        return given;
    double fewest = may_be_single ? 1 : fmin(given, scheme->order);
    return fmax(ceil(given * share - COUNT_SLACK), fewest);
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

    bool stations = axis == scenario->march_axis;
    const bh_scheme *scheme = bh_scheme_of(stations ? BH_FEM1 : spec->scheme);
    for (int i = 0; i + 1 < edges->count; i++) {
        /* The piece was cut from the given segment with this index. */
        int whole = bh_count_up_to(spec->edges.items, spec->edges.count, edges->items[i]) - 1;
        double given =
            spec->intervals.count ? spec->intervals.items[bh_min(whole, spec->intervals.count - 1)] : FIRST_GUESS;
        double share =
            (edges->items[i + 1] - edges->items[i]) / (spec->edges.items[whole + 1] - spec->edges.items[whole]);
        if (given < scheme->min_intervals || given > scheme->max_intervals)
            return bh_reject(error, spec->node, "intervals", "%s takes %d to %d intervals per segment, not %.15g; %s",
                             bh_scheme_names[spec->scheme], scheme->min_intervals, scheme->max_intervals, given,
                             given < scheme->min_intervals ? "use more" : "add edges, or use fewer");
        intervals->items[intervals->count++] = piece_intervals(scheme, given, share, stations && spec->cuts.count > 0);
    }
    return BIOHEAT_OK;
}
