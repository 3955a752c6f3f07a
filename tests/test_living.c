/* Properties that respond, radiation, presets, and formulas that switch. */
#include "support.h"

#define LUMP(material)                                                                                                 \
    "grid = { x = { edges = [0, 0.01]; intervals = 16; }; }; regions = ({ name = \"a\"; material = \"a\"; });"         \
    "blood = { density = 1000; specific_heat = 4000; temperature = 37; }; materials = { a = { " material " }; };"      \
    "initial = { temperature = 37; }; time = { end = 100; }; probes = ({ name = \"p\"; x = 0; });"

static const char lump[] = LUMP("conductivity = 0.5; density = 1000; specific_heat = 4000;");

static const bh_result *heated(const char *kelvins_per_second, const char *integrator)
{
    return solved(lump, SET(TEXT("sources=[{power=\"4e6*(%s)\";}]", kelvins_per_second), integrator, "solver.rtol=1e-7",
                            "solver.atol=1e-7"));
}

DEFINE_TEST(formulas_that_switch_are_followed)
{
    const struct {
        const char *rate;
        double rise;
    } cases[] = {
        {"t > 73.1 && t < 73.1001 ? 1e4 : 0", 1},
        {"(t >= 90) * (t <= 90.001) * 1e3", 1},
        {"abs(t - 61.7) < 1e-5 ? 1e5 : 0", 2},
        {"(t - 40)^2 < 1e-8 ? 1e4 : 0", 2},
        {"mod(t, 10) > 3 && mod(t, 10) < 3.001 ? 100 : 0", 1},
        {"t/20 - floor(t/20) < 1e-6 ? 1e4 : 0", 1},
        {"1e3 * exp(-((t - 55.5)/1e-3)^2)", sqrt(M_PI)},
        {"100 * exp(-((mod(t, 25) - 12)/1e-3)^2)", 0.4 * sqrt(M_PI)},
        {"1e3 * max(0, 1 - abs(t - 33)/1e-3)", 1},
        {"1e3 * max(0, min(t - 49.999, 50.001 - t)/1e-3)", 1},
        {"10 * exp(-(t^2 - 86*t + 1849)/0.01)", sqrt(M_PI)},
        {"500 * (tanh((t - 80)/1e-5) - tanh((t - 80.001)/1e-5))", 1},
        {"sin(2*pi*t/50) > 0.9999999 ? 100 : 0", 200 * 50 / M_PI * acos(0.9999999)},
        {"10 * sin(pi*t/100)^100000", 1000 * exp(lgamma(50000.5) - lgamma(50001)) / sqrt(M_PI)},
    };
    for (int i = 0; i < BH_LENGTH(cases); i++)
        for (int k = 0; k < 2; k++) {
            const bh_result *result = heated(cases[i].rate, k ? "solver.integrator=cvode" : "solver.integrator=ida");
            check_near(final_probe(result, 0), 37 + cases[i].rise, 1e-4, cases[i].rate, __FILE__, __LINE__);
            assert_int_equal(result->problem.warnings->count, 0);
        }
    assert_int_equal(
        heated("0.01 + 0.01*cos(3*t)", "title=smooth")->problem.scenario->sources.items->strength.switches.count, 0);
    assert_true(warns_of(heated("abs(x - t/1e4) < 0.002 ? 0.01 : 0", "title=moving"), "differs from place to place"));
    assert_contains(refusal_of(lump, SET("sources=[{power=\"mod(t, 1e-6) < 5e-7\";}]")), "switches past the limit");
}

DEFINE_TEST(a_march_follows_a_formula_along_its_axis)
{
    const bh_result *result =
        solved("configs/porous/insulated-core.cfg",
               SET("parameters.qs=0", "parameters.qgen=0", "sources=[{power=\"abs(x - 0.07) < 1e-6 ? 1e8 : 0\";}]"));
    assert_near(result->energy.gains[BH_FROM_SOURCES], 1e8 * 2e-6 * 0.01, 1e-4);
}

DEFINE_TEST(an_unphysical_property_stops_the_run_with_place_time_and_value)
{
    const char *message = failure_of(BIOHEAT_SOLVER_FAILED, lump,
                                     SET("sources=[{power=4e6;}]", "materials.a.conductivity=0.5 - 0.025*(T - 37)"));
    assert_contains(message, "materials.a.conductivity");
    assert_contains(message, "x = ");
    assert_contains(message, "t = 20");
}

DEFINE_TEST(radiation_balances_conduction)
{
    const bh_result *result = solved(
        lump, SET("analysis=steady", "boundaries=[{face=\"x_min\"; type=\"radiation\"; emissivity=0.8; ambient=300;},"
                                     "{face=\"x_max\"; type=\"temperature\"; value=37;}]"));
    double surface = final_probe(result, 0);
    assert_near(0.5 * (surface - 37) / 0.01, 0.8 * 5.670374419e-8 * (pow(573.15, 4) - pow(surface + 273.15, 4)), 1e-3);
}

/* With a constant damage rate a, u' = -w exp(-a t) u. */
DEFINE_TEST(perfusion_stops_with_damage)
{
    const bh_result *result =
        solved(lump, SET("materials.a.perfusion=0.05*exp(-damage)", "initial.temperature=47", "solver.rtol=1e-8",
                         "dose.arrhenius={frequency_factor=0.1; activation_energy=1e-6;}"));
    assert_near(final_probe(result, 0), 37 + 10 * exp(-0.5 * (1 - exp(-10))), 1e-4);
}

DEFINE_TEST(a_preset_supplies_what_is_left_out)
{
    const char *liver = LUMP("preset = \"Liver\";");
    double perfusion = 860.5e-6 / 60 * 1079 * 4e6;
    assert_near(final_probe(solved(liver, SET("analysis=steady")), 0), 37 + 9.931 * 1079 / perfusion, 1e-5);
    assert_near(final_probe(solved(liver, SET("materials.a.perfusion=0", "materials.a.metabolic_heat=1079*35.4")), 0),
                38, 1e-5);
    assert_contains(refusal_of(liver, SET("materials.a.preset=livre")), "did you mean \"liver\"?");
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(formulas_that_switch_are_followed),
                                       TEST(a_march_follows_a_formula_along_its_axis),
                                       TEST(an_unphysical_property_stops_the_run_with_place_time_and_value),
                                       TEST(radiation_balances_conduction),
                                       TEST(perfusion_stops_with_damage),
                                       TEST(a_preset_supplies_what_is_left_out)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
