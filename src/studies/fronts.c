/* A front has a kink in some derivative, so its error depends on the spacing of the nodes that it passes, and a high
 * degree buys nothing. The spacing of the degree N on (a, b) is pi sqrt((x - a) (b - x)) / N. Each old segment is cut
 * at some of its nodes, and dynamic programming finds the cuts that give the wanted spacing with the fewest nodes. */
#include "studies/fronts.h"

#include <math.h>

/* Below this degree, the smooth part of a solution shows in the tails. A cut costs about as much as so many nodes,
 * since the linear solver must join the blocks there. */
enum { LOWEST_DEGREE = 6, COST_OF_CUT = 2 };

/* Keeps a degree that is whole but for rounding from rising to the next. */
static const double ROUNDING = 1e-6;

/* The cheapest way to cover a segment from one of its nodes to its end. */
typedef struct {
    double cost, degree; /* of all pieces, and of the first */
    int next;            /* the node at which the first piece ends */
} covering;

/* The degree that the piece between two nodes of a segment needs. */
static double degree_of_piece(const double *nodes, const double *factors, int degree, int from, int to)
{
    double needed = LOWEST_DEGREE;
    for (int i = from; i < to; i++) {
        double x = (nodes[i] + nodes[i + 1]) / 2;
        double narrowing = (x - nodes[from]) * (nodes[to] - x) / ((x - nodes[0]) * (nodes[degree] - x));
        needed = fmax(needed, factors[i] * degree * sqrt(narrowing));
    }
    return ceil(needed - ROUNDING);
}

static void cover(const double *nodes, const double *factors, int degree, int highest, covering *best)
{
    best[degree].cost = 0;
    for (int from = degree - 1; from >= 0; from--) {
        best[from].cost = INFINITY;
        for (int to = from + 1; to <= degree; to++) {
            double needed = degree_of_piece(nodes, factors, degree, from, to);
            if (needed > highest && to > from + 1)
                break;
            if (needed + COST_OF_CUT + best[to].cost < best[from].cost)
                best[from] = (covering){needed + COST_OF_CUT + best[to].cost, needed, to};
        }
    }
}

void bh_fit_segments(bh_arena *arena, const bh_space_axis *axis, const double *factors, int highest, bh_numbers *edges,
                     bh_numbers *intervals)
{
    covering *best = BH_NEW(arena, covering, axis->count);
    *edges = (bh_numbers){0, BH_NEW(arena, double, axis->count)};
    *intervals = (bh_numbers){0, BH_NEW(arena, double, axis->count)};
    if (arena->failed)
        return;
    for (int s = 0; s < axis->segment_count; s++) {
        int first = axis->first_node[s], degree = axis->first_node[s + 1] - first;
        cover(axis->nodes + first, factors + first, degree, highest, best);
        for (int node = 0; node < degree; node = best[node].next) {
            edges->items[edges->count++] = node == 0 ? axis->edges[s] : axis->nodes[first + node];
            intervals->items[intervals->count++] = best[node].degree;
        }
    }
    edges->items[edges->count++] = axis->edges[axis->segment_count];
}
