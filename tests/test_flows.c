/* Flows that pulse, reverse or are narrow: against exact solutions, the energy balance and KLU. */
#include "support.h"

#define PULSATILE "configs/pulsatile-vessel.cfg"
#define COARSE_VESSEL "grid.r.intervals=5", "grid.z.intervals=[6,6,10]", "time={end=1; every=0.25;}"
#define TIGHT "solver.rtol=1e-6", "solver.atol=1e-6"
#define REVERSING "regions.vessel.flow.pulsation=2.5"

/* A channel whose blood is so viscous that its parabola follows the pressure: v = V (1 - y^2) (1 + 3 cos(2 pi t)), with
 * y in mm. It hardly conducts, so it carries the wave T = 37 + sin(k (x - the integral of v)). Each end is given that
 * wave while blood enters, and up to 20 K more while it leaves, which must have no effect. */
#define CARRIED "37 + sin(400*(x - 0.003*(1 - (y/0.001)^2)*(t + 3*sin(2*pi*t)/(2*pi))))"
static const char channel[] =
    "grid = { x = { edges = [0, 0.003, 0.01]; intervals = [8, 12]; }; y = { edges = [-0.001, 0.001]; intervals = 4; }; "
    "};"
    "materials = { b = { conductivity = 1e-9; density = 1000; specific_heat = 4000; }; };"
    "regions = ({ name = \"b\"; material = \"b\"; y = (-0.001, 0.001); flow = { axis = \"x\"; profile = \"womersley\";"
    "mean_velocity = 0.002; frequency = 1; pulsation = 3; viscosity = 1e6; }; });"
    "boundaries = ({ face = \"x_min\"; type = \"temperature\"; value = \"" CARRIED
    " + 5*max(0, -1 - 3*cos(2*pi*t))\"; },"
    "{ face = \"x_max\"; type = \"temperature\"; value = \"" CARRIED " + 5*max(0, 1 + 3*cos(2*pi*t))\"; });"
    "initial = { temperature = \"37 + sin(400*x)\"; }; time = { end = 1.25; every = 0.25; };"
    "probes = ({ name = \"a\"; x = 0; y = 0; }, { name = \"b\"; x = 0.003; y = 0; }, { name = \"c\"; x = 0.01; y = 0; "
    "});";

static double error_of_wave(const char *const *settings)
{
    const bh_result *result = solved(channel, settings);
    const double places[] = {0, 0.003, 0.01};
    double worst = 0;
    assert_int_equal(result->probes.time_count, 6);
    for (int probe = 0; probe < BH_LENGTH(places); probe++)
        for (int i = 0; i < result->probes.time_count; i++) {
            double t = 0.25 * i, moved = 0.003 * (t + 3 * sin(2 * M_PI * t) / (2 * M_PI));
            worst = worse(worst,
                          fabs(result->probes.series[probe].temperature[i] - 37 - sin(400 * (places[probe] - moved))));
        }
    return worst;
}

DEFINE_TEST(a_reversing_flow_takes_a_temperature_only_where_it_enters)
{
    assert_below(error_of_wave(SET(TIGHT)), 1e-4);
    assert_below(error_of_wave(SET(TIGHT, "solver.linear=klu")), 1e-4);
    double coarse = error_of_wave(SET("grid.x.scheme=fem1", "grid.x.intervals=[6,14]"));
    double fine = error_of_wave(SET("grid.x.scheme=fem1", "grid.x.intervals=[12,28]"));
    assert_below(fine, fmin(coarse / 3, 0.01));
}

/* Heated blood goes out and comes back through both ends of a vessel that is shorter than its stroke. */
DEFINE_TEST(a_reversing_flow_balances_its_energy_and_keeps_within_bounds)
{
    static const char *const schemes[] = {"grid.scheme=chebyshev", "grid.scheme=compact4", "grid.scheme=central2"};
    for (int k = 0; k < BH_LENGTH(schemes); k++) {
        const bh_result *result =
            solved(PULSATILE,
                   SET(schemes[k], REVERSING, "parameters.tau=0", "time={end=1;}", "probes=[]",
                       "grid.r={edges=[0,0.001,0.002]; intervals=6;}", "grid.z={edges=[0,0.002,0.006]; intervals=8;}",
                       "regions.tumor.r=[0.001,0.002]", "regions.tumor.z=[0,0.006]", "sources=[{power=4e7;}]",
                       "boundaries=[{face=\"z_min\"; r=[0,0.001]; type=\"temperature\"; value=37;}]"));
        double heat = 4e7 * M_PI * 0.002 * 0.002 * 0.006, adiabatic = 37 + 4e7 / (1050 * 3770);
        assert_below(result->energy.imbalance, k == 0 ? 3e-3 : 1e-4);
        assert_true(result->energy.gains[BH_FROM_FLOW] < -0.15 * heat);
        assert_near(result->peak.temperature, adiabatic, 0.15);
    }
}

DEFINE_TEST(blood_that_returns_has_the_temperature_of_the_inlet)
{
    const bh_result *result =
        solved(channel, SET("initial.temperature=20", "blood={density=1000; specific_heat=4000; temperature=37;}",
                            "boundaries=[{face=\"x_min\"; type=\"temperature\"; value=20;}]"));
    assert_near(result->peak.temperature, 20, 1e-9);
    assert_true(warns_of(result, "flows back in at x_max"));
    assert_true(warns_of(prepared(channel, SET("boundaries=[]")), "neither end"));
}

DEFINE_TEST(an_overshoot_at_a_warm_inlet_draws_a_warning)
{
    const bh_result *result = solved(
        PULSATILE, SET(COARSE_VESSEL, REVERSING, "parameters.tau=0", "sources=[]", "time={end=0.2;}",
                       "boundaries=[{face=\"z_min\"; r=[0,0.001]; type=\"temperature\"; value=45;}]", "probes=[]"));
    assert_true(result->peak.temperature > 45.1);
    assert_true(warns_of(result, "could give only 45 C"));
}

static void expect_agreement_with_klu(const char *a, const char *b)
{
    const bh_result *own = solved(PULSATILE, SET(COARSE_VESSEL, TIGHT, a, b));
    assert_int_equal(own->problem.system->linear, BH_BLOCKS);
    const bh_result *whole = solved(PULSATILE, SET(COARSE_VESSEL, TIGHT, a, b, "solver.linear=klu"));
    assert_below(probe_gap(own, whole), 3e-4);
}

/* With the mean flow in the Jacobian, a step on the paper's grid takes nearly two iterations. */
DEFINE_TEST(a_pulsing_duct_is_solved_at_its_instant)
{
    expect_agreement_with_klu("flux_law=lagged", "regions.vessel.flow.pulsation=0.9");
    expect_agreement_with_klu("grid.r.edges=[0,0.0004,0.0007,0.001,0.005,0.01]", "parameters.tau=0");
    expect_agreement_with_klu(REVERSING, "parameters.tau=0");
    const bh_statistics *work = &solved(PULSATILE, SET("time={end=2;}"))->statistics;
    assert_in_range(work->newton_iterations, 1, 4 * work->steps / 3);
}

static const char narrow[] =
    "grid = { x = { edges = [0, 0.002, 0.0025, 0.003, 0.006]; intervals = 3; };"
    "y = { edges = [0, 0.004, 0.01]; intervals = 4; }; z = { edges = [0, 0.001, 0.004]; intervals = 3; }; };"
    "materials = { t = { conductivity = 0.3; density = 1000; specific_heat = 3000; };"
    "b = { conductivity = 0.5; density = 1000; specific_heat = 4000; }; };"
    "regions = ({ name = \"t\"; material = \"t\"; }, { name = \"b\"; material = \"b\"; x = (0.002, 0.003); z = (0, "
    "0.001);"
    "flow = { axis = \"y\"; mean_velocity = -0.3; }; }); sources = ({ power = 1e6; });"
    "boundaries = ({ face = \"y_max\"; type = \"temperature\"; value = 37; });"
    "initial = { temperature = 37; }; time = { end = 5; };"
    "probes = ({ name = \"b\"; x = 0.0023; y = 0; z = 0; }, { name = \"t\"; x = 0.0035; y = 0.005; z = 0.001; });";

DEFINE_TEST(a_narrow_flow_in_three_dimensions_needs_few_iterations)
{
    static const char *const schemes[] = {"grid.scheme=chebyshev", "grid.scheme=fem1"};
    for (int k = 0; k < BH_LENGTH(schemes); k++) {
        const bh_result *own = solved(narrow, SET(schemes[k]));
        assert_int_equal(own->problem.system->linear, BH_KRYLOV);
        assert_in_range(own->statistics.linear_iterations, 1, 5 * own->statistics.newton_iterations);
        assert_near(final_probe(solved(narrow, SET(schemes[k], "analysis=steady")), 1),
                    final_probe(solved(narrow, SET(schemes[k], "analysis=steady", "solver.linear=klu")), 1), 1e-4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(a_reversing_flow_takes_a_temperature_only_where_it_enters),
                                       TEST(a_reversing_flow_balances_its_energy_and_keeps_within_bounds),
                                       TEST(blood_that_returns_has_the_temperature_of_the_inlet),
                                       TEST(an_overshoot_at_a_warm_inlet_draws_a_warning),
                                       TEST(a_pulsing_duct_is_solved_at_its_instant),
                                       TEST(a_narrow_flow_in_three_dimensions_needs_few_iterations)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
