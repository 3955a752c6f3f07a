/* Best-first branch and bound: a heap holds the cells of a partition, and the most promising one is halved. For the
 * largest value that is the one with the highest bound. For an integral it is the one with the largest bound on the
 * error of the midpoint rule, although the cell's integral is taken by the far better two-point Gauss rule. */
#include "formula/subdivide.h"

#include <float.h>
#include <math.h>

/* Homing in on a feature takes one cut per variable and bit of its relative width, so this finds several. A curved edge
 * uses them all, and is then integrated to about a thousandth. */
enum { MOST_CUTS = 1500 };

/* The search for the largest value ends when the best sample reaches this share of the highest bound. */
static const double NEAR_ENOUGH = 0.6;

/* An integral is done when all bounds on its error together are this share of its magnitude. The midpoint rule is then
 * good to a percent or better, and Gauss's to about the square of that. */
static const double BOUND_SHARE = 0.02;

int bh_best_cut(const bh_enclosure *is, const bh_box *whole, const bh_box *box, unsigned variables)
{
    /* The slope times the width says how much of the range is due to a variable, if nothing jumps or is unbounded. */
    double smears[BH_VARIABLES], total = 0, largest = 0;
    for (int v = 0; v < BH_VARIABLES; v++) {
        smears[v] = variables & 1U << v ? bh_magnitude(is->slopes[v]) * bh_width(box->ranges[v]) : 0;
        total += smears[v];
    }
    bool by_smear = is->continuous && isfinite(total) && total > 0;
    int best = -1;
    for (int v = 0; v < BH_VARIABLES; v++) {
        double merit = by_smear ? smears[v] : bh_width(box->ranges[v]) / bh_width(whole->ranges[v]);
        if ((variables & 1U << v) && merit > largest) {
            largest = merit;
            best = v;
        }
    }
    return best;
}

void bh_halve(const bh_box *box, int variable, bh_box halves[2])
{
    halves[0] = halves[1] = *box;
    halves[0].ranges[variable].high = halves[1].ranges[variable].low = bh_middle(box->ranges[variable]);
}

typedef struct {
    double priority;
    bh_box box;
    int cut;    /* the variable along which to halve it */
    int origin; /* the given box that it is part of */
    double integral;
} cell;

/* A binary heap, with the highest priority first. */
typedef struct {
    cell *cells;
    int count;
} heap;

static void push(heap *h, cell added)
{
    int place = h->count++;
    for (; place > 0 && h->cells[(place - 1) / 2].priority <= added.priority; place = (place - 1) / 2)
        h->cells[place] = h->cells[(place - 1) / 2];
    h->cells[place] = added;
}

static cell pop(heap *h)
{
    cell first = h->cells[0], last = h->cells[--h->count];
    int place = 0;
    for (int child = 1; child < h->count; place = child, child = 2 * child + 1) {
        child += child + 1 < h->count && h->cells[child + 1].priority > h->cells[child].priority;
        if (h->cells[child].priority <= last.priority)
            break;
        h->cells[place] = h->cells[child];
    }
    h->cells[place] = last;
    return first;
}

/* Samples the center of the box, and returns it as a cell with the bound on the departure from the level. */
static cell look_at(const bh_value *value, const bh_box *whole, const bh_box *box, double level,
                    bh_strongest *strongest)
{
    bh_point center = bh_box_center(box);
    bh_enclosure is = bh_value_enclose(value, box, BH_TIME);
    double size = fabs(bh_value_at(value, &center) - level);
    if (size > strongest->size && isfinite(size))
        *strongest = (bh_strongest){size, center};
    int cut = bh_best_cut(&is, whole, box, value->variables);
    double bound = bh_magnitude((bh_bounds){is.value.low - level, is.value.high - level});
    return (cell){cut < 0 || isnan(bound) ? 0 : bound, *box, cut};
}

bh_status bh_find_strongest(const bh_value *value, const bh_box *box, double level, bh_strongest *strongest,
                            bh_error *error)
{
    bh_arena scratch = {0};
    heap h = {BH_NEW(&scratch, cell, MOST_CUTS + 1)};
    if (!h.cells)
        return bh_no_memory(error);
    *strongest = (bh_strongest){0, bh_box_center(box)};
    push(&h, look_at(value, box, box, level, strongest));
    while (h.count <= MOST_CUTS && NEAR_ENOUGH * h.cells[0].priority > strongest->size) {
        cell best = pop(&h);
        bh_box halves[2];
        bh_halve(&best.box, best.cut, halves);
        for (int i = 0; i < 2; i++)
            push(&h, look_at(value, box, &halves[i], level, strongest));
    }
    bh_arena_release(&scratch);
    return BIOHEAT_OK;
}

/* The mean of the integrand by two Gauss points along each coordinate that has a range. */
static double gauss_mean(const bh_integrand *f, const bh_box *box)
{
    int shape[BH_AXES];
    double sum = 0;
    for (int axis = 0; axis < BH_AXES; axis++)
        shape[axis] = bh_width(box->ranges[axis]) > 0 ? 2 : 1;
    BH_EACH_INDEX (i, shape) {
        bh_point point = bh_box_center(box);
        for (int axis = 0; axis < BH_AXES; axis++)
            point.x[axis] += (i.at[axis] - 0.5) * bh_width(box->ranges[axis]) / sqrt(3);
        sum += (bh_value_at(f->value, &point) - f->level) * pow(point.x[0], f->radial_power);
    }
    return isfinite(sum) ? sum / bh_size(shape) : 0;
}

static cell integrate_cell(const bh_integrand *f, int origin, const bh_box *box)
{
    bh_enclosure is = bh_value_enclose(f->value, box, BH_TIME);
    double volume = f->weights[origin], bend = 0;
    for (int axis = 0; axis < BH_AXES; axis++) {
        double width = bh_width(box->ranges[axis]);
        volume *= width > 0 ? width : 1;
        bend += width * bh_width(is.slopes[axis]) / 8;
    }
    double deviation = fmin(bh_width(is.value), is.continuous ? bend : INFINITY);
    double bound = fmin(deviation * volume * pow(box->ranges[0].high, f->radial_power), DBL_MAX);
    int cut = bh_best_cut(&is, &f->boxes[origin], box, f->value->variables);
    return (cell){cut < 0 || isnan(is.value.low) ? 0 : bound, *box, cut, origin, volume * gauss_mean(f, box)};
}

bh_status bh_integrate_value(const bh_integrand *integrand, double *integral, double *magnitude, bh_error *error)
{
    bh_arena scratch = {0};
    heap h = {BH_NEW(&scratch, cell, integrand->box_count + MOST_CUTS)};
    if (!h.cells)
        return bh_no_memory(error);
    for (int i = 0; i < integrand->box_count; i++)
        push(&h, integrate_cell(integrand, i, &integrand->boxes[i]));

    /* Early bounds may be huge, so the sums are taken afresh after each round of cuts, and not updated. */
    for (int cuts = 0;;) {
        double bounds = *integral = *magnitude = 0;
        for (int i = 0; i < h.count; i++) {
            bounds += h.cells[i].priority;
            *integral += h.cells[i].integral;
            *magnitude += fabs(h.cells[i].integral);
        }
        if (cuts == MOST_CUTS || bounds <= BOUND_SHARE * *magnitude)
            break;
        for (int round = 1 + h.count / 4; round > 0 && cuts < MOST_CUTS && h.cells[0].priority > 0; round--, cuts++) {
            cell worst = pop(&h);
            bh_box halves[2];
            bh_halve(&worst.box, worst.cut, halves);
            for (int i = 0; i < 2; i++)
                push(&h, integrate_cell(integrand, worst.origin, &halves[i]));
        }
    }
    bh_arena_release(&scratch);
    return BIOHEAT_OK;
}
