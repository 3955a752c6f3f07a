/* Each segment is judged by its largest tail, and the space proposes its finer version. One with a thin layer at an end
 * is cut close to that end, so that round by round the blocks are graded geometrically toward it.
 *
 * A Chebyshev axis of a solution with fronts is judged interval by interval instead, by the share of the tails that
 * each has. The error of a front falls only as the square of the spacing, so that spacing can be predicted, and the
 * cheapest grid is that on which the tails are equal (equidistribution). */
#include "studies/refine.h"

#include "studies/fronts.h"
#include "studies/settings.h"

#include <math.h>

enum { MOST_PIECES = 64, LEAST_RISE = 2 };

/* The share of a segment that is cut off at a layer. A smaller one reaches a thin layer in fewer rounds, but leaves
 * more of it in the long piece. */
static const double GRADING = 0.25;

/* The largest tail of the tiles in a segment, and the side of the layer in that tile. */
static double segment_tail(const bh_result *result, int axis, int segment, int *layer)
{
    const bh_space *space = bh_tissue(result->problem.system)->space;
    double tail = 0;
    *layer = 0;
    for (int i = 0; i < space->tile_count; i++)
        if (space->tiles[i].segments[axis] == segment && result->resolution.tails[i][axis] > tail) {
            tail = result->resolution.tails[i][axis];
            *layer = result->resolution.layers[i][axis];
        }
    return tail;
}

/* One fit makes the spacing finer or coarser by at most these factors, since tails predict no further. */
static const double MOST_FINER = 2.25, MOST_COARSER = 2;

/* Dense blocks get slow above this degree. A fitted grid leaves room for the refinement that follows it. */
enum { HIGHEST_DEGREE = 24 };

/* By how much the spacing is to shrink. Where the solution is smooth, the tail follows a higher power of the spacing
 * than at a front, so a fit coarsens by the fourth root and refines by the square root. */
static double factor_for(const bh_refinement *plan, double roughness)
{
    if (plan->goal == 0)
        return roughness < plan->quiet && !plan->first ? 1 : plan->ratio;
    double root = sqrt(roughness / plan->goal);
    return root > 1 ? fmin(root, MOST_FINER) : fmax(sqrt(root), 1 / MOST_COARSER);
}

bool bh_follows_fronts(const bh_result *result)
{
    const bh_space *space = bh_tissue(result->problem.system)->space;
    for (int axis = 0; axis < BH_AXES; axis++)
        if (space->axes[axis].active && !result->resolution.roughness[axis])
            return false;
    return result->problem.system->has_waves;
}

static const char *follow_fronts(bh_arena *arena, const bh_result *result, int slot, bh_refinement *plan)
{
    const bh_scenario *scenario = result->problem.scenario;
    const bh_space_axis *axis = &bh_tissue(result->problem.system)->space->axes[slot];
    const double *roughness = result->resolution.roughness[slot];
    double *factors = BH_NEW(arena, double, axis->count);
    for (int i = 0; factors && i + 1 < axis->count; i++) {
        factors[i] = result->resolution.missed ? plan->ratio : factor_for(plan, roughness[i]);
        plan->leap = fmax(plan->leap, factors[i]);
        if (factors[i] < plan->ratio)
            plan->neglected = fmax(plan->neglected, fmax(roughness[i], plan->goal));
    }
    bh_numbers edges, intervals;
    bh_fit_segments(arena, axis, factors, (int)(plan->goal > 0 ? HIGHEST_DEGREE / plan->ratio : HIGHEST_DEGREE), &edges,
                    &intervals);
    return arena->failed ? NULL
                         : bh_axis_setting(arena, scenario, slot, scenario->grid.axes[slot].scheme, &edges, &intervals);
}

const char *bh_refine_axis(bh_arena *arena, const bh_result *result, int slot, bh_refinement *plan)
{
    if (result->resolution.roughness[slot])
        return follow_fronts(arena, result, slot, plan);
    const bh_scenario *scenario = result->problem.scenario;
    const bh_space *space = bh_tissue(result->problem.system)->space;
    const bh_space_axis *axis = &space->axes[slot];
    bh_numbers edges = {0, BH_NEW(arena, double, MOST_PIECES * axis->segment_count + 1)};
    bh_numbers intervals = {0, BH_NEW(arena, double, MOST_PIECES * axis->segment_count)};
    for (int s = 0; s < axis->segment_count && !arena->failed; s++) {
        int layer, pieces = 1;
        double tail = segment_tail(result, slot, s, &layer), count = axis->first_node[s + 1] - axis->first_node[s];
        if (axis->spectral && !result->resolution.missed && tail < plan->quiet) {
            count += plan->first && count + LEAST_RISE <= axis->most_intervals ? LEAST_RISE : 0;
            plan->neglected = fmax(plan->neglected, tail);
        } else {
            pieces = space->ops->refine(space, slot, s, layer != 0, &count);
        }
        for (int piece = 0; piece < pieces; piece++) {
            double share = pieces == 2 && piece == 1 ? 0.5 + layer * (0.5 - GRADING) : (double)piece / pieces;
            edges.items[edges.count++] = axis->edges[s] + (axis->edges[s + 1] - axis->edges[s]) * share;
            intervals.items[intervals.count++] = count;
        }
    }
    if (arena->failed)
        return NULL;
    edges.items[edges.count++] = axis->edges[axis->segment_count];
    return bh_axis_setting(arena, scenario, slot, scenario->grid.axes[slot].scheme, &edges, &intervals);
}
