/* Pulse trains, long tables, and sources that are given per mass or as a total. */
#include "scenario/window.h"
#include "support.h"

/* Without perfusion a uniform source warms this slab by 1 K for each 4e6 J/m3. */
static const char slab[] = "grid = { x = { edges = [0, 0.01]; intervals = 4; }; };"
                           "blood = { density = 1000; specific_heat = 4000; temperature = 37; };"
                           "materials = { a = { conductivity = 0.5; density = 1000; specific_heat = 4000; }; };"
                           "regions = ( { name = \"all\"; material = \"a\"; } );"
                           "initial = { temperature = 37; }; time = { end = 100; };"
                           "probes = ( { name = \"p\"; x = 0.005; } );";

static const char *train(const char *power, const char *during, const char *repeat)
{
    return TEXT("sources=[{power=\"%s\"; during=%s; repeat=%s;}]", power, during, repeat);
}

DEFINE_TEST(a_train_of_trains_has_each_pulse_where_counting_puts_it)
{
    uint64_t seed = 5;
    for (int trial = 0; trial < 100; trial++) {
        bh_repeat repeats[3];
        double start = uniform(&seed, -1, 1), width = uniform(&seed, 0.01, 1), t = -2;
        bh_window window = {{true, start, start + width}, {3, repeats}};
        for (int level = 0; level < 3; level++)
            repeats[level] =
                (bh_repeat){NULL, bh_train_length(&window, level) * uniform(&seed, 1.01, 3), 1 + pick(&seed, 5)};
        int counts[] = {repeats[0].count, repeats[1].count, repeats[2].count};
        BH_EACH_INDEX (i, counts) {
            double on = start + i.at[0] * repeats[0].period + i.at[1] * repeats[1].period + i.at[2] * repeats[2].period;
            assert_false(bh_window_contains(&window, on - 1e-6));
            assert_true(bh_window_contains(&window, on + width / 2));
            assert_near(bh_time_on(&window, on + width / 2), (i.flat + 0.5) * width, 1e-10);
            assert_near(t = bh_window_next_switch(&window, t + 1e-9), on, 1e-10);
            assert_near(t = bh_window_next_switch(&window, t + 1e-9), on + width, 1e-10);
        }
        assert_true(isinf(bh_window_next_switch(&window, t + 1e-9)));
    }
}

DEFINE_TEST(a_billion_pulses_give_their_energy_to_the_pulse)
{
    const bh_result *result =
        solved(slab, SET(train("4e6", "[0, 1e-8]", "[{period=1e-7; count=100000;}, {period=0.01; count=10000;}]"),
                         "time={end=100; outputs=[0.000000005, 50.000000004, 100];}"));
    const double *found = result->probes.series[0].temperature;
    assert_near(found[0], 37 + 5e-9, 1e-11);
    assert_near(found[1], 42 + 4e-9, 1e-6);
    assert_near(found[2], 47, 1e-6);
    assert_true(result->statistics.steps < 500);
    assert_contains(
        refusal_of(slab, SET(train("4e6", "[0, 1e-8]", "{period=1e-7; count=1000000000;}"), "solver.pulses=resolve")),
        "past the limit");
    assert_contains(refusal_of(slab, SET(train("4e6", "[0, 1]", "[{period=10; count=3;}, {period=2; count=4;}]"))),
                    "innermost");
}

/* Each pulse adds 1 K within 0.2 s, and nothing takes heat away, so the ripple is all there is to get right. */
DEFINE_TEST(the_ripple_is_in_the_peak_and_the_energy)
{
    const bh_result *result =
        solved(slab, SET(train("2e7", "[0, 0.2]", "{period=1; count=30;}"), "time.end=25.1", "solver.pulses=average"));
    assert_int_equal(result->problem.ripple.count, 1);
    assert_near(final_probe(result, 0), 62.5, 1e-5);
    assert_near(result->fields.values[0][2], 62.5, 1e-5);
    assert_near(result->peak.temperature, 62.5, 1e-5);
    assert_near(result->energy.gains[BH_FROM_SOURCES], 25.5 * 4e6 * 0.01, 1);
    assert_true(warns_of(result, "doses may be off"));
}

/* Pulses of 1 K on a perfused level of 50 C. Their ripple adds 1.6 % to the dose of the mean. */
DEFINE_TEST(the_ripple_is_in_the_dose)
{
    const bh_result *result =
        solved(slab, SET(train("4e9", "[0.0045, 0.0055]", "{period=0.01; count=10000;}"), "materials.a.perfusion=1 1/s",
                         "blood.temperature=-50", "initial.temperature=50", "solver.pulses=average"));
    double crest = 1000 * expm1(-0.001) / expm1(-0.01), trough = crest * exp(-0.009);
    double dose = 100.0 / 60 * (exp2(crest - 93) - exp2(trough - 93)) / (M_LN2 * (crest - trough));
    assert_near(result->probe_doses[0].cem43 / dose, 1, 3e-3);
    assert_near(result->dose.cem43[2] / dose, 1, 3e-3);
    assert_near(result->peak.temperature, crest - 50, 5e-3);
}

DEFINE_TEST(averaging_errs_by_less_than_its_bound)
{
    static const char *const shapes[] = {"exp(-(x/0.002)^2)", "(x < 0.003)", "(1 + t/10)", "1"};
    static const char *const sides[] = {"title=insulated",
                                        "boundaries=[{face=\"x_min\"; type=\"temperature\"; value=37;}]",
                                        "materials.a.perfusion=0.05 1/s"};
    uint64_t seed = 11;
    for (int trial = 0; trial < 12; trial++) {
        double period = exp(uniform(&seed, log(0.01), log(2))), width = period * uniform(&seed, 0.02, 0.9),
               start = period * uniform(&seed, -1, 2);
        const char *repeat = trial % 2
                                 ? TEXT("{period=%.17g; count=12;}", period)
                                 : TEXT("[{period=%.17g; count=4;}, {period=%.17g; count=3;}]", period, 5.5 * period);
        const bh_result *runs[2];
        for (int k = 0; k < 2; k++)
            runs[k] = solved(
                slab,
                SET(train(TEXT("4e6*%s", shapes[trial % 4]), TEXT("[%.17g, %.17g]", start, start + width), repeat),
                    sides[trial % 3], "grid.x.intervals=16",
                    "probes=[{name=\"p\"; x=0.0002;}, {name=\"q\"; x=0.0029;}]", "solver={rtol=1e-8; atol=1e-8;}",
                    TEXT("time={end=%.17g; every=%.17g;}", 17 * period, 0.17 * period),
                    k ? "solver.pulses=average" : "solver.pulses=resolve"));
        double bound = bh_ripple_error(&runs[1]->problem.ripple) + 2e-6;
        assert_int_equal(runs[0]->problem.ripple.count, 0);
        assert_int_equal(runs[1]->problem.ripple.count, 1);
        print_message("period %.3f s: error %.1e K, bound %.1e K\n", period, probe_gap(runs[0], runs[1]), bound);
        assert_below(probe_gap(runs[0], runs[1]), bound);
        assert_near(runs[1]->peak.temperature, runs[0]->peak.temperature, bound);
        assert_true(bound < 1e-5 || warns_of(runs[1], "may be off by"));
    }
}

DEFINE_TEST(slow_pulses_are_resolved_and_their_errors_do_not_add_up)
{
    const bh_result *slow =
        solved(slab, SET(train("4e7*exp(-(x/0.001)^2)", "[0, 0.1]", "{period=2; count=50;}"), "grid.x.intervals=24"));
    assert_int_equal(slow->problem.ripple.count, 0);

    /* A perfusion that switches feels each pulse, although nothing moves heat at the start. */
    assert_int_equal(prepared(slab, SET(train("4e8", "[0, 0.0005]", "{period=0.1; count=300;}"),
                                        "materials.a.perfusion=T > 43 ? 0.2 : 0"))
                         ->problem.ripple.count,
                     0);
    const bh_result *sines = solved(slab, SET("sources=[{power=\"4e6*max(0, sin(2*pi*t))\";}]"));
    assert_near(final_probe(sines, 0), 37 + 100 / M_PI, 5e-3);
}

/* With perfusion at 1/s, the temperature settles into a sawtooth between two known levels. */
DEFINE_TEST(a_long_history_keeps_its_envelope_without_gaps)
{
    const bh_result *result = solved(slab, SET(train("4e7", "[0, 0.01]", "{period=0.1; count=1000;}"),
                                               "materials.a.perfusion=1 1/s", "solver.pulses=resolve"));
    double crest = 10 * expm1(-0.01) / expm1(-0.1), trough = crest * exp(-0.09);
    assert_below(result->history.rows, 2000);
    for (int second = 15; second < 100; second++) {
        bh_bounds seen = {INFINITY, -INFINITY};
        for (int i = 0; i < result->history.rows; i++) {
            const double *row = bh_history_row(&result->history, i);
            if (floor(row[BH_AT_TIME]) == second)
                seen = bh_hull(seen, bh_exactly(row[BH_AT_PROBES] - 37));
        }
        assert_near(seen.high, crest, 1e-4);
        assert_near(seen.low, trough, 1e-4);
    }
}

DEFINE_TEST(a_long_table_is_followed_to_its_narrowest_spike)
{
    enum { ROWS = 100000 };
    bh_text rows = {&arena};
    for (int i = 0; i <= ROWS; i++)
        bh_append(&rows, "%.3f,%d\n", 100.0 * i / ROWS, i == 61234 ? 2000000000 : i);
    const char *path = write_text(scratch_folder(), "power.csv", bh_text_string(&rows));
    const bh_result *result = solved(slab, SET(TEXT("sources=[{power={file=\"%s\";};}]", path)));
    assert_near(final_probe(result, 0), 37 + (50.0 * ROWS + 1e-3 * (2e9 - 61234)) / 4e6, 1e-3);
    assert_true(result->statistics.steps < 1000);
}

DEFINE_TEST(a_unit_in_a_heading_is_read_or_named)
{
    const char *folder = scratch_folder();
    const char *known = write_text(folder, "a.csv", "time_min,power_W_per_cm3\n0,0.04\n2,0.04\n"),
               *capitals = write_text(folder, "b.csv", "TIME_KS,Q\n0,1\n200,1\n");
    assert_near(final_probe(solved(slab, SET(TEXT("sources=[{power={file=\"%s\";};}]", known))), 0), 38, 1e-6);
    assert_true(
        warns_of(prepared(slab, SET(TEXT("sources=[{power={file=\"%s\";};}]", capitals))), "no unit was understood"));
}

DEFINE_TEST(a_moving_beam_is_not_stepped_over)
{
    const bh_result *result =
        solved(slab, SET("sources=[{power=\"4e6*exp(-((x - 0.1*(t - 70))/0.003)^2)\";}]", "grid.x.intervals=16"));
    assert_near(final_probe(result, 0), 37 + 0.03 * sqrt(M_PI), 3e-4);
}

DEFINE_TEST(a_rate_per_mass_takes_the_density_of_each_tissue)
{
    const bh_result *result = solved(
        slab, SET("sources=[{sar=\"40 mW/g\";}]", "materials.b={conductivity=0.2; density=500; specific_heat=4000;}",
                  "regions=[{name=\"a\"; material=\"a\";}, {name=\"b\"; material=\"b\"; x=[0.004, 0.01];}]"));
    assert_near(final_probe(result, 0), 38, 1e-6);
    assert_near(result->energy.gains[BH_FROM_SOURCES], 40 * 100 * (0.004 * 1000 + 0.006 * 500), 1e-3);
    assert_near(final_probe(solved(slab, SET("materials.a.metabolic_heat=40 W/kg")), 0), 38, 1e-6);
    assert_contains(refusal_of(slab, SET("sources=[{sar=1; power=1;}]")), "remove one");
}

DEFINE_TEST(a_total_is_what_the_tissue_gets)
{
    const char *cylinder = "grid={coordinates=\"cylindrical\"; r={edges=[0, 0.004, 0.01]; intervals=12;}; z={edges=[0, "
                           "0.005, 0.01]; intervals=12;};}";
    const struct {
        const char *source;
        double joules;
    } cases[] = {{"total=\"500 mW\";", 50},
                 {"total=\"0.01*t\"; power=\"exp(-(r/0.003)^2)\"; z=[0.002, 0.007];", 50},
                 {"total=0.5; sar=\"exp(-((z - 1e-4*t)/0.003)^2)\";", 50},
                 {"total=0.5; type=\"laser\"; axis=\"z\"; irradiance=\"exp(-(r/0.003)^2)\";", 50 * 0.9 * -expm1(-1)}};
    for (int i = 0; i < BH_LENGTH(cases); i++) {
        const bh_result *result =
            solved(slab, SET(cylinder, "probes=[]", "materials.a.absorption=100", "materials.a.reflectivity=0.1",
                             TEXT("sources=[{%s}]", cases[i].source)));
        check_near(result->energy.stored, cases[i].joules, 0.01, cases[i].source, __FILE__, __LINE__);
    }
    assert_contains(refusal_of(slab, SET("sources=[{total=1; power=\"exp(-((x - 1)/0.001)^2)\";}]")),
                    "no positive integral");
}

DEFINE_TEST(input_without_a_meaning_is_named)
{
    assert_true(warns_of(prepared(slab, SET("materials.a.absorption=50",
                                            "sources=[{type=\"laser\"; axis=\"x\"; irradiance=\"1 + x\";}]")),
                         "along the beam"));
    assert_true(warns_of(
        prepared(slab, SET("materials.a.conductivity=0", "boundaries=[{face=\"x_min\"; type=\"flux\"; value=1;}]")),
        "conductivity"));
    assert_contains(refusal_of(slab, SET("dose.arrhenius={frequency_factor=3.1e98; activation_energy=75000;}")), "E/R");
    assert_near(prepared(slab, SET("dose.arrhenius={frequency_factor=3.1e98; activation_energy=\"75000 K\";}"))
                    ->problem.scenario->dose.arrhenius.activation_energy.constant,
                623584.7, 0.1);
    assert_true(solved(slab, SET("sources=[{power=\"1e9*exp(-((x - 0.00314)/1e-9)^2)\";}]"))->resolution.missed !=
                NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(a_train_of_trains_has_each_pulse_where_counting_puts_it),
                                       TEST(a_billion_pulses_give_their_energy_to_the_pulse),
                                       TEST(the_ripple_is_in_the_peak_and_the_energy),
                                       TEST(the_ripple_is_in_the_dose),
                                       TEST(averaging_errs_by_less_than_its_bound),
                                       TEST(slow_pulses_are_resolved_and_their_errors_do_not_add_up),
                                       TEST(a_long_history_keeps_its_envelope_without_gaps),
                                       TEST(a_long_table_is_followed_to_its_narrowest_spike),
                                       TEST(a_unit_in_a_heading_is_read_or_named),
                                       TEST(a_moving_beam_is_not_stepped_over),
                                       TEST(a_rate_per_mass_takes_the_density_of_each_tissue),
                                       TEST(a_total_is_what_the_tissue_gets),
                                       TEST(input_without_a_meaning_is_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
