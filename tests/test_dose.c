/* Dose, damage, lesion and peak against closed forms. */
#include "support.h"

#define TISSUE(grid, material)                                                                                         \
    "grid = { " grid " }; blood = { density = 1000; specific_heat = 4000; temperature = 37; };"                        \
    "materials = { tissue = { density = 1000; specific_heat = 4000; " material " }; };"                                \
    "regions = ({ name = \"all\"; material = \"tissue\"; }); initial = { temperature = 37; };"                         \
    "dose = { arrhenius = { frequency_factor = 3.1e98; activation_energy = 6.28e5; }; };"

static const char ramp[] = TISSUE("x = { edges = [0, 0.01]; intervals = 4; };", "conductivity = 0.5;") /* 1 K/s */
    "sources = ({ power = 4e6; }); time = { end = 20; }; probes = ({ name = \"p\"; x = 0.003; threshold = 44.5; });";

static double damage_rate(double celsius)
{
    return 3.1e98 * exp(-6.28e5 / (8.314462618 * (celsius + 273.15)));
}

DEFINE_TEST(a_ramp_gives_its_exact_dose_in_a_few_long_steps)
{
    static const char *const integrators[] = {"ida", "cvode", "arkode", "theta"};
    double below = (1 - pow(4, -6)) / log(4) / 60, damage = 0;
    for (int i = 0; i < 20000; i++)
        damage += 1e-3 * damage_rate(37 + 1e-3 * (i + 0.5));
    for (int i = 0; i < BH_LENGTH(integrators); i++) {
        const bh_result *result = solved(ramp, SET(TEXT("solver.integrator=%s", integrators[i]), "solver.step=7"));
        const bh_probe_dose *probe = result->probe_doses;
        assert_near(probe->cem43 / (below + (pow(2, 14) - 1) / M_LN2 / 60), 1, 1e-5);
        assert_near(result->dose.cem43[2] / probe->cem43, 1, 1e-4);
        assert_near(probe->arrhenius / damage, 1, 1e-5);
        assert_near(result->dose.arrhenius[2] / damage, 1, 1e-4);
        assert_near(probe->time_to_threshold, 7.5, 1e-6);
        assert_near(probe->time_to_lesion, 6 + log2(1 + (240 - below) * 60 * M_LN2), 1e-3);
        assert_true(isnan(probe->time_to_damage) == (damage < 1));
        assert_near(result->peak.temperature, 57, 1e-6);
    }

    /* The hot part of the ramp outweighs that below 43 C some 30,000 times. */
    const bh_result *mild = solved(ramp, SET("time.end=6"));
    assert_near(mild->probe_doses[0].cem43 / below, 1, 1e-5);
    assert_near(mild->dose.cem43[2] / below, 1, 1e-4);
}

DEFINE_TEST(output_times_change_nothing)
{
#define COARSE "grid.r.intervals=5", "grid.z.intervals=[6,6,10]", "parameters.tau=0"
    const bh_result *few = solved("configs/pulsatile-vessel.cfg", SET(COARSE, "time={end=4; outputs=[0.3];}"));
    const bh_result *many = solved("configs/pulsatile-vessel.cfg", SET(COARSE, "time={end=4; every=0.01;}"));
    assert_true(few->dose.regions[1].lesion_volume > 0 &&
                few->dose.regions[1].lesion_volume == many->dose.regions[1].lesion_volume);
    assert_true(few->peak.temperature == many->peak.temperature &&
                few->probe_doses[0].cem43 == many->probe_doses[0].cem43);
    assert_int_equal(many->probes.time_count, 401);
}

/* Without conduction a parabolic start stays, so the lesion is a ball whose edge lies anywhere in a cell. */
DEFINE_TEST(a_lesion_is_resolved_inside_the_cells)
{
    static const char *const grids[] = {
        "{x={edges=[0,0.01]; intervals=5;};}", "{coordinates=\"spherical\"; r={edges=[0,0.01]; intervals=6;};}",
        "{coordinates=\"cylindrical\"; r={edges=[0,0.01]; intervals=7;}; z={edges=[0,0.01]; intervals=6;};}",
        "{scheme=\"compact4\"; x={edges=[0,0.01]; intervals=9;}; y={edges=[0,0.01]; intervals=9;}; z={edges=[0,0.01]; "
        "intervals=9;};}"};
    static const char *const squares[] = {"x^2", "r^2", "r^2+z^2", "x^2+y^2+z^2"};
    double radius = sqrt((60 - 43 - log2(240)) / 1.6e5), ball = 4 * M_PI / 3 * pow(radius, 3);
    const double volumes[] = {radius, ball, ball / 2, ball / 8};
    for (int i = 0; i < BH_LENGTH(grids); i++) {
        const bh_result *result =
            solved(TISSUE("", "conductivity = 0;") "time = { end = 60; };",
                   SET(TEXT("grid=%s", grids[i]), TEXT("initial.temperature=60 - 1.6e5*(%s)", squares[i])));
        assert_near(result->dose.regions[0].lesion_volume / volumes[i], 1, 1.5e-3);
        double burning = 6.28e5 / (8.314462618 * log(3.1e98 * 60)) - 273.15;
        if (i != 1)
            assert_near(result->dose.burn_depth, sqrt((60 - burning) / 1.6e5), i ? 3e-5 : 1e-6);
    }
}

DEFINE_TEST(the_peak_is_found_between_nodes_and_steps)
{
    const bh_result *result =
        solved(TISSUE("x = { edges = [0, 0.01]; intervals = 12; };",
                      "conductivity = 0;") "time = { end = 3; };"
                                           "sources = ({ power = \"4e7 * cos(t) * cos((x - 0.00432) * 200)\"; }); "
                                           "solver = { rtol = 1e-7; atol = 1e-7; };",
               AS_IS);
    assert_near(result->peak.temperature, 47, 1e-5);
    assert_near(result->peak.t, M_PI / 2, 1e-3);
    assert_near(result->peak.x[0], 0.00432, 1e-5);
}

DEFINE_TEST(the_overshoot_beside_a_cooled_face_is_no_peak)
{
    for (int spectral = 0; spectral < 2; spectral++) {
        const bh_result *result =
            solved("configs/skin/uniform.cfg",
                   SET("boundaries.0.value=0", spectral ? "grid.scheme=chebyshev" : "grid.scheme=fem1"));
        assert_near(result->peak.temperature, 37, 1e-3);
    }
}

DEFINE_TEST(no_pulse_is_stepped_over)
{
    const bh_result *result =
        solved(ramp, SET("sources=[{power=4e12; during=(5000, 5000.000001); repeat={period=1000; count=3;};}]",
                         "time.end=1e5"));
    assert_near(final_probe(result, 0), 40, 1e-4);
    result = solved(ramp, SET("sources=[{power=4e6; during=(0, 0.1); repeat={period=0.1; count=30;};}]",
                              "time={end=5; outputs=[0.3, 5];}"));
    assert_near(result->probes.series[0].temperature[0], 37.3, 1e-7);
    assert_near(final_probe(result, 0), 40, 1e-7);
}

DEFINE_TEST(tables_and_noise_are_followed_exactly)
{
    const bh_result *table = solved(
        ramp, SET("sources.0.power={points=((0,0), (\"10 s\",0), (10.01,4e8), (10.02,2e8), (10.02,0), (20,0));}"));
    assert_near(final_probe(table, 0), 37 + (2e6 + 3e6) / 4e6, 2e-4);

    const bh_result *noisy = solved(ramp, SET("sources.0.power={mean=4e6; spread=2e6; interval=0.5; seed=3;}"));
    const bh_value *noise = &noisy->problem.scenario->sources.items[0].strength;
    double rise = 0, mean = 0, square = 0;
    for (int i = 0; i < 100000; i++) {
        double draw = bh_value_at(noise, &(bh_point){.side = 0.5 * i + 0.25}) / 4e6;
        assert_near(draw, 1, 0.5);
        rise += i < 40 ? 0.5 * draw : 0;
        mean += draw / 1e5;
        square += (draw - 1) * (draw - 1) / 1e5;
    }
    assert_near(final_probe(noisy, 0), 37 + rise, 1e-6);
    assert_near(mean, 1, 3e-3);
    assert_near(square, 1.0 / 12, 1e-3);
    assert_true(probe_gap(noisy, solved(ramp, SET("sources.0.power={mean=4e6; spread=2e6; interval=0.5; seed=4;}"))) >
                1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(a_ramp_gives_its_exact_dose_in_a_few_long_steps),
                                       TEST(output_times_change_nothing),
                                       TEST(a_lesion_is_resolved_inside_the_cells),
                                       TEST(the_peak_is_found_between_nodes_and_steps),
                                       TEST(the_overshoot_beside_a_cooled_face_is_no_peak),
                                       TEST(no_pulse_is_stepped_over),
                                       TEST(tables_and_noise_are_followed_exactly)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
