/* The line is walked in pieces, on each of which the enclosure shows the value to be monotone or flat; a piece doubles
 * when that succeeds, and is halved when it fails. The values at their ends then tell the whole story, and a filter
 * with hysteresis finds the turn among them. */
#include "formula/turns.h"

#include "formula/subdivide.h"

#include <float.h>
#include <math.h>

/* A turn takes about a hundred pieces to isolate. Only terms that cancel, which intervals cannot see, need more. */
enum { MOST_PIECES = 4000 };

/* The boxes of one test. Running out counts as a failure, so the caller tries a shorter range, which needs fewer. */
enum { MOST_BOXES = 600 };

/* Follows values along a line, and notices when they have come back from an extreme by more than the tolerance. */
typedef struct {
    double tolerance, first;
    int direction; /* 0 until they have left the first value */
    double extreme, extreme_at;
} hysteresis;

static bool has_turned(hysteresis *h, double x, double value)
{
    if (h->direction == 0 && fabs(value - h->first) > h->tolerance)
        h->direction = value > h->first ? 1 : -1;
    if (h->direction * (value - h->extreme) > 0) {
        h->extreme = value;
        h->extreme_at = x;
    }
    return h->direction * (h->extreme - value) > h->tolerance;
}

static double value_along(const bh_value *value, bh_point point, int variable, double x)
{
    point.variables[variable] = x;
    point.side = point.t;
    return bh_value_at(value, &point);
}

/* To a factor of two, on the side from which the search came. */
static bh_turn measure_turn(const bh_value *value, const bh_point *start, int variable, const hysteresis *h)
{
    double width = h->extreme_at - start->variables[variable], half = fabs(h->extreme - h->first) / 2;
    while (fabs(width) > DBL_EPSILON * fabs(h->extreme_at) &&
           fabs(value_along(value, *start, variable, h->extreme_at - width / 2) - h->extreme) > half)
        width /= 2;
    return (bh_turn){h->extreme_at, fabs(width)};
}

/* A table is straight between its rows, so those are the pieces. */
static bool walk_table(const bh_table *table, double from, double end, hysteresis *h)
{
    int way = end > from ? 1 : -1, row = bh_count_up_to(table->points, table->rows, from) - (way < 0);
    for (; row >= 0 && row < table->rows; row += way) {
        if (has_turned(h, table->points[row], table->values[row]))
            return way * (end - h->extreme_at) > 0;
        if (way * (table->points[row] - end) >= 0)
            break;
    }
    return false;
}

bh_turn bh_next_turn(const bh_value *value, const bh_point *start, int variable, double end, double tolerance)
{
    double x = start->variables[variable], piece = end - x, first = value_along(value, *start, variable, x);
    hysteresis h = {tolerance, first, 0, first, x};
    if (value->kind == BH_TABLE)
        return walk_table(&value->table, x, end, &h) ? measure_turn(value, start, variable, &h)
                                                     : (bh_turn){end, INFINITY};
    bh_box box = bh_box_at(start);
    for (int pieces = 0; x != end && pieces < MOST_PIECES; pieces++) {
        double next = fabs(piece) < fabs(end - x) ? x + piece : end;
        box.ranges[variable] = (bh_bounds){fmin(x, next), fmax(x, next)};
        bh_enclosure is = bh_value_enclose(value, &box, variable);
        bool is_monotone = is.continuous && bh_keeps_sign(is.slopes[variable]);
        bool is_atomic = fabs(next - x) <= 4 * DBL_EPSILON * fmax(fabs(x), DBL_EPSILON * fabs(end));
        if (!is_monotone && bh_width(is.value) > tolerance && !is_atomic) {
            piece = (next - x) / 2;
            continue;
        }
        if (has_turned(&h, next, value_along(value, *start, variable, next)))
            return measure_turn(value, start, variable, &h);
        piece = 2 * (next - x);
        x = next;
    }
    return (bh_turn){x, INFINITY};
}

/* With slopes between -n and p over a length h, a function can pass beyond both of its ends by h p n / (p + n) at most.
 */
static double overshoot(const bh_enclosure *is, const bh_box *box, int variable)
{
    bh_bounds slope = is->slopes[variable];
    if (bh_keeps_sign(slope) || isnan(is->value.low))
        return 0;
    return fmin(bh_width(is->value), bh_width(box->ranges[variable]) / (1 / slope.high - 1 / slope.low));
}

static bool stays_between_ends(const bh_value *value, const bh_box *whole, const bh_box *box, int variable,
                               double tolerance, int *boxes)
{
    bh_enclosure is = bh_value_enclose(value, box, variable);
    if (overshoot(&is, box, variable) <= tolerance)
        return true;

    /* If the line through the center fails, no smaller box will do better. */
    bh_point center = bh_box_center(box);
    bh_box halves[2], line = bh_box_at(&center);
    line.ranges[variable] = box->ranges[variable];
    bh_enclosure on_line = bh_value_enclose(value, &line, variable);
    int axis = bh_best_cut(&is, whole, box, value->variables & ~(1U << variable));
    if (overshoot(&on_line, box, variable) > tolerance || --*boxes < 0 || axis < 0)
        return false;
    bh_halve(box, axis, halves);
    return stays_between_ends(value, whole, &halves[0], variable, tolerance, boxes) &&
           stays_between_ends(value, whole, &halves[1], variable, tolerance, boxes);
}

bool bh_stays_between_ends(const bh_value *value, const bh_box *box, int variable, double tolerance)
{
    return stays_between_ends(value, box, box, variable, tolerance, &(int){MOST_BOXES});
}
