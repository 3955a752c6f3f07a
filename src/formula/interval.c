/* A function that is monotone, or even and monotone in the magnitude, takes its range at the ends. The others are
 * examined for the crests and poles that lie between. */
#include "formula/interval.h"

#include "formula/evaluate.h"

#include <float.h>

static const bh_bounds EVERYTHING = {-INFINITY, INFINITY}, NOTHING = {NAN, NAN}, ONE = {1, 1};

static bh_bounds between(double a, double b)
{
    return a <= b ? (bh_bounds){a, b} : (bh_bounds){b, a};
}

static bh_bounds negated(bh_bounds a)
{
    return (bh_bounds){-a.high, -a.low};
}

static bh_bounds absolute(bh_bounds a)
{
    return (bh_bounds){bh_keeps_sign(a) ? fmin(fabs(a.low), fabs(a.high)) : 0, bh_magnitude(a)};
}

static bool holds_zero(bh_bounds a)
{
    return a.low <= 0 && a.high >= 0;
}

/* Infinity less infinity may be anything. */
bh_bounds bh_bounds_sum(bh_bounds a, bh_bounds b)
{
    double low = a.low + b.low, high = a.high + b.high;
    return (bh_bounds){isnan(low) ? -INFINITY : low, isnan(high) ? INFINITY : high};
}

static inline double product(double a, double b)
{
    return a == 0 || b == 0 ? 0 : a * b;
}

static inline bh_bounds hull_of_four(double a, double b, double c, double d)
{
    bh_bounds first = between(a, b), second = between(c, d);
    return (bh_bounds){first.low < second.low ? first.low : second.low,
                       first.high > second.high ? first.high : second.high};
}

bh_bounds bh_bounds_product(bh_bounds a, bh_bounds b)
{
    return hull_of_four(product(a.low, b.low), product(a.low, b.high), product(a.high, b.low), product(a.high, b.high));
}

static bh_bounds quotient(bh_bounds a, bh_bounds b)
{
    if (!bh_keeps_sign(b) || bh_magnitude(b) == 0)
        return EVERYTHING;
    if (holds_zero(b) || isinf(bh_magnitude(b)))
        return bh_bounds_product(a, b.high > 0 ? (bh_bounds){1 / b.high, 1 / fabs(b.low)}
                                               : (bh_bounds){-1 / fabs(b.high), -1 / fabs(b.low)});
    return hull_of_four(a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high);
}

static bh_bounds at_ends(bh_op op, bh_bounds a)
{
    return between(bh_operate(op, &a.low), bh_operate(op, &a.high));
}

static bh_bounds squared(bh_bounds a)
{
    return at_ends(BH_OP_SQUARE, absolute(a));
}

/* The part of the range within the domain. */
static bh_bounds within(bh_bounds a, double low, double high, bool *regular)
{
    *regular &= a.low >= low && a.high <= high;
    return a.high < low || a.low > high ? NOTHING : (bh_bounds){fmax(a.low, low), fmin(a.high, high)};
}

/* Whether the range holds phase + k period for some whole k. */
static bool holds_phase(bh_bounds a, double phase, double period)
{
    return floor((a.high - phase) / period) >= ceil((a.low - phase) / period);
}

static bh_bounds wave(bh_op op, bh_bounds a)
{
    double crest = op == BH_OP_SIN ? M_PI_2 : 0;
    if (!(bh_width(a) < 2 * M_PI))
        return (bh_bounds){-1, 1};
    bh_bounds ends = at_ends(op, a);
    return (bh_bounds){holds_phase(a, crest + M_PI, 2 * M_PI) ? -1 : ends.low,
                       holds_phase(a, crest, 2 * M_PI) ? 1 : ends.high};
}

static bh_bounds power(bh_bounds a, bh_bounds b, bool *regular)
{
    bool whole = b.low == b.high && b.low == floor(b.low);
    *regular &= !(holds_zero(a) && b.low < 0);
    if (whole && fmod(b.low, 2) == 0)
        a = absolute(a);
    else if (whole)
        return holds_zero(a) && b.low < 0 ? EVERYTHING : between(pow(a.low, b.low), pow(a.high, b.low));
    if (a.low < 0 && floor(b.high) >= b.low) { /* a negative base has a power where the exponent is whole */
        *regular = false;
        return EVERYTHING;
    }
    a = within(a, 0, INFINITY, regular);
    bh_bounds at_least = between(pow(a.low, b.low), pow(a.high, b.low));
    return b.low == b.high ? at_least : bh_hull(at_least, between(pow(a.low, b.high), pow(a.high, b.high)));
}

/* The angle of (x, y) jumps across the negative x axis. Elsewhere it takes its range at the corners. */
static bh_bounds angle(bh_bounds y, bh_bounds x, bool *regular)
{
    if (holds_zero(y) && x.low <= 0) {
        *regular = false;
        return (bh_bounds){-M_PI, M_PI};
    }
    return hull_of_four(atan2(y.low, x.low), atan2(y.low, x.high), atan2(y.high, x.low), atan2(y.high, x.high));
}

static bh_bounds modulo(bh_bounds a, bh_bounds b, bool *regular)
{
    bh_bounds wraps = at_ends(BH_OP_FLOOR, quotient(a, b));
    *regular &= !holds_zero(b) && isfinite(bh_width(a));
    if (wraps.low == wraps.high && isfinite(wraps.low))
        return bh_bounds_sum(a, negated(bh_bounds_product(b, wraps)));
    double rounding = 2 * DBL_EPSILON * (bh_magnitude(a) + bh_magnitude(b));
    return (bh_bounds){fmin(b.low, 0) - rounding, fmax(b.high, 0) + rounding};
}

/* An inequality is monotone in both operands, so it is decided if the two extreme corners agree. */
static bh_bounds compare(bh_op op, bh_bounds a, bh_bounds b)
{
    bool are_apart = a.high < b.low || b.high < a.low, are_points = a.low == a.high && b.low == b.high;
    if (op >= BH_OP_EQUAL && !are_apart && !are_points)
        return (bh_bounds){0, 1};
    return between(bh_operate(op, (double[]){a.low, b.high}), bh_operate(op, (double[]){a.high, b.low}));
}

bh_bounds bh_bounds_operate(bh_op op, const bh_bounds *operands, bool *regular)
{
    bh_bounds a = operands[0], b = operands[bh_arity(op) - 1];
    if (bh_is_comparison(op))
        return isnan(a.low) || isnan(b.low) ? bh_exactly(op == BH_OP_UNEQUAL) : compare(op, a, b);
    if (isnan(a.low) || isnan(b.low))
        return op == BH_OP_MIN || op == BH_OP_MAX ? a : NOTHING;
    switch (op) {
    case BH_OP_SQUARE:
    case BH_OP_COSH:
    case BH_OP_ABS:
        return at_ends(op, absolute(a));
    case BH_OP_SQRT:
    case BH_OP_LN:
    case BH_OP_LOG2:
    case BH_OP_LOG10:
        return at_ends(op, within(a, 0, INFINITY, regular));
    case BH_OP_ASIN:
    case BH_OP_ACOS:
    case BH_OP_ATANH:
        return at_ends(op, within(a, -1, 1, regular));
    case BH_OP_ACOSH:
        return at_ends(op, within(a, 1, INFINITY, regular));
    case BH_OP_SIN:
    case BH_OP_COS:
        return wave(op, a);
    case BH_OP_TAN:
        *regular &= !holds_phase(a, M_PI_2, M_PI);
        return holds_phase(a, M_PI_2, M_PI) ? EVERYTHING : at_ends(op, a);
    case BH_OP_ADD:
        return bh_bounds_sum(a, b);
    case BH_OP_SUBTRACT:
        return bh_bounds_sum(a, negated(b));
    case BH_OP_MULTIPLY:
        return bh_bounds_product(a, b);
    case BH_OP_DIVIDE:
        *regular &= !holds_zero(b);
        return quotient(a, b);
    case BH_OP_POWER:
        return power(a, b, regular);
    case BH_OP_ATAN2:
        return angle(a, b, regular);
    case BH_OP_MIN:
        return (bh_bounds){fmin(a.low, b.low), fmin(a.high, b.high)};
    case BH_OP_MAX:
        return (bh_bounds){fmax(a.low, b.low), fmax(a.high, b.high)};
    case BH_OP_MOD:
        return modulo(a, b, regular);
    default:
        return at_ends(op, a);
    }
}

static bh_bounds scaled(double factor, bh_bounds a)
{
    return bh_bounds_product(bh_exactly(factor), a);
}

/* 1 / a for an a that cannot be negative where the derivative exists. */
static bh_bounds reciprocal(bh_bounds a)
{
    return (bh_bounds){1 / fmax(a.high, 0), 1 / fmax(a.low, 0)};
}

static bh_bounds inverse_root(bh_bounds a)
{
    return at_ends(BH_OP_SQRT, reciprocal(a));
}

static bh_bounds one_less(bh_bounds a)
{
    return bh_bounds_sum(ONE, negated(a));
}

static bh_bounds derivative(bh_op op, bh_bounds a, bh_bounds f)
{
    switch (op) {
    case BH_OP_NEGATE:
        return negated(ONE);
    case BH_OP_SQUARE:
        return scaled(2, a);
    case BH_OP_SQRT:
        return scaled(0.5, reciprocal(f));
    case BH_OP_EXP:
        return f;
    case BH_OP_LN:
        return reciprocal(a);
    case BH_OP_LOG2:
        return scaled(M_LOG2E, reciprocal(a));
    case BH_OP_LOG10:
        return scaled(M_LOG10E, reciprocal(a));
    case BH_OP_SIN:
        return wave(BH_OP_COS, a);
    case BH_OP_COS:
        return negated(wave(BH_OP_SIN, a));
    case BH_OP_TAN:
        return bh_bounds_sum(ONE, squared(f));
    case BH_OP_ASIN:
        return inverse_root(one_less(squared(a)));
    case BH_OP_ACOS:
        return negated(inverse_root(one_less(squared(a))));
    case BH_OP_ATAN:
        return reciprocal(bh_bounds_sum(ONE, squared(a)));
    case BH_OP_SINH:
        return at_ends(BH_OP_COSH, absolute(a));
    case BH_OP_COSH:
        return at_ends(BH_OP_SINH, a);
    case BH_OP_TANH:
        return one_less(squared(f));
    case BH_OP_ASINH:
        return inverse_root(bh_bounds_sum(ONE, squared(a)));
    case BH_OP_ACOSH:
        return inverse_root(negated(one_less(squared(a))));
    case BH_OP_ATANH:
        return reciprocal(one_less(squared(a)));
    case BH_OP_ERF:
        return scaled(M_2_SQRTPI, at_ends(BH_OP_EXP, negated(squared(a))));
    case BH_OP_ERFC:
        return scaled(-M_2_SQRTPI, at_ends(BH_OP_EXP, negated(squared(a))));
    case BH_OP_ABS:
        return (bh_bounds){a.low >= 0 ? 1 : -1, a.high > 0 || a.low >= 0 ? 1 : -1};
    default:
        return bh_exactly(0);
    }
}

void bh_bounds_partials(bh_op op, const bh_bounds *operands, bh_bounds result, bh_bounds partials[2])
{
    bh_bounds a = operands[0], b = operands[bh_arity(op) - 1];
    bool regular = true;
    partials[0] = partials[1] = ONE;
    switch (op) {
    case BH_OP_ADD:
        break;
    case BH_OP_SUBTRACT:
        partials[1] = negated(ONE);
        break;
    case BH_OP_MULTIPLY:
        partials[0] = b;
        partials[1] = a;
        break;
    case BH_OP_DIVIDE:
        partials[0] = quotient(ONE, b);
        partials[1] = negated(quotient(result, b));
        break;
    case BH_OP_POWER:
        partials[0] = bh_bounds_product(b, power(a, bh_bounds_sum(b, negated(ONE)), &regular));
        partials[1] = b.low == b.high ? bh_exactly(0) : bh_bounds_product(result, at_ends(BH_OP_LN, absolute(a)));
        break;
    case BH_OP_ATAN2:
        partials[0] = quotient(b, bh_bounds_sum(squared(a), squared(b)));
        partials[1] = negated(quotient(a, bh_bounds_sum(squared(a), squared(b))));
        break;
    case BH_OP_MOD:
        partials[1] = negated(at_ends(BH_OP_FLOOR, quotient(a, b)));
        break;
    default:
        partials[0] = derivative(op, a, result);
        partials[1] = bh_exactly(0);
    }
}
