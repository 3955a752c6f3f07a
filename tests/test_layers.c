/* Slabs and skin against the exact Laplace-domain solution. */
#include "closed_forms.h"
#include "support.h"

#define SPECTRAL "grid.scheme=chebyshev", "solver.integrator=ida", "solver.rtol=1e-9", "solver.atol=1e-9"

static const layer skin[] = {{0.08e-3, 0.26, 4.32e6}, {2e-3, 0.52, 4.08e6, 2100}, {10e-3, 0.21, 3.06e6, 2100}};

static double worst_error(const bh_result *result, const layer_stack *stack, int axis, double off)
{
    const bh_scenario *scenario = result->problem.scenario;
    double worst = 0;
    assert_true(scenario->probes.count > 0 && result->probes.time_count > 0);
    for (int probe = 0; probe < scenario->probes.count; probe++)
        for (int i = 0; i < result->probes.time_count; i++) {
            double x = scenario->probes.items[probe].x[axis], t = scenario->time.outputs.items[i];
            double exact = 37 + stack_temperature(stack, x, t) - stack_temperature(stack, x, t - off);
            worst = worse(worst, result->probes.series[probe].temperature[i] - exact);
        }
    return worst;
}

DEFINE_TEST(the_oracle_matches_the_half_space)
{
    layer_stack stack = {&(layer){1, 0.5, 4e6}, 1, true, .top.level = 12};
    assert_near(stack_temperature(&stack, 1e-3, 10), 12 * erfc(1e-3 / sqrt(4 * 0.5 / 4e6 * 10)), 1e-9);
}

DEFINE_TEST(the_slab_follows_oscillating_heat)
{
    layer tissue = {0.03, 0.5, 4.2e6, 2100, 33800, .beam = 200, 200};
    layer_stack laser = {&tissue, 1, false, true, .beam = {250, 200, 0.02}},
                flux = {&tissue, 1, false, true, {1000, 500, 0.02}, .beam = {250}};
    assert_below(worst_error(solved("configs/slab/oscillating-laser.cfg", AS_IS), &laser, 0, INFINITY), 1e-3);
    assert_below(worst_error(solved("configs/slab/oscillating-flux.cfg", AS_IS), &flux, 0, INFINITY), 1e-3);
    assert_below(worst_error(solved("configs/slab/oscillating-flux.cfg", SET(SPECTRAL, "grid.x.intervals=32")), &flux,
                             0, INFINITY),
                 2e-6);
}

DEFINE_TEST(a_plane_source_heats_a_cooled_slab)
{
    const layer halves[] = {{0.021, 0.5, 4.2e6, 2100, 33800}, {0.009, 0.5, 4.2e6, 2100, 33800, .plane = 2500}};
    layer_stack stack = {halves, 2, false, true, {100 * (15 - 37)}, 100};
    assert_below(worst_error(solved("configs/slab/point-heating.cfg", SET(SPECTRAL, "grid.x.intervals=40")), &stack, 0,
                             INFINITY),
                 1e-6);
    const bh_result *steady = solved("configs/slab/point-heating.cfg", SET("analysis=steady"));
    assert_near(steady->peak.temperature, 37 + stack_temperature(&stack, 0.021, 1e6), 1e-3);
    assert_near(steady->peak.x[0], 0.021, 1e-12);
    assert_below(steady->energy.imbalance, 1e-9);
}

/* The jump at the surface must pass through the mass matrix, or the order falls to two. */
DEFINE_TEST(compact4_keeps_its_order_after_a_jump)
{
    layer_stack stack = {&(layer){1e-3, 0.2, 4.2e6, 2100}, 1, true, .top.level = 12};
    double coarse = worst_error(solved("configs/skin/uniform.cfg", SET("grid.z.intervals=20", "time={end=0.5;}")),
                                &stack, 2, INFINITY);
    double fine = worst_error(solved("configs/skin/uniform.cfg", SET("grid.z.intervals=40", "time={end=0.5;}")), &stack,
                              2, INFINITY);
    assert_near(log2(coarse / fine), 4, 0.2);
    assert_below(worst_error(solved("configs/skin/layers.cfg", SET("solver.rtol=1e-8", "solver.atol=1e-8")),
                             &(layer_stack){skin, 3, true, .top.level = 12}, 2, INFINITY),
                 5e-6);
}

DEFINE_TEST(crank_nicolson_is_second_order_after_a_jump)
{
    layer_stack stack = {skin, 3, true, .top.level = 12};
    double errors[2];
    for (int i = 0; i < 2; i++)
        errors[i] = worst_error(
            solved("configs/skin/layers.cfg",
                   SET("solver.integrator=theta", TEXT("solver.step=%g", 0.25 / (i + 1)), "time={end=10;}")),
            &stack, 2, INFINITY);
    assert_near(log2(errors[0] / errors[1]), 2, 0.1);
}

DEFINE_TEST(explicit_euler_refuses_an_unstable_step)
{
    const char *message = failure_of(BIOHEAT_SOLVER_FAILED, "configs/slab/point-heating.cfg", SET("solver.theta=0"));
    assert_contains(message, "solver.step: the step is past the stability limit");
}

DEFINE_TEST(the_true_flux_crosses_layers_with_unequal_lags)
{
    layer lagged[3] = {skin[0], skin[1], skin[2]};
    const double lags[3][2] = {{3, 2}, {10, 1.5}, {0, 4}};
    const char *settings[14] = {"boundaries=[{face=\"z_min\"; type=\"flux\"; value=2000; during=(0,15);}]",
                                "time={end=100; outputs=[6,12,30,100];}", "solver.rtol=1e-8", "solver.atol=1e-8"};
    for (int i = 0; i < 3; i++) {
        const char *name = (const char *[]){"epidermis", "dermis", "subcutis"}[i];
        settings[4 + 2 * i] = TEXT("materials.%s.flux_lag=%g", name, lagged[i].flux_lag = lags[i][0]);
        settings[5 + 2 * i] = TEXT("materials.%s.gradient_lag=%g", name, lagged[i].gradient_lag = lags[i][1]);
    }
    for (int spectral = 0; spectral < 2; spectral++) {
        settings[10] = spectral ? "grid.scheme=chebyshev" : NULL;
        settings[11] = "grid.z.intervals=40";
        const bh_result *result = solved("configs/skin/layers.cfg", settings);
        assert_below(worst_error(result, &(layer_stack){lagged, 3, .top.level = 2000}, 2, 15), 5e-5);
        assert_near(result->energy.gains[BH_FROM_BOUNDARIES], 2000 * 15, 1e-2);
        assert_below(result->energy.imbalance, 1e-5);
    }
}

/* A cosine between insulated faces rings down as tau s^2 + s + lambda = 0, from u' = -lambda u. */
DEFINE_TEST(a_thermal_wave_oscillates)
{
    const double tau = 5, lambda = 0.5 / 4e6 * pow(M_PI / 0.002, 2), omega = sqrt(lambda / tau - 0.25 / (tau * tau)),
                 t = 20;
    const char *scenario =
        "grid = { x = { edges = [0, 0.002]; intervals = 16; }; }; regions = ({ name = \"a\"; material = \"a\"; });"
        "materials = { a = { conductivity = 0.5; density = 1000; specific_heat = 4000; flux_lag = 5; }; };"
        "initial = { temperature = \"37 + cos(pi*x/0.002)\"; }; time = { end = 20; }; probes = ({ name = \"p\"; x = 0; "
        "});";
    double exact = 37 + exp(-t / (2 * tau)) * (cos(omega * t) + (0.5 / tau - lambda) / omega * sin(omega * t));
    assert_near(final_probe(solved(scenario, SET(SPECTRAL)), 0), exact, 1e-6);
    assert_near(final_probe(solved(scenario, SET(SPECTRAL, "flux_law=gradient")), 0), exact, 1e-6);
}

/* A beam with one cosine across it drives one lateral mode of the layers. */
DEFINE_TEST(a_laser_in_three_dimensions)
{
    const double absorption[] = {100, 80, 40};
    layer lit[3] = {skin[0], skin[1], skin[2]};
    for (int i = 0; i < 3; i++) {
        lit[i].absorption = absorption[i];
        lit[i].beam = absorption[i] * 0.07 * exp(-(i > 0) * 100 * 0.08e-3 - (i > 1) * 80 * 2e-3);
    }
    layer_stack stack = {lit, 3, .beam.level = 1e5, .lateral = 2 * pow(2 * M_PI / 0.01, 2)};
    const bh_result *result =
        solved("configs/skin/laser.cfg",
               SET("sources.0.irradiance=1e5*cos(2*pi*x/0.01)*cos(2*pi*y/0.01)", "grid.x.intervals=16",
                   "grid.y.intervals=16", "grid.z.intervals=48", "time={end=30;}"));
    assert_near(final_probe(result, 0), 37 + stack_temperature(&stack, 0, 30), 5e-4);
    assert_near(final_probe(result, 1), 37 + stack_temperature(&stack, 2.08e-3, 30), 5e-4);
}

DEFINE_TEST(a_steady_start_stays_until_something_acts)
{
    const bh_result *result = solved("configs/slab/surface-flux.cfg",
                                     SET(SPECTRAL, "grid.x.intervals=20", "initial.temperature=steady",
                                         "sources.0.during=(500,600)", "boundaries.0.during=(500,600)",
                                         "materials.tissue.flux_lag=4", "time={end=600; outputs=[0,500,600];}"));
    double m = sqrt(2100 / 0.5), resting = 37 + 33800 / 2100.0 * (1 - 1 / cosh(m * 0.03));
    assert_near(result->probes.series[0].temperature[0], resting, 1e-8);
    assert_near(result->probes.series[0].temperature[1], resting, 1e-7);
    assert_true(result->probes.series[0].temperature[2] > resting + 5);
}

DEFINE_TEST(no_steady_state_is_an_error)
{
    assert_contains(
        refusal_of("configs/slab/point-heating.cfg", SET("analysis=steady", "parameters.w=0", "boundaries=[]")),
        "analysis: there is no steady state");
    assert_contains(failure_of(BIOHEAT_SOLVER_FAILED, "configs/slab/point-heating.cfg",
                               SET("analysis=steady", "materials.tissue.metabolic_heat=1e6*exp((T-37)/5)")),
                    "found no steady state");
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(the_oracle_matches_the_half_space),
                                       TEST(the_slab_follows_oscillating_heat),
                                       TEST(a_plane_source_heats_a_cooled_slab),
                                       TEST(compact4_keeps_its_order_after_a_jump),
                                       TEST(crank_nicolson_is_second_order_after_a_jump),
                                       TEST(explicit_euler_refuses_an_unstable_step),
                                       TEST(the_true_flux_crosses_layers_with_unequal_lags),
                                       TEST(a_thermal_wave_oscillates),
                                       TEST(a_laser_in_three_dimensions),
                                       TEST(a_steady_start_stays_until_something_acts),
                                       TEST(no_steady_state_is_an_error)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
