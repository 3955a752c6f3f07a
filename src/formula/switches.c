/* Branch and bound. A stretch over which every operation provably keeps its branch has no switch. Any other is halved,
 * until what decides the innermost open operation moves one way; bisection then finds its switch to the last bit. No
 * switch can slip between samples, because there are none. */
#include "formula/switches.h"

#include <math.h>

/* Switches that are closer than this, relative to their size, differ by rounding alone and count as one. */
static const double SAME_SWITCH = 1e-12;

/* A stretch is not halved below this share of the whole range, which matters only next to zero. */
static const double FINEST_SHARE = 1e-30;

/* The enclosures that a search may take: a first allowance, and more for each switch found. Isolating one takes about
 * two for each bit of a double, so only a comparison of two sides that are equal over a whole stretch runs out. */
enum { FIRST_ALLOWANCE = 50000, ALLOWANCE_PER_SWITCH = 300 };

typedef struct {
    bh_arena *arena;
    const bh_formula *formula;
    bh_switch_search *search;
    double finest;
    long allowance;
    int count, capacity;
    double *points;
    bool *jumps;
} finder;

static void add_switch(finder *f, double x, bool jumps)
{
    if (f->search->only_jumps && !jumps)
        return;
    f->allowance += ALLOWANCE_PER_SWITCH;
    if (f->count > 0 && x - f->points[f->count - 1] <= SAME_SWITCH * fabs(x) + f->finest) {
        f->jumps[f->count - 1] |= jumps;
        f->allowance -= ALLOWANCE_PER_SWITCH;
        return;
    }
    if (f->count == f->capacity) {
        int capacity = 2 * f->capacity + 16;
        double *points = BH_NEW(f->arena, double, capacity);
        bool *flags = BH_NEW(f->arena, bool, capacity);
        if (!points || !flags)
            return;
        for (int i = 0; i < f->count; i++) {
            points[i] = f->points[i];
            flags[i] = f->jumps[i];
        }
        *f = (finder){f->arena, f->formula, f->search, f->finest, f->allowance, f->count, capacity, points, flags};
    }
    f->points[f->count] = x;
    f->jumps[f->count++] = jumps;
}

static bh_enclosure enclose_over(finder *f, double low, double high)
{
    bh_box box = f->search->box;
    box.ranges[f->search->variable] = (bh_bounds){low, high};
    f->allowance--;
    return bh_enclose(f->formula, &box, f->search->variable);
}

static bool is_atomic(const finder *f, double low, double high)
{
    double middle = bh_middle((bh_bounds){low, high});
    return middle <= low || middle >= high || high - low <= f->finest;
}

/* Shrinks the stretch to the first point at which the node leaves the branch that it takes at the low end. Returns
 * false if it takes the same one at the high end. */
static bool bisect(const finder *f, const bh_tree_node *node, bh_bounds *stretch)
{
    bh_point point = bh_box_center(&f->search->box);
    double *x = &point.variables[f->search->variable];
    *x = stretch->low;
    double first = bh_branch_at(node, &point);
    *x = stretch->high;
    if (bh_branch_at(node, &point) == first)
        return false;
    while (!is_atomic(f, stretch->low, stretch->high)) {
        *x = bh_middle(*stretch);
        *(bh_branch_at(node, &point) == first ? &stretch->low : &stretch->high) = *x;
    }
    return true;
}

/* Whether anything jumps between two neighboring points. The innermost open operation may not be the one that does. */
static bool any_jumps(const finder *f, bh_bounds atom)
{
    for (const bh_tree_node *node = f->formula->nodes; node <= bh_root(f->formula); node++) {
        bool may_jump =
            bh_is_comparison(node->op) || node->op == BH_OP_MOD || (node->op >= BH_OP_SIGN && node->op <= BH_OP_RINT);
        if (may_jump && node->variables == 1U << f->search->variable && bisect(f, node, &atom))
            return true;
    }
    return false;
}

/* A kink at an end of the range is none, as that of abs(t) at the start. */
static bool is_at_an_end(const finder *f, double x)
{
    bh_bounds range = f->search->box.ranges[f->search->variable];
    return fmin(x - range.low, range.high - x) <= SAME_SWITCH * fabs(x) + f->finest;
}

static void search_between(finder *f, double low, double high)
{
    while (low < high && f->allowance > 0 && f->count <= f->search->most && !f->arena->failed) {
        bh_enclosure is = enclose_over(f, low, high);
        bh_bounds found = {low, high};
        if (!is.switching || (f->search->only_jumps && !is.jumps)) {
            f->search->moving |= is.jump_moves;
            return;
        }
        if (is_atomic(f, low, high)) {
            bool switches = bisect(f, is.switching, &found) || (is.jumps && any_jumps(f, found));
            if (switches && (is.jumps || !is_at_an_end(f, high)))
                add_switch(f, high, is.jumps);
            return;
        }
        if (!is.switches_one_way || !bisect(f, is.switching, &found))
            found.low = found.high = bh_middle(found);
        search_between(f, low, found.low);
        search_between(f, found.low, found.high);
        low = found.high;
    }
}

static bool bends(const bh_table *table, int row, double least)
{
    const double *x = table->points + row, *y = table->values + row;
    if (row == 0 || row == table->rows - 1 || x[-1] == x[0] || x[0] == x[1])
        return true;
    return fabs(y[-1] + (y[1] - y[-1]) * (x[0] - x[-1]) / (x[1] - x[-1]) - y[0]) >= least;
}

static void list_rows(finder *f, const bh_table *table, bh_bounds range)
{
    for (int row = 0; row < table->rows && f->count <= f->search->most; row++)
        if (table->points[row] >= range.low && table->points[row] <= range.high &&
            bends(table, row, f->search->least_bend))
            add_switch(f, table->points[row], row + 1 < table->rows && table->points[row + 1] == table->points[row]);
}

bh_status bh_find_switches(bh_arena *arena, const bh_value *value, bh_switch_search *search, bh_switches *switches,
                           bh_error *error)
{
    bh_bounds range = search->box.ranges[search->variable];
    finder f = {arena, &value->formula, search, FINEST_SHARE * bh_width(range), FIRST_ALLOWANCE};
    if (value->kind == BH_TABLE && (value->variables & 1U << search->variable))
        list_rows(&f, &value->table, range);
    else if (value->kind == BH_FORMULA && (value->variables & 1U << search->variable))
        search_between(&f, range.low, range.high);
    search->unsettled = f.allowance <= 0;
    *switches = (bh_switches){f.count, f.points, f.jumps, 1U << search->variable};
    return bh_arena_status(arena, error);
}
