/* Weights add in sums and scale with constant factors, so (T1 + T2) / 2 is a temperature. */
#include "formula/affine.h"

#include "formula/units.h"

#include <math.h>

/* Weights are sums of a few typed factors, so they are equal if they agree to this. */
static const double SAME_WEIGHT = 1e-9;

static const bh_weights_set PLAIN = {2, {0, 1}, true};

bh_weights_set bh_weight(double weight)
{
    return (bh_weights_set){1, {weight}};
}

bool bh_may_weigh(const bh_weights_set *set, double weight)
{
    for (int i = 0; i < set->count; i++)
        if (fabs(set->items[i] - weight) < SAME_WEIGHT)
            return true;
    return false;
}

static void include(bh_weights_set *set, double weight)
{
    if (set->count < BH_MOST_WEIGHTS && !bh_may_weigh(set, weight))
        set->items[set->count++] = weight;
}

/* T + 273.15 does not depend on the zero of the Celsius scale, so that number has the weight -1. */
bh_weights_set bh_weigh_leaf(const bh_tree_node *leaf)
{
    if (leaf->op == BH_OP_VARIABLE)
        return leaf->index == BH_CELSIUS ? bh_weight(1) : PLAIN;
    return fabs(leaf->value - BH_ZERO_CELSIUS) < 0.2 ? (bh_weights_set){3, {0, 1, -1}, true} : PLAIN;
}

static bh_weights_set sum(const bh_weights_set *a, double factor, const bh_weights_set *b)
{
    bh_weights_set result = {0};
    for (int i = 0; i < a->count; i++)
        for (int j = 0; j < b->count; j++)
            include(&result, a->items[i] + factor * b->items[j]);
    return result;
}

/* The weights that both may have; if there are none, those of either. */
static bh_weights_set common(const bh_weights_set *a, const bh_weights_set *b, int *misuses)
{
    bh_weights_set result = {0};
    for (int i = 0; i < a->count; i++)
        if (bh_may_weigh(b, a->items[i]))
            include(&result, a->items[i]);
    if (result.count > 0)
        return result;
    ++*misuses;
    result = *a;
    for (int j = 0; j < b->count; j++)
        include(&result, b->items[j]);
    result.is_plain = false;
    return result;
}

/* A temperature times a share that varies, as in a blend of two, may come to anything. */
static bh_weights_set scaled(const bh_weights_set *a, double factor)
{
    const bh_weights_set none = bh_weight(0);
    if (isfinite(factor))
        return sum(&none, factor, a);
    return bh_may_weigh(a, 0) ? none : (bh_weights_set){2, {0, 1}};
}

/* A ratio of two temperatures changes with the zero of the scale, so it misuses both. Any other division by one needs
 * kelvins. */
static bh_weights_set quotient(const bh_weights_set *a, const bh_weights_set *b, double divisor, int *misuses)
{
    if (b->is_plain)
        return scaled(a, 1 / divisor);
    if (bh_may_weigh(a, 0) != bh_may_weigh(b, 0))
        *misuses += bh_may_weigh(a, 0) ? BH_GRAVE_MISUSE : 1;
    else if (!bh_may_weigh(a, 0))
        *misuses += 2;
    return PLAIN;
}

bh_weights_set bh_weigh_operation(bh_op op, const bh_weights_set *operands, const double *values, int *misuses)
{
    int last = bh_arity(op) - 1;
    const bh_weights_set *a = &operands[op == BH_OP_SELECT], *b = &operands[last];
    if (a->is_plain && b->is_plain)
        return PLAIN;
    if (bh_is_comparison(op)) {
        common(a, b, misuses);
        return PLAIN;
    }
    switch (op) {
    case BH_OP_NEGATE:
        return scaled(a, -1);
    case BH_OP_ADD:
    case BH_OP_SUBTRACT:
        return sum(a, op == BH_OP_ADD ? 1 : -1, b);
    case BH_OP_MIN:
    case BH_OP_MAX:
    case BH_OP_SELECT:
        return common(a, b, misuses);
    case BH_OP_MULTIPLY:
        if (a->is_plain || b->is_plain)
            return b->is_plain ? scaled(a, values[last]) : scaled(b, values[0]);
        *misuses += !bh_may_weigh(a, 0) + !bh_may_weigh(b, 0);
        return bh_weight(0);
    case BH_OP_DIVIDE:
        return quotient(a, b, values[last], misuses);
    case BH_OP_POWER:
        *misuses += (bh_may_weigh(a, 0) ? 0 : BH_GRAVE_MISUSE) + !bh_may_weigh(b, 0);
        return a->is_plain ? PLAIN : bh_weight(0);
    default:
        *misuses += !bh_may_weigh(a, 0) || !bh_may_weigh(b, 0);
        return PLAIN;
    }
}
