/* The stated errors against true ones, and the numbers that a treatment is judged by, all from closed forms. */
#include "output/findings.h"
#include "output/summary.h"
#include "support.h"

static const char slab[] = "grid = { x = { edges = [0, 0.004, 0.05]; intervals = 20; }; };"
                           "materials = { a = { conductivity = 0.5; density = 1000; specific_heat = 4000; }; };"
                           "regions = ( { name = \"all\"; material = \"a\"; } );"
                           "initial = { temperature = 37; }; time = { end = 100; };"
                           "probes = ( { name = \"p\"; x = 0.002; } );";

#define DIFFUSIVITY 1.25e-7

static const char *wall(double celsius)
{
    return TEXT("boundaries=[{face=\"x_min\"; type=\"temperature\"; value=%g;}]", celsius);
}

static double summarized(const bh_result *result, const char *path)
{
    return bh_json_number(bh_summarize(&arena, result), path);
}

/* A half space under a flux, or a Gaussian source in a sphere, that is on until `off` and raises the origin by `rise`.
 */
typedef struct {
    bool is_spot;
    double width, off, rise;
} heating;

static double step_response(const heating *h, double x, double t)
{
    double spread = sqrt(4 * DIFFUSIVITY * fmax(t, 0)), wider = hypot(h->width, spread);
    if (t <= 0)
        return 0;
    if (!h->is_spot)
        return 2 * (spread * exp(-x * x / (spread * spread)) / sqrt(M_PI) - x * erfc(x / spread));
    double scale = pow(h->width, 3) / (4e6 * 4 * DIFFUSIVITY);
    return x == 0 ? scale * 2 * (1 / h->width - 1 / wider)
                  : scale * sqrt(M_PI) / x * (erf(x / h->width) - erf(x / wider));
}

static double strength_of(const heating *h)
{
    return h->rise / step_response(h, 0, h->off);
}

static double exact(const heating *h, double x, double t)
{
    return 37 + strength_of(h) * (step_response(h, x, t) - step_response(h, x, t - h->off));
}

/* The midpoint rule, on points that crowd toward the end of the heating from both sides. */
static double exact_dose(const heating *h, double x)
{
    enum { POINTS = 300 };
    double dose = 0;
    for (int i = 0; i < 2 * POINTS; i++) {
        double s = (i % POINTS + 0.5) / POINTS, length = i < POINTS ? -h->off : 2 * h->off;
        double celsius = exact(h, x, h->off + length * s * s * s);
        dose += fabs(length) * 3 * s * s / POINTS / 60 * pow(celsius < 43 ? 4 : 2, celsius - 43);
    }
    return dose;
}

static double exact_lesion(const heating *h, double beyond)
{
    double inside = 0;
    for (int i = 0; i < 30; i++)
        *(exact_dose(h, (inside + beyond) / 2) > 240 ? &inside : &beyond) = (inside + beyond) / 2;
    return h->is_spot ? 4 * M_PI / 3 * pow(inside, 3) : inside;
}

static double exact_time(const heating *h, double celsius)
{
    double before = 0, after = h->off;
    for (int i = 0; i < 50; i++)
        *(exact(h, 0, (before + after) / 2) < celsius ? &before : &after) = (before + after) / 2;
    return after;
}

typedef struct {
    int numbers, covered, measurable, tight, silent;
} tally;

static void judge(const bh_result *result, const json_t *summary, const char *path, double truth, double size,
                  tally *counts)
{
    double error = fabs(bh_json_number(summary, path) - truth),
           stated = bh_json_number(summary, TEXT("errors.%s", path));
    bool covered = error <= stated + 2e-5 * size, measurable = error > 1e-4 * size;
    counts->numbers++;
    counts->covered += covered;
    counts->measurable += measurable;
    counts->tight += measurable && stated < 10 * error;
    counts->silent += !covered && !(error < 0.05 * size) && result->problem.warnings->count == 0;
}

DEFINE_TEST(stated_errors_cover_true_ones_and_are_not_far_above)
{
    static const char *const schemes[] = {"chebyshev", "compact4", "central2", "fem1"};
    uint64_t seed = 2;
    tally counts = {0};
    for (int trial = 0; trial < 80; trial++) {
        heating h = {trial % 2, uniform(&seed, 1e-3, 3e-3), exp(uniform(&seed, log(2), log(100))),
                     uniform(&seed, 22, 40)};
        double reach = hypot(h.is_spot * h.width, sqrt(4 * DIFFUSIVITY * h.off)), asked = trial % 5 ? 0 : 0.02;
        const char *axis = h.is_spot ? "r" : "x", *scheme = schemes[asked > 0 ? 0 : pick(&seed, 4)];
        const bh_result *result = solved(
            slab,
            SET(TEXT("grid={coordinates=\"%s\"; scheme=\"%s\"; %s={edges=[0, %.17g]; intervals=%d;};}",
                     h.is_spot ? "spherical" : "cartesian", scheme, axis, 8 * reach,
                     scheme == schemes[0] ? 10 + pick(&seed, 12) : 30 + pick(&seed, 90)),
                h.is_spot ? TEXT("sources=[{power=\"%.17g*exp(-(r/%.17g)^2)\"; during=[0, %.17g];}]", strength_of(&h),
                                 h.width, h.off)
                          : TEXT("boundaries=[{face=\"x_min\"; type=\"flux\"; value=%.17g; during=[0, %.17g];}]",
                                 strength_of(&h), h.off),
                TEXT("probes=[{name=\"p\"; %s=0; threshold=45;}, {name=\"q\"; %s=%.17g;}]", axis, axis, reach / 2),
                TEXT("time={end=%.17g; outputs=[%.17g, %.17g];}", 3 * h.off, h.off / 2, 2 * h.off),
                asked > 0 ? TEXT("solver.accuracy=%g", asked) : "title=plain"));
        const json_t *summary = bh_summarize(&arena, result);
        for (int i = 0; i < 4; i++)
            judge(result, summary, TEXT("probes.%s.temperature.%d", i < 2 ? "p" : "q", i % 2),
                  exact(&h, i < 2 ? 0 : reach / 2, i % 2 ? 2 * h.off : h.off / 2), h.rise, &counts);
        judge(result, summary, "regions.all.max_rise", h.rise, h.rise, &counts);
        judge(result, summary, "regions.all.max_cem43", exact_dose(&h, 0), 10 * exact_dose(&h, 0), &counts);
        judge(result, summary, "probes.p.time_to_threshold", exact_time(&h, 45), exact_time(&h, 45), &counts);
        judge(result, summary, "lesion.volume", exact_lesion(&h, 4 * reach), 3 * exact_lesion(&h, 4 * reach), &counts);
        if (asked > 0)
            assert_near(result->peak.temperature, 37 + h.rise, asked);
    }
    print_message("%d of %d numbers covered; %d of %d within ten times the true error\n", counts.covered,
                  counts.numbers, counts.tight, counts.measurable);
    assert_int_equal(counts.silent, 0);
    assert_true(counts.covered >= 0.97 * counts.numbers);
    assert_true(2 * counts.tight > counts.measurable);
}

DEFINE_TEST(a_coarse_run_names_its_doubtful_number_and_the_estimate_can_be_turned_off)
{
    const char *scald = wall(90), *probe = "probes=[{name=\"p\"; x=1e-4; threshold=44;}]";
    const bh_result *coarse =
        solved(slab, SET(scald, probe, "grid.x={edges=[0, 0.05]; intervals=40; scheme=\"central2\";}"));
    assert_true(warns_of(coarse, "may be off by") && warns_of(coarse, "along x in the block") &&
                warns_of(coarse, "solver.accuracy"));
    assert_true(isnan(summarized(solved(slab, SET(scald, "solver.estimate=false")), "errors.peak.temperature")));

    /* erfc(1.0648) = 7/53 */
    const bh_result *fine = solved(slab, SET(scald, probe, "solver={accuracy=1; targets={time=\"0.1 %\";};}"));
    assert_near(fine->probe_doses[0].time_to_threshold / (pow(1e-4 / 1.06484 / 2, 2) / DIFFUSIVITY), 1, 1e-3);
    assert_contains(
        solved(slab, SET(scald, probe, "solver={accuracy=1; targets={time=1e-9;}; budget={refinements=3;};}"))
            ->accuracy.shortfall,
        "time_to_threshold");
}

DEFINE_TEST(a_warm_inlet_of_a_vessel_is_no_jump_of_the_tissue)
{
    const bh_result *result = solved("configs/skin/laser-vessel.cfg", SET("grid.x.intervals=4", "grid.y.intervals=4",
                                                                          "grid.z.intervals=8", "time={end=1;}"));
    assert_near(result->ringing.allowance, 0, 0);
}

DEFINE_TEST(a_cold_wall_warms_nothing_on_any_scheme)
{
    static const char *const grids[] = {"grid.scheme=chebyshev", "grid.scheme=compact4", "grid.scheme=fem1",
                                        "grid.scheme=central2"};
    for (int i = 0; i < BH_LENGTH(grids); i++) {
        const bh_result *result = solved(slab, SET(wall(-150), grids[i], "probes=[{name=\"p\"; x=5e-5; threshold=38;}]",
                                                   "output.isotherms=[-40, 38]"));
        assert_near(result->peak.temperature, 37,
                    i == 1 ? fmin(summarized(result, "errors.peak.temperature"), 0.5) : 0.01);
        assert_near(result->dose.lesion.volume + result->extremes.isotherms[1].extent.volume, 0, 0);
        assert_true(isnan(result->probe_doses[0].time_to_threshold) && warns_of(result, "freezes"));
        assert_near(summarized(result, "regions.all.min_temperature"), -150, 1e-6);

        /* erfc(0.58039) = 77/187 */
        assert_near(summarized(result, "isotherms.0.bounds.x.1") / (2 * 0.58039 * sqrt(DIFFUSIVITY * 100)), 1,
                    i == 0 ? 1e-3 : 0.05);
    }
    assert_near(solved(slab, SET(wall(90)))->extremes.regions[0][BH_COLDEST].temperature, 37, 0.01);
    assert_true(warns_of(solved(slab, SET(wall(120))), "boils"));
}

/* Far from the wall, a source warms the slab by 0.1 K while the wall still rings. */
DEFINE_TEST(real_warming_beside_a_cold_wall_is_kept)
{
    const bh_result *result =
        solved(slab, SET(wall(0), "sources=[{power=4e5; during=[0, 1];}, {power=-4e5; during=[1, 2];}]",
                         "solver={integrator=\"theta\"; step=0.5;}", "grid.scheme=central2", "time.end=10"));
    assert_near(result->peak.temperature, 37.1, 1e-3);
}

/* erfc(0.37584) = 22/37 */
DEFINE_TEST(a_threshold_below_the_start_is_reached_by_cooling)
{
    const bh_result *result = solved(slab, SET(wall(0), "probes.p.threshold=15"));
    assert_near(result->probe_doses[0].time_to_threshold / (pow(0.001 / 0.37584, 2) / DIFFUSIVITY), 1, 5e-3);
}

/* A cosine mode decays as exp(-a k^2 t), so the end that starts cold rises most. */
DEFINE_TEST(each_region_has_its_extremes_with_place_and_time)
{
    const bh_result *result =
        solved(slab, SET("grid.x={edges=[0, 0.01]; intervals=12;}", "initial.temperature=37 + 5*cos(pi*x/0.01)",
                         "regions=[{name=\"a\"; material=\"a\";}, {name=\"b\"; material=\"a\"; x=[0.006, 0.01];}]"));
    double left = exp(-DIFFUSIVITY * pow(M_PI / 0.01, 2) * 100);
    assert_near(summarized(result, "regions.b.max_rise"), 5 * (1 - left), 1e-3);
    assert_near(summarized(result, "regions.b.max_rise_at.position.x"), 0.01, 1e-5);
    assert_near(summarized(result, "regions.b.max_temperature"), 37 + 5 * left * cos(0.6 * M_PI), 1e-3);
    assert_near(summarized(result, "regions.b.max_temperature_at.time"), 100, 1e-9);
    assert_near(summarized(result, "regions.b.min_temperature"), 32, 1e-6);
    assert_near(summarized(result, "regions.a.max_temperature_at.time"), 0, 1e-3);
}

/* The slab warms evenly to 40 C. */
DEFINE_TEST(limits_are_judged_and_each_source_has_its_energy)
{
    const bh_result *result = solved(slab, SET("sources=[{name=\"early\"; power=4e5; during=[0, 10];}, {power=8e4;}]",
                                               "limits=[{max_rise=2;}, {region=\"all\"; max_rise=2; max_cem43=2; "
                                               "any=true;}, {max_temperature=41; max_cem43=1e-4;}, {max_rise=3;}]"));
    assert_near(summarized(result, "sources.early.energy"), 4e5 * 10 * 0.05, 1);
    assert_near(summarized(result, "sources.1.energy"), 8e4 * 100 * 0.05, 1);
    for (int i = 0; i < 3; i++)
        assert_near(summarized(result, TEXT("limits.%d.passed", i)) +
                        2 * summarized(result, TEXT("limits.%d.certain", i)),
                    2 + (i == 1), 0);
    assert_near(summarized(result, "limits.3.certain") + summarized(result, "within_limits"), 0, 0);
    assert_true(warns_of(result, "within its error"));
    assert_contains(refusal_of(slab, SET("limits=[{region=\"al\"; max_rise=2;}]")), "did you mean");
    assert_contains(refusal_of(slab, SET("limits=[{any=true;}]")), "limits nothing");
}

DEFINE_TEST(damage_has_an_onset_presets_and_may_be_buried)
{
    const double temperatures[] = {43.9, 47, 55};
    const double rates[] = {0, 2.185e124 * exp(-93534.9 / 320.15), 1.823e51 * exp(-39109.8 / 328.15)};
    for (int i = 0; i < BH_LENGTH(rates); i++) {
        const bh_result *result =
            solved(slab, SET(TEXT("initial.temperature=%g", temperatures[i]), "dose.arrhenius.preset=weaver-stoll"));
        assert_near(result->probe_doses[0].arrhenius, 100 * rates[i], 1e-6 * rates[i]);
        assert_near(result->dose.arrhenius[3], 100 * rates[i], 1e-6 * rates[i]);
    }

    /* A rate of 1/s from 44 C on, which is reached after 7 / 0.13 s. */
    const bh_result *ramp =
        solved(slab, SET("sources=[{power=5.2e5;}]",
                         "dose.arrhenius={frequency_factor=1; activation_energy=\"1e-9 J/mol\"; onset=44;}"));
    assert_near(ramp->probe_doses[0].arrhenius, 100 - 7 / 0.13, 1e-4);
    assert_true(warns_of(prepared(slab, SET("dose.arrhenius={frequency_factor=3.1e98; activation_energy=6e5;}")),
                         "resting tissue"));
    assert_true(warns_of(solved(slab, SET("dose.arrhenius.preset=henriques",
                                          "sources=[{power=2e7; x=[0.003, 0.004]; during=[0, 10];}]")),
                         "buried"));
}

DEFINE_TEST(a_number_is_quoted_to_the_digits_of_its_error)
{
    const struct {
        double value, error;
        const char *text;
    } cases[] = {{62.34567, 0.012, "62.35 \u00b1 0.02"}, {62.34567, 0.095, "62.3 \u00b1 0.1"},
                 {41223, 2800, "41000 \u00b1 3000"},     {3.21e12, 4e11, "3.2e+12 \u00b1 4e+11"},
                 {4344, 9.4e6, "4e+03 \u00b1 1e+07"},    {1.5, INFINITY, "1.5 \u00b1 ?"}};
    for (int i = 0; i < BH_LENGTH(cases); i++) {
        bh_result result = {
            .figures = {1, &(bh_figure){.values = &cases[i].value, .count = 1, .errors = &(double){cases[i].error}}}};
        assert_string_equal(bh_quote(&result, &cases[i].value, 1).text, cases[i].text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(stated_errors_cover_true_ones_and_are_not_far_above),
                                       TEST(a_coarse_run_names_its_doubtful_number_and_the_estimate_can_be_turned_off),

                                       TEST(a_warm_inlet_of_a_vessel_is_no_jump_of_the_tissue),
                                       TEST(a_cold_wall_warms_nothing_on_any_scheme),
                                       TEST(real_warming_beside_a_cold_wall_is_kept),
                                       TEST(a_threshold_below_the_start_is_reached_by_cooling),
                                       TEST(each_region_has_its_extremes_with_place_and_time),
                                       TEST(limits_are_judged_and_each_source_has_its_energy),
                                       TEST(damage_has_an_onset_presets_and_may_be_buried),
                                       TEST(a_number_is_quoted_to_the_digits_of_its_error)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
