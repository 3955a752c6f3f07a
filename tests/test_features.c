/* The searches for what a step or a grid could miss in a formula: switches, pulses and layers. */
#include "formulas.h"

#include "formula/subdivide.h"
#include "formula/switches.h"
#include "formula/turns.h"

static bh_switches switches_of(const bh_value *value, bh_switch_search *search)
{
    bh_switches switches;
    assert_int_equal(bh_find_switches(&arena, value, search, &switches, &(bh_error){""}), BIOHEAT_OK);
    return switches;
}

/* Follows the larger half of the change across a stretch, and returns the point if a jump remains at the end. */
static double jump_within(const bh_formula *formula, double low, double high)
{
    bh_point a = {.t = low}, b = {.t = high};
    double first = bh_formula_at(formula, &a), last = bh_formula_at(formula, &b);
    while (fabs(last - first) > 0.05 && b.t - a.t > 1e-13) {
        double middle = (a.t + b.t) / 2, value = at_time(formula, a, middle);
        bool is_early = fabs(value - first) > fabs(last - value);
        *(is_early ? &b.t : &a.t) = middle;
        *(is_early ? &last : &first) = value;
    }
    return fabs(last - first) > 0.05 && is_tame(formula, &a) && is_tame(formula, &b) ? b.t : NAN;
}

DEFINE_TEST(every_jump_of_a_dense_scan_is_a_switch)
{
    enum { STEPS = 200, MOST = 100 };
    const bh_bounds span = {-2.913, 3.071};
    uint64_t seed = 6;
    int seen = 0;
    for (int round = 0; round < rounds(500); round++, bh_arena_release(&arena)) {
        bh_formula formula = random_formula(&seed, BH_OF_TIME | SKEWED);
        bh_value value = bh_value_of(formula);
        bh_switch_search search = {BH_TIME, {{[BH_TIME] = span}}, MOST, .only_jumps = round % 2};
        bh_switches found = switches_of(&value, &search);
        for (int i = 0; i < STEPS && !search.unsettled && found.count <= MOST; i++) {
            double step = bh_width(span) / STEPS;
            double at = jump_within(&formula, span.low + i * step, span.low + (i + 1) * step);
            bool is_listed = isnan(at);
            seen += !is_listed;
            for (int k = 0; k < found.count; k++)
                is_listed |= found.jumps[k] && fabs(found.points[k] - at) < 1e-7;
            if (!is_listed)
                fail_msg("%s jumps at %.17g", text_of(&formula), at);
        }
    }
    assert_true(seen > 150);
}

DEFINE_TEST(switches_are_where_they_must_be_and_nowhere_else)
{
    static const struct {
        const char *text;
        double count, first;
        bool jumps;
    } cases[] = {{"2 < t < 4", 2, 2, true},
                 {"abs(t - 5) < 1e-9", 2, 5 - 1e-9, true},
                 {"mod(t, 3) < 1", 7, 1, true},
                 {"sin(t) > 0.5", 4, M_PI / 6, true},
                 {"max(t, 7) + abs(t - 8)", 2, 7, false},
                 {"t < 3 ? 1 : (t < 2 ? 5 : 6)", 1, 3, true},
                 {"max(t - 1, 0) ? 2 : 3", 1, 1, true},
                 {"abs(t - 1.1)/(t - 1.1)", 1, 1.1, true},
                 {"atan2(sin(t), cos(t))", 2, M_PI, true},
                 {"(t - 1)/abs(t - 1)", 1, 1, true},
                 {"abs(t - 0.1) + min(t, 10.5)", 0},
                 {"max(0, ln(t - 5))", 2, 5, false},
                 {"atan(tan(t))", 3, M_PI_2, true},
                 {"exp(-t)*sin(40*t) + 0*(t > 1)", 0}};
    for (int i = 0; i < BH_LENGTH(cases); i++) {
        bh_value value = value_of(cases[i].text);
        bh_switch_search search = {BH_TIME, {{[BH_TIME] = {0.1, 10.5}}}, 100};
        bh_switches found = switches_of(&value, &search);
        check_near(found.count, cases[i].count, 0, cases[i].text, __FILE__, __LINE__);
        assert_false(search.unsettled || search.moving);
        if (found.count > 0) {
            check_near(found.points[0], cases[i].first, 1e-14, cases[i].text, __FILE__, __LINE__);
            check_near(found.jumps[0], cases[i].jumps, 0, cases[i].text, __FILE__, __LINE__);
        }
    }
    bh_value front = value_of("x < t");
    bh_switch_search search = {BH_TIME, {{{0, 1}, [BH_TIME] = {0, 2}}}, 100};
    assert_int_equal(switches_of(&front, &search).count, 0);
    assert_true(search.moving);
}

/* Each has the height 1 and falls to a half at about u = 1. `area` is its integral over u. */
static const struct {
    const char *text;
    double area;
} pulses[] = {{"exp(-U^2)", 1.772453850905516},
              {"exp(-U*U)", 1.772453850905516},
              {"1/(1 + U^4)", 2.221441469079183},
              {"1/cosh(U)^2", 2},
              {"(tanh(3*U + 3) - tanh(3*U - 3))/2", 2},
              {"(erf(3*U + 3) - erf(3*U - 3))/2", 2},
              {"1/(1 + exp(-6*U - 6))/(1 + exp(6*U - 6))", 2},
              {"max(0, 1 - abs(U)/2)", 2}};

static const char *with_argument(const char *shape, const char *argument)
{
    bh_text text = {&arena};
    for (; *shape; shape++)
        bh_append_bytes(&text, *shape == 'U' ? argument : shape, *shape == 'U' ? strlen(argument) : 1);
    return bh_text_string(&text);
}

DEFINE_TEST(a_hidden_pulse_is_found_wherever_it_is)
{
    static const char *const backgrounds[] = {"0", "3", "0.01*t", "exp(-t/50)"};
    uint64_t seed = 7;
    for (int round = 0; round < rounds(400); round++, bh_arena_release(&arena)) {
        double at = uniform(&seed, 5, 95), width = pow(10, uniform(&seed, -8, -1));
        const char *pulse = with_argument(pulses[round % BH_LENGTH(pulses)].text, TEXT("((t - %.17g)/%g)", at, width));
        const char *text = TEXT("%s %c %s", backgrounds[pick(&seed, 4)], "+-"[pick(&seed, 2)], pulse);
        bh_value value = value_of(text);
        double end = 100 * pick(&seed, 2);
        bh_point point = {.t = 100 - end};

        /* On a slope, the foot of the pulse is a turn too. */
        for (int turn = 0; turn < 2 && fabs(point.t - at) > width; turn++)
            point.t = bh_next_turn(&value, &point, BH_TIME, end, 1e-3).at;
        check_near(point.t, at, width, text, __FILE__, __LINE__);
        assert_false(bh_stays_between_ends(&value, &(bh_box){{[BH_TIME] = {at - 1, at + 2}}}, BH_TIME, 0.1));
    }
}

DEFINE_TEST(a_narrow_layer_is_found_and_integrated)
{
    uint64_t seed = 8;
    for (int round = 0; round < rounds(200); round++, bh_arena_release(&arena)) {
        double at = uniform(&seed, 0.2, 0.8), width = pow(10, uniform(&seed, -8, -2.5));
        int shape = round % BH_LENGTH(pulses);
        const char *text = with_argument(pulses[shape].text, TEXT("((x - %.17g)/%.17g)", at, width));
        bh_value value = value_of(text);
        bh_box box = {{{0, 1}}};
        bh_strongest strongest;
        bh_integrand integrand = {&value, 0, round % 3, &box, &(double){1}, 1};
        double integral, magnitude;
        bh_error error;
        assert_int_equal(bh_find_strongest(&value, &box, 0, &strongest, &error), BIOHEAT_OK);
        check_near(strongest.size, 1, 0.5, text, __FILE__, __LINE__);
        assert_int_equal(bh_integrate_value(&integrand, &integral, &magnitude, &error), BIOHEAT_OK);
        check_near(integral / (width * pulses[shape].area * pow(at, round % 3)), 1, 5e-3, text, __FILE__, __LINE__);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_jump_of_a_dense_scan_is_a_switch), TEST(switches_are_where_they_must_be_and_nowhere_else),
        TEST(a_hidden_pulse_is_found_wherever_it_is), TEST(a_narrow_layer_is_found_and_integrated)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
