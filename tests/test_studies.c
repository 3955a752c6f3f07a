/* Studies, sweeps, samples and comparisons, mostly through the public interface. */
#include "support.h"

#include "input/image.h"
#include "studies/sample_plan.h"
#include "studies/sample_statistics.h"

#include <stdlib.h>

#define UNIFORM "configs/skin/uniform.cfg"

static const bioheat_result *studied(const char *kind, const char *scenario, const char *const *settings,
                                     const char *folder)
{
    bioheat_result *result = NULL;
    bioheat_error error;
    if (bioheat_study(loaded(scenario, settings), kind, folder, NULL, NULL, &result, &error) != BIOHEAT_OK)
        fail_msg("%s", error.message);
    return adopted(result);
}

static double cell(const bioheat_result *result, int row, const char *column)
{
    return bioheat_result_number(result, TEXT("rows.%d.%s", row, column));
}

/* Central differences on n cells, fixed at one end: lambda_j = 4 a / h^2 sin^2((j - 1/2) pi / 2n) + w / (rho c). */
static double central_rate(int n, int j)
{
    return 4 * 0.2 / 4.2e6 * pow(n / 1e-3 * sin((j - 0.5) * M_PI / (2 * n)), 2) + 5e-4;
}

DEFINE_TEST(the_spectrum_is_that_of_the_scheme)
{
    const int sizes[] = {20, 2500};
    for (int i = 0; i < 2; i++) {
        int n = sizes[i];
        const char *folder = scratch_folder();
        const bioheat_result *study =
            studied("stiffness", UNIFORM, SET("grid.scheme=central2", TEXT("grid.z.intervals=%d", n)), folder);
        assert_number(study, "complete", i == 0, 0);
        assert_number(study, "slowest_decay", central_rate(n, 1), 1e-6);
        assert_number(study, "explicit_step_limit", 2 / central_rate(n, n), 2e-3 / central_rate(n, n));
        assert_number(study, "growing_modes", 0, 0);
        assert_contains(read_text(folder, "stiffness.mtx"), TEXT("\n%d %d %d\n", n + 1, n + 1, 3 * n));
    }
    const bioheat_result *runaway =
        studied("stiffness", UNIFORM, SET("materials.skin.metabolic_heat=1e6*(T-37)"), NULL);
    assert_number(runaway, "growing_modes", 1, 0);
    assert_near(cell(runaway, 0, "real"), 1 / 4.2 - 0.2 / 4.2e6 * pow(M_PI / 2e-3, 2) - 5e-4, 1e-5);
}

/* At the steady 49 C the conductivity has doubled. */
DEFINE_TEST(the_spectrum_is_taken_at_a_steady_start)
{
    const bioheat_result *study =
        studied("stiffness", UNIFORM,
                SET("grid.scheme=central2", "grid.z.intervals=20", "materials.skin.perfusion=0",
                    "initial.temperature=steady", "materials.skin.conductivity=0.1*(1 + (T-37)/12)"),
                NULL);
    assert_number(study, "slowest_decay", central_rate(20, 1) - 5e-4, 1e-5);
}

DEFINE_TEST(convergence_shows_each_order)
{
    assert_near(cell(studied("convergence", "configs/porous/fixed-core.cfg", AS_IS, NULL), -1, "order"), 2, 0.1);
    const bioheat_result *study = studied("convergence", UNIFORM, SET("time={end=0.5;}"), NULL);
    assert_near(cell(study, -11, "order"), 4, 0.2);
    assert_near(cell(study, -6, "order"), 2, 0.1);
    assert_near(cell(study, -1, "order"), 2, 0.1);
    assert_below(cell(study, 3, "error"), 1e-3 * cell(study, 0, "error"));
}

DEFINE_TEST(every_method_gains_from_tighter_tolerances)
{
    const char *folder = scratch_folder();
    const bioheat_result *study = studied("tolerance", UNIFORM, SET("solver.rtol=1e-5", "solver.atol=1e-5"), folder);
    for (int first = 0; first < 50; first += 5) {
        assert_below(cell(study, first + 4, "error"), 0.05 * cell(study, first, "error"));
        assert_true(cell(study, first + 4, "steps") > cell(study, first, "steps"));
    }
    assert_contains(read_text(folder, "study.csv"), "linear,krylov,ida,krylov,");
}

static const char lump[] = "parameters = { q = 1; c = 4000; }; grid = { x = { edges = [0, 0.01]; intervals = 4; }; };"
                           "materials = { a = { conductivity = 0.5; density = 1000; specific_heat = \"c\"; }; }; "
                           "regions = ({ name = \"a\"; material = \"a\"; });"
                           "sources = ({ power = \"4e6*q\"; }); initial = { temperature = 37; }; time = { end = 10; "
                           "every = 1; }; probes = ({ name = \"p\"; x = 0; });"
                           "output = { report = false; lines = ({ name = \"l\"; }); };";

static int stop_halfway(void *context, double fraction)
{
    (void)context;
    return fraction >= 0.5;
}

static const bioheat_result *swept(bioheat_status expected, const char *setting, int jobs, const char *folder,
                                   bioheat_progress *progress)
{
    bioheat_result *result = NULL;
    bioheat_sweep_options options = {
        SET("parameters.q=1, 2, 3", "parameters.c=2 J/g/K,-1,4000", "grid.x.edges=[0,0.01],[0,0.01,0.02]"), jobs};
    assert_int_equal(bioheat_sweep(loaded(lump, SET(setting)), &options, folder, progress, NULL, &result, NULL),
                     expected);
    return adopted(result);
}

DEFINE_TEST(a_sweep_passes_failures_and_resumes)
{
    const char *whole = scratch_folder(), *cut = scratch_folder();
    const bioheat_result *sweep = swept(BIOHEAT_MISSED, "title=a", 3, whole, NULL);
    for (int run = 0; run < 18; run++) {
        int q = 1 + run / 6, heat = run / 2 % 3;
        if (heat == 1)
            assert_true(isnan(cell(sweep, run, "peak.temperature")));
        else
            assert_near(cell(sweep, run, "peak.temperature"), 37 + 10 * q * (heat == 0 ? 2 : 1), 1e-6);
    }
    assert_contains(read_text(whole, "sweep.csv"), "-1 is not possible here");

    swept(BIOHEAT_INTERRUPTED, "title=a", 1, cut, stop_halfway);
    assert_null(read_text(cut, "sweep.csv"));
    assert_contains(read_text(cut, "interrupted/sweep.csv"), "pending");
    assert_true(bioheat_result_number(swept(BIOHEAT_MISSED, "title=a", 1, cut, NULL), "resumed") >= 5);
    assert_string_equal(read_text(cut, "sweep.csv"), read_text(whole, "sweep.csv"));

    swept(BIOHEAT_INTERRUPTED, "title=a", 1, cut, stop_halfway);
    assert_string_equal(read_text(cut, "sweep.csv"), read_text(whole, "sweep.csv"));
    swept(BIOHEAT_MISSED, "sources.0.power=sqrt(5-t)", 1, cut, NULL);
    assert_string_equal(read_text(cut, "sweep.csv"), read_text(whole, "sweep.csv"));
    assert_contains(read_text(cut, "failed/sweep.csv"), "impossible value");
    swept(BIOHEAT_INTERRUPTED, "title=a", 1, cut, stop_halfway);
    assert_number(swept(BIOHEAT_MISSED, "time.end=5", 1, cut, NULL), "resumed", 0, 0);
    swept(BIOHEAT_BAD_INPUT, "solver.speed=1", 1, NULL, NULL);
}

/* The slab hardly conducts, so T = 37 + (a b + slope sin^2(pi x / 20 mm)) t. The parameter c has no effect. */
static const char heated[] =
    "parameters = { a = 1; b = 1; c = \"1 mm\"; slope = 0; w = \"0 kg/m^3/s\"; T0 = \"98.6 degF\"; };"
    "grid = { x = { edges = [0.0, 0.01]; intervals = 4; }; }; blood = { density = 1000; specific_heat = 4000; "
    "temperature = 37; };"
    "materials = { m = { conductivity = 1e-9; density = 1000; specific_heat = 4000; perfusion = \"w\"; }; };"
    "regions = ( { name = \"all\"; material = \"m\"; } ); sources = ( { power = \"4e6 * (a * b + slope * sin(50 * pi * "
    "x)^2)\"; "
    "} );"
    "initial = { temperature = \"T0\"; }; time = { end = 10; outputs = [5, 10]; }; solver = { estimate = false; };"
    "probes = ( { name = \"p\"; x = 0.005; threshold = 52; } ); limits = ( { max_rise = 16; }, { max_rise = 100; } );";

static const bioheat_result *sampled(bioheat_status expected, const char *const *settings,
                                     bioheat_sample_options options, const char *folder, bioheat_progress *progress)
{
    bioheat_result *result = NULL;
    bioheat_error error = {""};
    if (bioheat_sample(loaded(heated, settings), &options, folder, progress, NULL, &result, &error) != expected)
        fail_msg("%s", error.message);
    return adopted(result);
}

static double quantile_of(const char *vary, double probability, bh_warnings *warnings)
{
    bh_uncertain_input input;
    bh_error error;
    if (bh_uncertain_input_read(&arena, parsed(heated, AS_IS), vary, &input, warnings, &error) != BIOHEAT_OK)
        fail_msg("%s", error.message);
    return bh_input_quantile(&input, probability);
}

DEFINE_TEST(inputs_have_their_quantiles_and_units)
{
    const double one_sd = 0.841344746068543;
    const struct {
        const char *vary;
        double probability, value;
    } cases[] = {{"a=uniform(2, 6)", 0.25, 3},
                 {"parameters.a=normal(10, 2)", one_sd, 12},
                 {"a=normal(10, 5 %)", one_sd, 10.5},
                 {"a=normal(0, 1, low=0)", 2 * one_sd - 1, 1},
                 {"a=lognormal(3, 2)", one_sd, 6},
                 {"a=Log-Normal(median=3, sigma=1)", one_sd, 3 * M_E},
                 {"a=lognormal(mean=5, sd=3.75)", 0.5, 4},
                 {"a=lognormal(3, 2, high=3)", 2 - 2 * one_sd, 1.5},
                 {"a=triangular(0, 1, 4)", 1.0 / 16, 0.5},
                 {"a=triangular(0, 1, 4)", 2.0 / 3, 2},
                 {"c=uniform(1 mm, 0.3 cm)", 0.5, 2},
                 {"c=uniform(1, 3) cm", 0.5, 2},
                 {"c=uniform(0.001, 0.003)", 0.5, 2},
                 {"w=uniform(1, 3 kg/(m^3 s))", 0.5, 2},
                 {"T0=normal(37, 5)", one_sd, 107.6},
                 {"T0=normal(37 degC, 9 degF)", one_sd, 42},
                 {"T0=uniform(36 degC, 311.15 K)", 0.5, 37}};
    bh_warnings warnings = {&arena};
    for (int i = 0; i < BH_LENGTH(cases); i++)
        check_near(quantile_of(cases[i].vary, cases[i].probability, &warnings), cases[i].value, 1e-9, cases[i].vary,
                   __FILE__, __LINE__);
    assert_int_equal(warnings.count, 0);
    assert_near(quantile_of("c=uniform(1, 3)", 0.5, &warnings), 2000, 1e-9);
    assert_contains(warnings.items[0], "if you mean mm");

    const char *const refused[][2] = {{"a=1,2", "no distribution"},
                                      {"a=beta(1, 2)", "no such distribution"},
                                      {"slop=uniform(1, 2)", "mean \"slope\""},
                                      {"a=uniform(2, 1)", "not below"},
                                      {"a=normal(1)", "not its arguments"},
                                      {"a=normal(1, 0)", "positive"},
                                      {"a=lognormal(1, 0.3)", "exceed 1"},
                                      {"a=triangular(1, 3, 2)", "mode"},
                                      {"c=uniform(1 mm, 2 s)", "one unit"},
                                      {"w=uniform(-2, -1)", "at its median"}};
    for (int i = 0; i < BH_LENGTH(refused); i++) {
        bh_error error;
        assert_int_equal(bioheat_sample(loaded(heated, AS_IS), &(bioheat_sample_options){SET(refused[i][0])}, NULL,
                                        NULL, NULL, NULL, &error),
                         BIOHEAT_BAD_INPUT);
        assert_contains(error.message, refused[i][1]);
    }
}

/* Ishigami's function, sin x (1 + z^4 / 10) + 7 sin^2 y on [-pi, pi]^3, is far from any polynomial of the surrogate. */
DEFINE_TEST(sampling_errors_cover_the_truth)
{
    enum { SEEDS = 20, RUNS = 1280 };
    const double of_x = pow(1 + pow(M_PI, 4) / 50, 2) / 2, of_y = 49.0 / 8, of_xz = 8 * pow(M_PI, 8) / 22500;
    const double variance = of_x + of_y + of_xz;
    const double truth[][2] = {{BH_MEAN, 3.5},
                               {BH_SD, sqrt(variance)},
                               {BH_P50, 3.5},
                               {BH_TOTAL_INDICES, (of_x + of_xz) / variance},
                               {BH_TOTAL_INDICES + 1, of_y / variance},
                               {BH_TOTAL_INDICES + 2, of_xz / variance},
                               {BH_FIRST_INDICES, of_x / variance},
                               {BH_FIRST_INDICES + 2, 0}};
    double values[RUNS], bias[BH_LENGTH(truth)] = {0}, width[BH_LENGTH(truth)] = {0};
    int misses = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        bh_design design;
        bh_estimator estimator;
        bh_spread_of spread;
        assert_int_equal(bh_design_create(&arena, 3, RUNS, seed, &design, &(bh_error){""}), BIOHEAT_OK);
        assert_int_equal(bh_estimator_create(&arena, &design, 0, &estimator, &(bh_error){""}), BIOHEAT_OK);
        for (int run = 0; run < RUNS; run++) {
            double x[3];
            for (int i = 0; i < 3; i++)
                x[i] = M_PI * (2 * bh_design_point(&design, run, i) - 1);
            values[run] = sin(x[0]) * (1 + pow(x[2], 4) / 10) + 7 * pow(sin(x[1]), 2);
        }
        bh_estimate_spread(&estimator, values, &spread);
        for (int i = 0; i < BH_LENGTH(truth); i++) {
            double miss = spread.values[(int)truth[i][0]] - truth[i][1], stated = spread.errors[(int)truth[i][0]];
            misses += !(fabs(miss) <= stated);
            bias[i] += miss / SEEDS;
            width[i] += stated / SEEDS;
        }
    }
    assert_below(misses, 0.1 * SEEDS * BH_LENGTH(truth));
    for (int i = 0; i < BH_LENGTH(truth); i++) {
        assert_near(bias[i], 0, 0.04);
        assert_below(width[i], truth[i][0] < BH_TOTAL_INDICES ? 0.5 : 0.2);
    }
}

/* For a on [0, 2] and b on [1, 2], a b has the variance 31/36: 3/4 from a, 1/12 from b, and 1/36 from both. */
DEFINE_TEST(a_sample_of_a_product_has_its_moments_and_indices)
{
    const bioheat_result *result = sampled(
        BIOHEAT_OK, AS_IS,
        (bioheat_sample_options){SET("a=uniform(0, 2)", "b=uniform(1, 2)", "c=normal(9, 1) mm"), 170}, NULL, NULL);
    const double variance = 31.0 / 36;
    assert_number(result, "runs", 160, 0);
    assert_number(result, "results.peak.temperature.mean", 52, 0.3);
    assert_number(result, "results.probes.p.temperature.0.sd", 5 * sqrt(variance), 0.2);
    assert_number(result, "results.peak.temperature.sensitivity.a", 7.0 / 9 / variance, 1e-4);
    assert_number(result, "results.peak.temperature.sensitivity.b", 1.0 / 9 / variance, 1e-4);
    assert_number(result, "results.peak.temperature.first_order.b", 1.0 / 12 / variance, 1e-4);
    assert_number(result, "results.peak.temperature.sensitivity.c", 0, 0);
    assert_number(result, "results.regions.all.volume.sd", 0, 0);
}

/* With a on [0, 2], the probe reaches its threshold at t = 15 / a, if a exceeds 3/2. */
DEFINE_TEST(what_some_runs_lack_biases_nothing)
{
    const bioheat_result *result = sampled(BIOHEAT_OK, SET("solver.estimate=true"),
                                           (bioheat_sample_options){SET("a=uniform(0, 2)"), 64}, NULL, NULL);
    assert_number(result, "results.probes.p.time_to_threshold.p05", 15 / 1.9, 0.1);
    assert_true(isnan(bioheat_result_number(result, "results.probes.p.time_to_threshold.p50")));
    assert_true(isnan(bioheat_result_number(result, "results.probes.p.time_to_threshold.mean")));
    assert_number(result, "results.probes.p.time_to_threshold.present.probability", 0.25, 0);
    assert_number(result, "results.probes.p.time_to_threshold.if_present.mean", 30 * log(4.0 / 3), 0.03);
    assert_number(result, "results.peak.temperature.numerical_error.runs", 64, 0);
    assert_number(result, "limits.0.probability", 0.2, 1.0 / 64);
    assert_number(result, "limits.1.probability", 0, 0);
    assert_number(result, "limits.1.interval.1", 3.8415 / (64 + 3.8415), 1e-5);

    /* A quarter of these runs fail, and any of them might have exceeded the limit. */
    result = sampled(BIOHEAT_MISSED, AS_IS, (bioheat_sample_options){SET("w=uniform(-1, 3)"), 32}, NULL, NULL);
    assert_number(result, "failed", 8, 0);
    assert_number(result, "results.parameters.w.mean", 1.5, 0.05);
    assert_true(bioheat_result_number(result, "limits.1.interval.1") > 0.25);
    assert_contains(bioheat_result_warning(result, 1), "8 of 32 runs failed");
    sampled(BIOHEAT_SOLVER_FAILED, SET("sources.0.power=sqrt(5-t)"),
            (bioheat_sample_options){SET("a=uniform(0, 2)"), 4}, NULL, NULL);
}

/* A rise of r t for 10 s gives 240 CEM43 where 2^(10 r - 6) / (60 r ln 2) is nearly that, which is at r = 2.0307. With
 * r = a + s(x) and a on [1, 2], the probability of a lesion is s(x) - 0.0307. */
DEFINE_TEST(a_sample_resumes_and_maps_the_lesion)
{
    enum { RUNS = 32 };
    const char *whole = scratch_folder(),
               *cut = scratch_folder(), *const *sloped = SET("parameters.slope=1", "grid.x.intervals=8");
    bioheat_sample_options options = {SET("a=uniform(1, 2)"), RUNS, .seed = 7, .jobs = 3};
    sampled(BIOHEAT_OK, sloped, options, whole, NULL);
    int count = 0;
    for (char *at = strchr(read_text(whole, "maps/lesion_probability.csv"), '\n'); at[1]; count++) {
        double x = strtod(at + 1, &at);
        assert_near(strtod(at + 1, &at), fmax(pow(sin(50 * M_PI * x), 2) - 0.0307, 0), 1.2 / RUNS);
    }
    assert_true(count > 5);

    options.jobs = 1;
    sampled(BIOHEAT_INTERRUPTED, sloped, options, cut, stop_halfway);
    assert_null(read_text(cut, "sample.json"));
    assert_null(strstr(bioheat_result_text(sampled(BIOHEAT_OK, sloped, options, cut, NULL)), " 0 taken"));
    for (const char *const *file = SET("sample.json", "sample.csv", "plots/band-1.dat"); *file; file++)
        assert_string_equal(read_text(cut, *file), read_text(whole, *file));

    sampled(BIOHEAT_INTERRUPTED, sloped, options, cut, stop_halfway);
    const bioheat_result *on_cells =
        sampled(BIOHEAT_OK, SET("parameters.slope=1", "grid.scheme=fv2", "grid.x.intervals=8"), options, cut, NULL);
    assert_contains(bioheat_result_text(on_cells), " 0 taken");
    bh_image map;
    assert_int_equal(bh_image_read(&arena, &(bh_image_request){TEXT("%s/maps/lesion_probability.nii.gz", cut)}, &map,
                                   &(bh_warnings){&arena}, &(bh_error){""}),
                     BIOHEAT_OK);
    for (int cell = 0; cell < 8; cell++)
        assert_near(((const float *)map.voxels)[cell], fmax(pow(sin(M_PI * (cell + 0.5) / 16), 2) - 0.0307, 0),
                    1.2 / RUNS);

    options = (bioheat_sample_options){SET("grid.x.edges.1=uniform(10, 11) mm"), 4};
    assert_contains(bioheat_result_text(sampled(BIOHEAT_OK, AS_IS, options, cut, NULL)), "not fixed");
    assert_null(read_text(cut, "maps/lesion_probability.nii.gz"));
}

static const bioheat_result *compared(bioheat_status expected, bioheat_comparison request, const char *data)
{
    bioheat_result *result = NULL;
    bioheat_error error;
    request.data = write_text(scratch_folder(), "data.csv", data);
    if (bioheat_compare(&request, &result, &error) != expected)
        fail_msg("%s", error.message);
    return adopted(result);
}

DEFINE_TEST(comparisons_measure_the_deviation)
{
    const char *run = scratch_folder();
    assert_int_equal(bioheat_run(loaded(lump, AS_IS), run, NULL, NULL, NULL, NULL), BIOHEAT_OK);
    const bioheat_result *result =
        compared(BIOHEAT_OK, (bioheat_comparison){run, .probe = "p", .tolerance = "0.5 K"}, "2.5, 39.8\n7.25, 43.85\n");
    assert_number(result, "maximum_deviation", 0.4, 1e-6);
    assert_number(result, "rms_deviation", sqrt(0.125), 1e-6);
    compared(BIOHEAT_MISSED, (bioheat_comparison){run, .probe = "p", .tolerance = "0.3"}, "2.5, 39.8\n7.25, 43.85\n");
    assert_number(compared(BIOHEAT_OK, (bioheat_comparison){run, .maximum = 1}, "t (ms);T (K)\n5000,0;315,25\n"),
                  "maximum_deviation", 0.1, 1e-6);
    assert_number(compared(BIOHEAT_OK, (bioheat_comparison){run, .probe = "p", .units = "min,F"},
                           "other,,p,\nX,Y,X,Y\n0,0,0.05,104\n1,1,,\n"),
                  "maximum_deviation", 0, 1e-6);
    assert_number(compared(BIOHEAT_OK,
                           (bioheat_comparison){run, .line = "l", .time = "3 s", .directory = scratch_folder()},
                           "x (mm),T\n4,40.2\n9,40\n"),
                  "maximum_deviation", 0.2, 1e-6);
    compared(BIOHEAT_BAD_INPUT, (bioheat_comparison){run, .line = "l", .time = "3"}, "4,40.2\n9,40\n");
    compared(BIOHEAT_BAD_INPUT, (bioheat_comparison){run, .probe = "q"}, "1,38\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(the_spectrum_is_that_of_the_scheme),
                                       TEST(the_spectrum_is_taken_at_a_steady_start),
                                       TEST(convergence_shows_each_order),
                                       TEST(every_method_gains_from_tighter_tolerances),
                                       TEST(a_sweep_passes_failures_and_resumes),
                                       TEST(comparisons_measure_the_deviation),
                                       TEST(inputs_have_their_quantiles_and_units),
                                       TEST(sampling_errors_cover_the_truth),
                                       TEST(a_sample_of_a_product_has_its_moments_and_indices),
                                       TEST(what_some_runs_lack_biases_nothing),
                                       TEST(a_sample_resumes_and_maps_the_lesion)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
