/* Fits, on data from the exact solution of a slab under a flux. */
#include "closed_forms.h"
#include "support.h"

static const char slab[] =
    "parameters = { w = \"1 kg/m^3/s\"; k = 0.3; q = \"0.1 W/cm^2\"; gain = 1; idle = 5; };"
    "grid = { x = { edges = [0, 0.006, 0.03]; intervals = 14; }; }; regions = ({ name = \"a\"; material = \"a\"; });"
    "blood = { density = 1000; specific_heat = 4000; temperature = 37; };"
    "materials = { a = { conductivity = \"k\"; density = 1000; specific_heat = 4000; perfusion = \"w\"; }; };"
    "boundaries = ({ face = \"x_min\"; type = \"flux\"; value = \"gain*q\"; }); initial = { temperature = 37; }; time "
    "= { end = 300; };"
    "probes = ({ name = \"top\"; x = 0; }, { name = \"deep\"; x = 0.004; });";

static double exact(double k, double w, double x, double t)
{
    return 37 + stack_temperature(&(layer_stack){&(layer){0.03, k, 4e6, 4000 * w}, 1, .top.level = 1000}, x, t);
}

/* In minutes, with the columns in another order than the probes. The noise is a sum of twelve uniform numbers. */
static const char *measured(double noise, uint64_t seed)
{
    bh_text text = {&arena};
    bh_append(&text, "time (min);deep;top (K)\n");
    for (int i = 1; i <= 40; i++) {
        double values[] = {exact(0.55, 3, 0.004, 15 * i), exact(0.55, 3, 0, 15 * i) + 273.15};
        for (int k = 0; k < 24; k++)
            values[k % 2] += noise * uniform(&seed, -0.5, 0.5);
        bh_append(&text, "%g;%.9f;%.9f\n", i / 4., values[0], values[1]);
    }
    return write_text(scratch_folder(), "data.csv", text.data);
}

static bioheat_error last;

static const bioheat_result *fitted(bioheat_status expected, bioheat_fit_options options)
{
    bioheat_result *result = NULL;
    bioheat_status status = bioheat_fit(loaded(slab, AS_IS), &options, NULL, NULL, NULL, &result, &last);
    adopted(result);
    if (status != expected)
        fail_msg("status %d: %s", status, last.message);
    return result;
}

DEFINE_TEST(exact_data_give_the_parameters_back)
{
    for (int bounded = 0; bounded < 2; bounded++) {
        const bioheat_result *fit =
            fitted(BIOHEAT_OK, (bioheat_fit_options){bounded ? SET("parameters.w=0:20 kg/m^3/s", "parameters.k=0.3:")
                                                             : SET("parameters.w", "parameters.k"),
                                                     measured(0, 0)});
        assert_number(fit, "parameters.w.value", 3, 3e-4);
        assert_number(fit, "parameters.k.value", 0.55, 5e-5);
    }
}

DEFINE_TEST(noisy_data_stay_within_the_stated_errors)
{
    enum { SEEDS = 12 };
    double squares = 0;
    for (int seed = 1; seed <= SEEDS; seed++) {
        const bioheat_result *fit =
            fitted(BIOHEAT_OK, (bioheat_fit_options){SET("parameters.w", "parameters.k"), measured(0.05, seed)});
        double miss = (bioheat_result_number(fit, "parameters.w.value") - 3) /
                      bioheat_result_number(fit, "parameters.w.standard_error");
        assert_near(miss, 0, 3.5);
        assert_number(fit, "parameters.k.value", 0.55, 3.5 * bioheat_result_number(fit, "parameters.k.standard_error"));
        squares += miss * miss / SEEDS;
    }
    assert_near(sqrt(squares), 1, 0.5);
}

DEFINE_TEST(what_the_data_cannot_tell_is_said)
{
    const char *data = measured(0.01, 1);
    const bioheat_result *fit =
        fitted(BIOHEAT_MISSED,
               (bioheat_fit_options){SET("parameters.w", "parameters.k", "parameters.q", "parameters.gain"), data});
    assert_contains(last.message, "q and gain cannot be told apart");
    assert_true(isnan(bioheat_result_number(fit, "parameters.q.standard_error")));
    assert_number(fit, "parameters.k.value", 0.55, 0.01);
    fitted(BIOHEAT_MISSED, (bioheat_fit_options){SET("parameters.k", "parameters.idle"), data});
    assert_contains(last.message, "idle is not determined");
    fit = fitted(BIOHEAT_OK, (bioheat_fit_options){SET("parameters.w=:2", "parameters.k"), data});
    assert_number(fit, "parameters.w.value", 2, 1e-4);
    assert_contains(bioheat_result_json(fit), "ended on a bound");
    assert_contains(bioheat_result_json(fit), "systematic");
}

DEFINE_TEST(targets_are_met_or_out_of_reach)
{
    double per_flux = (exact(0.3, 1, 0, 300) - 37) / 1000;
    const bioheat_result *fit =
        fitted(BIOHEAT_OK, (bioheat_fit_options){SET("parameters.q"), NULL, SET("peak.temperature=363.15 K")});
    assert_number(fit, "parameters.q.value", 53 / per_flux, 0.1);
    fit = fitted(BIOHEAT_OK, (bioheat_fit_options){SET("parameters.q"), NULL, SET("regions.a.lesion_volume=4 mm")});
    double flux = bioheat_result_number(fit, "parameters.q.value"), dose = 0;
    for (int i = 0; i < 3000; i++) {
        double celsius = 37 + flux / 1000 * (exact(0.3, 1, 0.004, 0.1 * i + 0.05) - 37);
        dose += pow(celsius < 43 ? 4 : 2, celsius - 43) * 0.1 / 60;
    }
    assert_near(dose, 240, 2);
    fit =
        fitted(BIOHEAT_OK, (bioheat_fit_options){SET("parameters.k", "parameters.w"), NULL,
                                                 SET(TEXT("probes.top.temperature=%.9f", exact(0.5, 4, 0, 300)),
                                                     TEXT("probes.deep.temperature=%.9f", exact(0.5, 4, 0.004, 300)))});
    assert_number(fit, "parameters.w.value", 4, 0.01);
    fit = fitted(BIOHEAT_MISSED,
                 (bioheat_fit_options){SET("parameters.q=0:0.12 W/cm^2"), NULL, SET("peak.temperature=90")});
    assert_contains(last.message, "out of reach");
    assert_number(fit, "parameters.q.value", 1200, 1e-6);
    fit = fitted(BIOHEAT_MISSED,
                 (bioheat_fit_options){SET("parameters.q=0.05:0.2 W/cm^2"), NULL, SET("peak.temperature=37.1")});
    assert_number(fit, "parameters.q.value", 500, 1e-6);
    /* Any weak flux leaves no lesion, so it is not determined. */
    fit = fitted(BIOHEAT_MISSED, (bioheat_fit_options){SET("parameters.q"), NULL, SET("regions.a.lesion_volume=0")});
    assert_below(bioheat_result_number(fit, "parameters.q.value"), 900);
}

DEFINE_TEST(running_out_of_iterations_is_said)
{
    const bioheat_fit_options searches[] = {
        {SET("parameters.k", "parameters.w"), NULL, SET("probes.top.temperature=43", "probes.deep.temperature=39")},
        {SET("parameters.k"), NULL, SET("probes.top.temperature=41")}};
    for (int i = 0; i < BH_LENGTH(searches); i++) {
        bioheat_result *fit = NULL;
        assert_int_equal(bioheat_fit_with_hints(loaded(slab, AS_IS), &searches[i], SET("iterations=1"), NULL, NULL,
                                                NULL, &fit, &last),
                         BIOHEAT_MISSED);
        assert_contains(last.message, "ran out of iterations");
        assert_contains(bioheat_result_json(adopted(fit)), "not_converged");
    }
}

/* The explicit integrator works in single precision, with the fit's own tolerance and with a loose one of the user's.
 */
DEFINE_TEST(cells_give_the_parameters_back)
{
    const char *const tolerances[] = {NULL, "solver.rtol=1e-3"};
    for (int i = 0; i < BH_LENGTH(tolerances); i++) {
        bioheat_result *fit = NULL;
        bioheat_scenario *cells = loaded(slab, SET("grid={scheme=\"fv2\"; x={edges=[0, 0.03]; intervals=120;};}",
                                                   "solver.integrator=rkc", tolerances[i]));
        bioheat_fit_options options = {SET("parameters.w", "parameters.k"), measured(0, 0)};
        assert_int_equal(bioheat_fit(cells, &options, NULL, NULL, NULL, &fit, &last), BIOHEAT_OK);
        assert_number(adopted(fit), "parameters.w.value", 3, 0.015);
        assert_number(fit, "parameters.k.value", 0.55, 0.002);
    }
}

DEFINE_TEST(bad_requests_are_explained)
{
    const char *const *peak = SET("peak.temperature=50");
    const struct {
        bioheat_fit_options options;
        const char *words;
    } cases[] = {
        {{SET("parameters.nothing"), NULL, peak}, "no such parameter"},
        {{SET("parameters.q=5:1"), NULL, peak}, "is empty"},
        {{SET("parameters.q=1 s:2 s"), NULL, peak}, "not measured in s"},
        {{SET("parameters.q"), NULL, SET("peak.heat=50")}, "no single number"},
        {{SET("parameters.q"), NULL, SET("peak.temperature=5 mm")}, "a temperature"},
        {{SET("parameters.q")}, "either --data"},
        {{SET("parameters.q"), write_text(scratch_folder(), "a.csv", "time,tip\n1,37\n")}, "\"tip\", is no probe"}};
    for (int i = 0; i < BH_LENGTH(cases); i++) {
        fitted(BIOHEAT_BAD_INPUT, cases[i].options);
        assert_contains(last.message, cases[i].words);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(exact_data_give_the_parameters_back), TEST(noisy_data_stay_within_the_stated_errors),
        TEST(what_the_data_cannot_tell_is_said),   TEST(targets_are_met_or_out_of_reach),
        TEST(running_out_of_iterations_is_said),   TEST(cells_give_the_parameters_back),
        TEST(bad_requests_are_explained)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
