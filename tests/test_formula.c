/* Formulas: their grammar, values, slopes, enclosures and separation. */
#include "formulas.h"

#include "base/limits.h"
#include "formula/factor.h"

#include <stdlib.h>

static const char *refusal(const char *text)
{
    bh_error error;
    if (bh_formula_parse(&arena, text, &names, &(bh_formula){0}, &error) != BIOHEAT_BAD_INPUT)
        fail_msg("%s is accepted", text);
    return TEXT("%s", error.message);
}

static const char *repeated(const char *piece, int count)
{
    bh_text text = {&arena};
    for (int i = 0; i < count; i++)
        bh_append(&text, "%s", piece);
    return bh_text_string(&text);
}

static bh_box random_box(uint64_t *seed)
{
    bh_box box;
    for (int v = 0; v < BH_VARIABLES; v++) {
        double low = pick(seed, 2) ? quarter(seed) : uniform(seed, -3, 3);
        double width = pick(seed, 2) ? fabs(quarter(seed)) : pow(10, uniform(seed, -9, 0.5));
        box.ranges[v] = (bh_bounds){low, low + width};
    }
    return box;
}

/* Often on a face of the box. */
static bh_point point_in(uint64_t *seed, const bh_box *box)
{
    bh_point point = {.side = 0};
    for (int v = 0; v < BH_VARIABLES; v++) {
        bh_bounds range = box->ranges[v];
        double choices[] = {range.low, range.high, bh_middle(range), uniform(seed, range.low, range.high)};
        point.variables[v] = choices[bh_min(pick(seed, 6), 3)];
    }
    return point;
}

static bh_point random_point(uint64_t *seed)
{
    bh_point point = {.side = 0};
    for (int v = 0; v < BH_VARIABLES; v++)
        point.variables[v] = uniform(seed, -3, 3);
    return point;
}

static bool are_same(double a, double b, double share)
{
    return a == b || (isnan(a) && isnan(b)) || fabs(a - b) <= share * fmin(fabs(a), fabs(b));
}

static bool holds(bh_bounds range, double x, double slack)
{
    return (x >= range.low && x <= range.high) || (x + slack >= range.low && x - slack <= range.high);
}

DEFINE_TEST(the_grammar_gives_known_values)
{
    static const struct {
        const char *text;
        double value;
    } cases[] = {{"2 < t < 4", 1},
                 {"4 < t < 6", 0},
                 {"0 < t < 2", 0},
                 {"5 > t >= 3 > 2", 1},
                 {"1 < 2 < t < 2.5", 0},
                 {"(4 < t) < 6", 1},
                 {"2 < t == 1", 1},
                 {"0.5 && 1", 1},
                 {"0 || 0.25", 1},
                 {"1 || 0 && 0", 1},
                 {"sin (1)", 0.8414709848078965},
                 {"-t^2", -9},
                 {"2^t^2", 512},
                 {"2**-t*4", 0.5},
                 {"12/t/2", 2},
                 {"1 - -t - 1", 3},
                 {"0 ? 1 : t > 2 ? 5 : 6", 5},
                 {"1 ? 0 ? 1 : 2 : 3", 2},
                 {"2 t^2", 18},
                 {"-2pi", -2 * M_PI},
                 {"1.e1 + .5E+1", 15},
                 {"log(_e) + log10(100) + log2(8)", 6},
                 {"min(4, t, 5) + max(1) + sum(1, 2, t) + avg(1, 2, t)", 12},
                 {"mod(-1, t) + rint(2.5) + rint(-2.5) + sign(-t)", 2},
                 {"atan2(1, -1) + pow(t, 2)", 0.75 * M_PI + 9},
                 {"1 +\r\n\tt", 4}};
    for (int i = 0; i < BH_LENGTH(cases); i++) {
        bh_value value = value_of(cases[i].text);
        check_near(bh_value_at(&value, &(bh_point){.t = 3}), cases[i].value, 1e-14, cases[i].text, __FILE__, __LINE__);
    }
}

DEFINE_TEST(mistakes_are_named)
{
    static const char *const cases[][2] = {
        {"1,5*t", "comma"},           {"t = 1", "single ="},       {"t +", "ends too soon"},
        {"(t", "closing bracket"},    {"t)", "at character 2"},    {"t ? 1", "colon"},
        {"sin(1,5)", "one argument"}, {"mod(t)", "two arguments"}, {"sine(t)", "mean \"sin\""},
        {"t < 5 s", "take no units"}, {"t/min", "is a function"},  {"t\u00b2", "ASCII"},
        {"", "ends too soon"}};
    for (int i = 0; i < BH_LENGTH(cases); i++)
        assert_contains(refusal(cases[i][0]), cases[i][1]);
}

DEFINE_TEST(nesting_and_length_are_limited)
{
    int most = BH_MAX_FORMULA_NESTING - 1;
    assert_contains(refusal(TEXT("%st%s", repeated("(", most + 1), repeated(")", most + 1))), "nested");
    assert_contains(refusal(TEXT("%st", repeated("-", 3000))), "nested");
    assert_contains(refusal(TEXT("%st", repeated("t^", 1000))), "nested");
    assert_contains(refusal(TEXT("%st", repeated("t+", BH_MAX_FORMULA_LENGTH / 2))), "characters");
    assert_contains(refusal(TEXT("%st%s", repeated("0<(", 30), repeated(")<1", 30))), "operations");

    /* What is within the limits must pass through everything. */
    const char *const largest[] = {TEXT("%sx*t", repeated("t?1:", most - 1)), TEXT("%s(x*t)", repeated("-", most - 3)),
                                   TEXT("%sx*t%s", repeated("max(t,", most - 1), repeated(")", most - 1)),
                                   TEXT("x%s", repeated("*t", BH_MAX_FORMULA_LENGTH / 2 - 1))};
    for (int i = 0; i < BH_LENGTH(largest); i++) {
        bh_value value = value_of(largest[i]), along, across;
        double ones[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}, values[BH_LENGTH(ones)];
        bh_value_at_points(&value, &(bh_points){BH_LENGTH(ones), {.t = 1}, {ones}}, values);
        assert_near(values[BH_LENGTH(ones) - 1], 1, 0);
        assert_true(holds(bh_value_enclose(&value, &(bh_box){{{1, 2}, [BH_TIME] = {0, 1}}}, BH_TIME).value, 1, 0));
        assert_int_equal(bh_separate(&arena, &value, BH_TIME, &along, &across), i % 2);
    }
}

DEFINE_TEST(enclosures_hold_values_and_slopes)
{
    uint64_t seed = 1;
    for (int round = 0; round < rounds(20000); round++, bh_arena_release(&arena)) {
        bh_formula formula = random_formula(&seed, 1 | BH_OF_TIME);
        bh_box box = random_box(&seed);
        bh_enclosure is = bh_enclose(&formula, &box, BH_TIME);
        for (int sample = 0; sample < 8; sample++) {
            bh_point point = point_in(&seed, &box);
            double value = bh_formula_at(&formula, &point), slope = bh_formula_slope(&formula, &point, BH_TIME);
            bool is_inside = point.t > box.ranges[BH_TIME].low && point.t < box.ranges[BH_TIME].high;
            bool value_fits = isnan(value) ? !is.continuous : holds(is.value, value, 1e-13 * fabs(value));
            bool slope_fits = !is_inside || !isfinite(slope) || !is_tame(&formula, &point) ||
                              holds(is.slopes[BH_TIME], slope, 1e-9 * (1 + fabs(slope)));

            /* At a pole, the enclosure holds the limit from within the box, and not what the sign of zero gives. */
            if ((!value_fits || !slope_fits) && isfinite(largest_part(&formula, &point)))
                fail_msg("%s, x %g in [%g, %g], t %g in [%g, %g]: %g in [%g, %g], slope %g in [%g, %g]",
                         text_of(&formula), point.x[0], box.ranges[0].low, box.ranges[0].high, point.t,
                         box.ranges[BH_TIME].low, box.ranges[BH_TIME].high, value, is.value.low, is.value.high, slope,
                         is.slopes[BH_TIME].low, is.slopes[BH_TIME].high);
        }
    }
}

DEFINE_TEST(slopes_match_differences)
{
    uint64_t seed = 2;
    int compared = 0;
    for (int round = 0; round < rounds(20000); round++, bh_arena_release(&arena)) {
        bh_formula formula = random_formula(&seed, 1 | BH_OF_TIME);
        bh_point point = random_point(&seed);
        double h = 1e-6, value = bh_formula_at(&formula, &point), slope = bh_formula_slope(&formula, &point, BH_TIME);
        double ahead = (at_time(&formula, point, point.t + h) - value) / h;
        double behind = (value - at_time(&formula, point, point.t - h)) / h;
        if (!is_tame(&formula, &point) || !(fabs(ahead - behind) < 1e-3) || isinf(slope))
            continue;
        compared += slope != 0;
        if (!(fabs(slope - (ahead + behind) / 2) < 1e-4 * (1 + fabs(slope))))
            fail_msg("%s at x %g, t %g: %g, not %g", text_of(&formula), point.x[0], point.t, slope, ahead);
    }
    assert_true(compared > 4000);
}

DEFINE_TEST(batches_equal_single_points)
{
    enum { MOST = 600 };
    uint64_t seed = 3;
    double arrays[BH_VARIABLES][MOST], values[MOST];
    for (int i = 0; i < BH_VARIABLES * MOST; i++)
        arrays[i / MOST][i % MOST] = i % 2 ? quarter(&seed) : uniform(&seed, -3, 3);
    for (int round = 0; round < rounds(2000); round++, bh_arena_release(&arena)) {
        bh_formula formula = random_formula(&seed, (1U << BH_VARIABLES) - 1);
        bh_points points = {pick(&seed, MOST), random_point(&seed)};
        for (int v = 0; v < BH_VARIABLES; v++)
            points.arrays[v] = pick(&seed, 2) ? arrays[v] : NULL;
        bh_formula_at_points(&formula, &points, values);
        for (int i = 0; i < points.count; i++) {
            bh_point point = bh_point_of(&points, i);
            if (!are_same(values[i], bh_formula_at(&formula, &point), 0))
                fail_msg("%s: %.17g, not %.17g", text_of(&formula), values[i], bh_formula_at(&formula, &point));
        }
    }
}

DEFINE_TEST(printed_formulas_read_back)
{
    uint64_t seed = 4;
    for (int round = 0; round < rounds(10000); round++, bh_arena_release(&arena)) {
        bh_formula formula = random_formula(&seed, (1U << BH_VARIABLES) - 1);
        bh_value again = value_of(text_of(&formula));
        bh_point point = random_point(&seed);
        double before = bh_formula_at(&formula, &point), after = bh_value_at(&again, &point);
        if (is_tame(&formula, &point) && !are_same(before, after, 1e-9))
            fail_msg("%s: %.17g, not %.17g", text_of(&formula), after, before);
    }
}

static void grow_product(uint64_t *seed, bh_tree_builder *tree, int depth)
{
    static const bh_op ops[] = {BH_OP_MULTIPLY, BH_OP_DIVIDE, BH_OP_NEGATE, BH_OP_SELECT};
    if (depth == 0) {
        grow(seed, tree, pick(seed, 3), pick(seed, 2) ? BH_OF_TIME : BH_OF_POSITION);
        return;
    }
    bh_op op = ops[pick(seed, BH_LENGTH(ops))];
    int zero = op == BH_OP_SELECT ? 1 + pick(seed, 2) : -1;
    for (int i = 0; i < bh_arity(op); i++)
        if (i == zero)
            bh_tree_number(tree, 0);
        else
            grow_product(seed, tree, op == BH_OP_SELECT && i == 0 ? 0 : pick(seed, depth));
    bh_tree_append(tree, (bh_tree_node){op});
}

DEFINE_TEST(along_times_across_is_the_value)
{
    uint64_t seed = 5;
    for (int round = 0; round < rounds(10000); round++, bh_arena_release(&arena)) {
        bh_tree_builder tree = {&arena};
        bool is_product = round % 4 > 0;
        if (is_product)
            grow_product(&seed, &tree, 4);
        bh_formula formula = is_product ? tree.formula : random_formula(&seed, 1 | BH_OF_TIME);
        bh_value value = bh_value_of(formula), along, across;
        if (!bh_separate(&arena, &value, BH_TIME, &along, &across)) {
            assert_false(is_product && !strchr(text_of(&formula), '?'));
            continue;
        }
        assert_false((along.variables & ~BH_OF_TIME) || (across.variables & BH_OF_TIME));
        bh_point point = random_point(&seed);
        double whole = bh_value_at(&value, &point),
               product = bh_value_at(&along, &point) * bh_value_at(&across, &point);
        if (is_tame(&formula, &point) && !are_same(whole, product, 1e-12))
            fail_msg("%s at x %g, t %g: %g, not %g", text_of(&formula), point.x[0], point.t, product, whole);
    }
}

/* A condition on the position may be all that keeps a function of time within its domain, and the other way round. */
DEFINE_TEST(separation_keeps_guards)
{
    static const char *const texts[] = {"x < 1 ? sqrt(1 - x)*t : 0", "t < 1 ? x*sqrt(1 - t) : 0"};
    for (int i = 0; i < BH_LENGTH(texts); i++) {
        bh_value value = value_of(texts[i]), along, across;
        bh_point point = {.x = {2}, .t = 2};
        assert_true(bh_separate(&arena, &value, BH_TIME, &along, &across));
        assert_near(bh_value_at(&along, &point) * bh_value_at(&across, &point), 0, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(the_grammar_gives_known_values), TEST(mistakes_are_named),
                                       TEST(nesting_and_length_are_limited), TEST(enclosures_hold_values_and_slopes),
                                       TEST(slopes_match_differences),       TEST(batches_equal_single_points),
                                       TEST(printed_formulas_read_back),     TEST(along_times_across_is_the_value),
                                       TEST(separation_keeps_guards)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
