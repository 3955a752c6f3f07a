/* The physics and the solvers on cells, against closed forms. */
#include "base/vector.h"
#include "cells.h"
#include "closed_forms.h"
#include "linear/linear.h"

/* The probes lie on both walls, on the interface and within each layer. */
static const char two_layers[] = GRID(GRADED("z")) BLOOD AT_REST
    "materials = { a = { conductivity = 0.2; " WATERY " perfusion = 0.001; absorption = 300; };"
    "b = { conductivity = 0.8; density = 1000; specific_heat = 3000; perfusion = 0.004; absorption = 100; }; };"
    "regions = ({ name = 'a'; material = 'a'; }, { name = 'b'; material = 'b'; z = (0.004, 0.01); });"
    "time = { end = 120; outputs = [60, 120]; };"
    "probes = ({ name = 'top'; z = 0; }, { name = 'a'; z = 0.0013; }, { name = 'between'; z = 0.004; },"
    "{ name = 'b'; z = 0.0071; }, { name = 'bottom'; z = 0.01; });";
#define UPPER 0.004, 0.2, 4e6, 4000
#define LOWER 0.006, 0.8, 3e6, 16000
static const layer plain[] = {{UPPER}, {LOWER}};

/* What drives the stack ends at `off`. */
static void check_stack(const char *name, layer_stack stack, double off, const char *const *settings)
{
    double errors[2] = {0};
    for (int level = 0; level < 2; level++) {
        const bh_result *result = run(two_layers, joined(SET(TEXT("parameters.n=%d", 32 << level), TIGHT), settings));
        const bh_scenario *scenario = result->problem.scenario;
        for (int p = 0; p < scenario->probes.count; p++)
            for (int i = 0; i < scenario->time.outputs.count; i++) {
                double z = scenario->probes.items[p].x[2], t = scenario->time.outputs.items[i];
                double rise = stack_temperature(&stack, z, t) - (t > off ? stack_temperature(&stack, z, t - off) : 0);
                errors[level] = worse(errors[level], result->probes.series[p].temperature[i] - 37 - rise);
            }
        assert_below(result->energy.imbalance, 1e-4);
    }
    check_order(name, errors, 1.8);
    assert_below(errors[1], 5e-3);
}

#define TOP(rest) "boundaries=({ face = 'z_min'; " rest " })"

DEFINE_TEST(each_condition_on_layers)
{
    check_stack("held wall", (layer_stack){plain, 2, true, .top = {10}}, INFINITY,
                SET(TOP("type = 'temperature'; value = 47;")));
    check_stack("swinging wall", (layer_stack){plain, 2, true, .top = {2, 5, 0.05}}, INFINITY,
                SET(TOP("type = 'temperature'; value = '39 + 5*cos(0.05*t)';")));
    check_stack("swinging flux", (layer_stack){plain, 2, .top = {500, 400, 0.05}}, INFINITY,
                SET(TOP("type = 'flux'; value = '500 + 400*cos(0.05*t)';")));
    check_stack("flux in a window", (layer_stack){plain, 2, .top = {800}}, 40,
                SET(TOP("type = 'flux'; value = 800; during = (0, 40);")));
    check_stack("convection", (layer_stack){plain, 2, .top = {1000, 500, 0.05}, .transfer = 100}, INFINITY,
                SET(TOP("type = 'convection'; coefficient = 100; ambient = '47 + 5*cos(0.05*t)';")));
}

DEFINE_TEST(a_laser_on_layers)
{
    const layer lit[] = {{UPPER, .beam = 300, .absorption = 300}, {LOWER, .beam = 100 * exp(-1.2), .absorption = 100}};
    check_stack("laser", (layer_stack){lit, 2, .beam = {2000}}, 90,
                SET("sources=({ type = 'laser'; axis = 'z'; irradiance = 2000; during = (0, 90); })"));

    /* Reflectivity scales the heat of its own layer, and not the light that goes on. */
    const bh_result *shiny = run(two_layers, SET("sources=({ type = 'laser'; axis = 'z'; irradiance = 2000; })",
                                                 "materials.a.reflectivity=0.3", "materials.b.reflectivity=0.1"));
    assert_close(shiny->energy.sources[0], -120 * 2000 * (0.7 * expm1(-1.2) + 0.9 * exp(-1.2) * expm1(-0.6)), 1e-5);
}

/* The probe on the plane sits on a kink that the cells cannot show, so it is moved. */
DEFINE_TEST(a_plane_source_between_unequal_layers)
{
    const layer heated[] = {{UPPER}, {LOWER, .plane = 1500}};
    check_stack("plane", (layer_stack){heated, 2}, INFINITY,
                SET("sources=({ type = 'plane'; z = 0.004; flux = 1500; })", "probes.between.z=0.005"));

    /* Wherever it lies in a cell, its steady heat meets the resistance between it and the held wall. */
    for (int i = 0; i < 4; i++) {
        double z = 0.0037 + 0.0002 * i, resistance = fmax(0.004 - z, 0) / 0.2 + (0.01 - fmax(z, 0.004)) / 0.8;
        const bh_result *steady = run(
            two_layers, SET("analysis=steady", "parameters.n=4", "materials.a.perfusion=0", "materials.b.perfusion=0",
                            TEXT("sources=({ type = 'plane'; z = %g; flux = 1500; })", z),
                            "boundaries=({ face = 'z_max'; type = 'temperature'; value = 37; })"));
        assert_near(final_probe(steady, 0), 37 + 1500 * resistance, 1e-3);
    }
}

#define LAGS(material, flux, gradient)                                                                                 \
    "materials." material ".flux_lag=" #flux, "materials." material ".gradient_lag=" #gradient

/* A probe on a border between unequal lags is interpolated as if there were none, which is of first order. */
DEFINE_TEST(phase_lags_under_a_held_wall)
{
    const layer same[] = {{UPPER, 0, 16, 4}, {LOWER, 0, 16, 4}}, one[] = {{UPPER, 0, 16, 4}, {LOWER}};
    const char *wall = TOP("type = 'temperature'; value = 47;");
    check_stack("lags", (layer_stack){same, 2, true, .top = {10}}, INFINITY,
                SET(wall, LAGS("a", 16, 4), LAGS("b", 16, 4)));
    check_stack("lags in one layer", (layer_stack){one, 2, true, .top = {10}}, INFINITY,
                SET(wall, LAGS("a", 16, 4), "probes.between.z=0.005"));
}

DEFINE_TEST(phase_lags_under_a_flux)
{
    const layer same[] = {{UPPER, 0, 16, 4}, {LOWER, 0, 16, 4}};
    check_stack("lags under a flux", (layer_stack){same, 2, .top = {800}}, INFINITY,
                SET(TOP("type = 'flux'; value = 800;"), LAGS("a", 16, 4), LAGS("b", 16, 4)));
}

/* Two cells of unequal width and conductivity, of which one lags. The flux q between them meets the resistances R =
 * 0.02 and 0.0075 m^2 K/W of their whole widths by half, so (0.01 lag) q' + 0.01375 q = the difference of their
 * temperatures. That difference d falls by q (1/16000 + 1/18000), and rings down from Fourier's flux. */
DEFINE_TEST(a_lag_acts_on_its_own_half_of_a_link)
{
    const double lag = 300, tau = 0.01 * lag / 0.01375, lambda = (1. / 16000 + 1. / 18000) / 0.01375, t = 120;
    const double omega = sqrt(lambda / tau - 0.25 / (tau * tau));
    double difference = 10 * exp(-t / (2 * tau)) * (cos(omega * t) + (0.5 / tau - lambda) / omega * sin(omega * t));
    const bh_result *result =
        run(two_layers, SET(TIGHT, "parameters.n=1", "materials.a.perfusion=0", "materials.b.perfusion=0",
                            TEXT("materials.a.flux_lag=%g", lag), "initial.temperature=z < 0.004 ? 47 : 37"));
    assert_near(final_probe(result, 0) - final_probe(result, 4), difference, 1e-3);
}

/* A disc that cuts through cells, in tissue that conducts as well as a lump. */
DEFINE_TEST(mixed_cells_add_up_their_perfusion_and_metabolism)
{
    const bh_result *result =
        run(square, SET("analysis=steady", "materials.a.conductivity=5000", "materials.a.metabolic_heat=1e4",
                        "materials.b={conductivity=5000; density=800; specific_heat=3000; perfusion='600 ml/min/kg'; "
                        "metabolic_heat='250 W/kg';}",
                        "regions=({ name = 'a'; material = 'a'; }, { name = 'b'; material = 'b'; sphere = { center = "
                        "(0.0047, 0.0052); radius = 0.002; }; })",
                        "probes=({ name = 'p'; x = 0; y = 0; })"));
    double disc = M_PI * 0.002 * 0.002, heat = 1e4 * (1e-4 - disc) + 250 * 800 * disc;
    assert_close(final_probe(result, 0) - 37, heat / (600e-6 / 60 * 800 * 4e6 * disc), 2e-3);
}

/* A steady profile is straight in each layer, so any number of cells is exact. */
DEFINE_TEST(radiation_convection_and_flux_add_up)
{
    const double resistance = 0.004 / 0.2 + 0.006 / 0.8;
    double low = 37, high = 400;
    for (int i = 0; i < 60; i++) {
        double wall = (low + high) / 2;
        double gain = 0.9 * 5.670374419e-8 * (pow(473.15, 4) - pow(wall + 273.15, 4)) + 20 * (25 - wall) + 100;
        *(gain > (wall - 37) / resistance ? &low : &high) = wall;
    }
    const char *const *settings =
        SET("materials.a.perfusion=0", "materials.b.perfusion=0", "parameters.n=3",
            "boundaries=({ face = 'z_min'; type = 'radiation'; emissivity = 0.9; ambient = 200; },"
            "{ face = 'z_min'; type = 'convection'; coefficient = 20; ambient = 25; },"
            "{ face = 'z_min'; type = 'flux'; value = 100; }, { face = 'z_max'; type = 'temperature'; value = 37; })");
    const char *const *ways[] = {SET("analysis=steady"), SET("initial.temperature=steady"),
                                 SET("time={end=2e4;}", "solver.integrator=rkc"),
                                 SET("time={end=2e4;}", "solver.integrator=ida")};
    for (int i = 0; i < BH_LENGTH(ways); i++) {
        const bh_result *result = run(two_layers, joined(settings, ways[i]));
        assert_near(final_probe(result, 0), low, 2e-3);
        assert_near(final_probe(result, 2), 37 + (low - 37) * 0.0075 / resistance, 2e-3);
        assert_near(hottest(result, 0), low, 2e-3);
        assert_near(hottest(result, 1), final_probe(result, 2), 2e-3);
    }

    /* Under a fire, the wall is far warmer than the center of its cell. */
    double wall = final_probe(
        run(two_layers, joined(settings, SET("analysis=steady", "parameters.n=1", "boundaries.0.ambient=800"))), 0);
    assert_close(0.9 * 5.670374419e-8 * (pow(1073.15, 4) - pow(wall + 273.15, 4)) + 20 * (25 - wall) + 100,
                 (wall - 37) / resistance, 1e-4);
}

/* In tissue that conducts as well as a lump, what enters depends on the area of the patch alone. */
DEFINE_TEST(a_patch_acts_with_its_own_area)
{
    const double widths[] = {0.0033, 0.0001};
    for (int i = 0; i < BH_LENGTH(widths); i++) {
        const char *patch = TEXT("face = 'y_min'; x = (0.004, %g);", 0.004 + widths[i]);
        const bh_result *flux = run(square, SET(TEXT("boundaries=({ %s type = 'flux'; value = 1000; })", patch)));
        assert_close(flux->energy.stored, 1e4 * widths[i], 1e-4);
        const bh_result *air =
            run(square, SET("materials.a.conductivity=500",
                            TEXT("boundaries=({ %s type = 'convection'; coefficient = 100; ambient = 47; })", patch)));
        assert_close(air->energy.stored, -4000 * expm1(-1000 * widths[i] / 400), 2e-3);
    }
    assert_true(warns_of(
        meshed(square, SET("boundaries=({ face = 'y_min'; x = (0.004, 0.0041); type = 'temperature'; value = 50; })")),
        "never acts"));
}

DEFINE_TEST(each_strength_heats_a_lump)
{
    const struct {
        const char *source;
        double heat; /* the mean in W/m^3 */
    } cases[] = {{"sar = 250;", 2e5},
                 {"power = '250 W/kg';", 2e5},
                 {"total = 3000;", 3e5},
                 {"total = '600*t';", 3e5},
                 {"power = 4e5; during = (1, 2); repeat = { period = 3; count = 3; };", 1.2e5},
                 {"type = 'ultrasound'; pressure = '0.5 MPa';", 5 * 2.5e11 / 1.5e6},
                 {"type = 'ultrasound'; pressure = '5e4*t';", 5 * 2.5e11 / 1.5e6 / 3},
                 {"type = 'ultrasound'; pressure = { points = ((0, 0), (10, 5e5)); };", 5 * 2.5e11 / 1.5e6 / 3},
                 {"type = 'ultrasound'; intensity = '2 W/cm^2';", 2e5},
                 {"type = 'ultrasound'; intensity = { points = ((0, 0), (10, 4e4)); };", 2e5},
                 {"type = 'ultrasound'; pressure = 1; total = 3000;", 3e5}};
    for (int i = 0; i < 2 * BH_LENGTH(cases); i++) {
        const bh_result *result =
            run(line, SET(i % 2 ? "grid.scheme=chebyshev" : "grid.scheme=fv2", "materials.a.sound_speed=1875",
                          "materials.a.density=800", "materials.a.specific_heat=5000",
                          "materials.a.acoustic_absorption=5", TEXT("sources=({ %s })", cases[i / 2].source)));
        assert_close(final_probe(result, 0) - 37, 10 * cases[i / 2].heat / 4e6, 5e-4);
        assert_close(result->energy.sources[0], 0.1 * cases[i / 2].heat, 5e-4);
    }
}

/* These are taken at the centers of the cells, and both the run and its companion may pass them by. */
DEFINE_TEST(an_input_between_the_centers_draws_a_warning)
{
    const char *const inputs[] = {
        "initial.temperature=37 + 30*%s", "materials.a.metabolic_heat=1e6*%s", "materials.a.perfusion=0.1*%s",
        "boundaries=({ face = 'y_min'; type = 'convection'; ambient = 20; coefficient = '1000*%s'; })",
        "boundaries=({ face = 'y_min'; type = 'temperature'; value = '37 + 30*%s'; })"};
    for (int i = 0; i < 2 * BH_LENGTH(inputs); i++) {
        const char *input = inputs[i / 2], *place = strstr(input, "%s");
        const char *setting =
            TEXT("%.*sexp(-((x - 0.005)/%g)^2)%s", (int)(place - input), input, i % 2 ? 2e-3 : 5e-5, place + 2);
        assert_int_equal(warns_of(meshed(square, SET(setting)), "the cells miss"), i % 2 == 0);
    }
}

/* By Kirchhoff's transform, u + u^2 / 40 is straight. */
DEFINE_TEST(a_conductivity_that_follows_the_temperature)
{
    const char *const *ways[] = {SET("analysis=steady"), SET("analysis=steady", "solver.linear=krylov"),
                                 SET("time={end=3000;}", "solver.integrator=rkc", "solver.rtol=1e-6")};
    for (int i = 0; i < BH_LENGTH(ways); i++) {
        double errors[2];
        for (int level = 0; level < 2; level++) {
            const char *const *settings =
                SET(TEXT("parameters.n=%d", 10 << level), "materials.a.conductivity=0.5*(1 + (T-37)/20)",
                    "boundaries=({ face = 'x_min'; type = 'temperature'; value = 57; },"
                    "{ face = 'x_max'; type = 'temperature'; value = 37; })");
            errors[level] = fabs(final_probe(run(line, joined(settings, ways[i])), 0) - 37 - 20 * (sqrt(2.5) - 1));
        }
        check_order("conductivity of T", errors, 1.8);
    }
}

DEFINE_TEST(capacities_and_perfusions_that_follow_the_state)
{
    const bh_result *peak = run(line, SET("sources=({ power = 8e6; })", "materials.a.specific_heat=4000 + "
                                                                        "2e5*exp(-((T-42)/0.1)^2)"));
    assert_near(final_probe(peak, 0), 57 - 5 * sqrt(M_PI), 0.01);
    const char *const integrators[] = {"solver.integrator=rkc", "solver.integrator=ida"};
    for (int i = 0; i < BH_LENGTH(integrators); i++) {
        const bh_result *rising = run(
            line, SET(integrators[i], "sources=({ power = 1.2e7; })", "materials.a.specific_heat=4000 + 200*(T-37)"));
        assert_near(final_probe(rising, 0), 57, 5e-3);
        assert_close(rising->energy.stored, 1.2e6, 1e-3);

        /* The damage is t / 5, so that log(T - 30) falls by the integral of 0.2 exp(-t / 5). */
        const bh_result *dying = run(line, SET(integrators[i], "blood.temperature=30",
                                               "dose={arrhenius={frequency_factor=0.2; activation_energy=1e-6;};}",
                                               "materials.a.perfusion=0.2*exp(-damage)"));
        assert_near(final_probe(dying, 0), 30 + 7 * exp(expm1(-2)), 2e-3);

        /* Held at 57 C, a lump gains the damage 1 in 10 s, and its metabolism tells the integral of that. */
        const bh_result *burning =
            run(line, SET(integrators[i], TIGHT, "initial.temperature=57", "materials.a.specific_heat=4e9",
                          "materials.a.metabolic_heat=1e6*damage",
                          TEXT("dose={arrhenius={frequency_factor=%.17g; activation_energy=6e5;};}",
                               exp(6e5 / 8.314462618 / 330.15) / 10)));
        assert_close(burning->energy.gains[BH_FROM_METABOLISM], 0.01 * 1e6 * 5, 1e-3);
    }
}

DEFINE_TEST(a_steady_start_stays_until_something_acts)
{
    const char *const *settings =
        SET("initial.temperature=steady", "parameters.n=80", "materials.a.perfusion=0.005", "probes.p.x=0",
            "materials.a.metabolic_heat=2e4", "boundaries=({ face = 'x_max'; type = 'temperature'; value = 30; })");
    const double center = 38 - 8 / cosh(2);
    const bh_result *still = run(line, settings);
    assert_near(final_probe(still, 0), center, 1e-3);
    assert_below(still->extremes.regions[0][BH_LARGEST_RISE].temperature, 1e-4);
    assert_near(still->extremes.regions[0][BH_COLDEST].temperature, 30, 1e-6);
    const bh_result *heated = run(line, joined(settings, SET("sources=({ power = 4e5; })")));
    assert_near(final_probe(heated, 0), center - 20 * expm1(-0.05), 1e-3);
    assert_near(heated->extremes.regions[0][BH_LARGEST_RISE].temperature, -20 * expm1(-0.05), 1e-3);
}

DEFINE_TEST(averaged_pulses_agree_with_resolved_ones)
{
    const char *const *settings = SET("parameters.n=20", "time={end=10; outputs=[5.02, 10];}",
                                      "sources=({ power = '2e7*exp(-((x-0.005)/0.003)^2)'; during = (0, 0.02); "
                                      "repeat = { period = 0.1; count = 100; }; })");
    const bh_result *each = run(line, joined(settings, SET("solver.pulses=resolve"))),
                    *mean = run(line, joined(settings, SET("solver.pulses=average")));
    assert_int_equal(mean->problem.ripple.count, 1);
    assert_below(probe_gap(each, mean), 3e-3);
    assert_near(mean->peak.temperature, each->peak.temperature, 0.01);
    assert_close(mean->dose.regions[0].max_cem43.temperature, each->dose.regions[0].max_cem43.temperature, 0.01);
    assert_close(mean->energy.sources[0], each->energy.sources[0], 1e-4);
}

/* Of a point that warms from 37 C at a constant rate for 10 s, to above 43 C. */
static double dose_of_ramp(double rise)
{
    return 10 / rise / 60 * ((1 - pow(4, -6)) / log(4) + (pow(2, rise - 6) - 1) / M_LN2);
}

/* Without conduction, each point warms at its own constant rate, and every level set is a ball. */
DEFINE_TEST(a_focus_has_its_peak_dose_lesion_and_isotherm)
{
    const double center[] = {0.00512, 0.0048, 0.00503}, width = 0.004;
    double low = 6, high = 25;
    for (int i = 0; i < 60; i++)
        *(dose_of_ramp((low + high) / 2) < 240 ? &low : &high) = (low + high) / 2;
    const bh_result *result =
        run(cube, SET("parameters.n=32", "materials.a.conductivity=1e-9", "output={isotherms=[50];}",
                      "sources=({ power = '1e7*exp(-((x-0.00512)^2 + (y-0.0048)^2 + (z-0.00503)^2)/0.004^2)'; })"));
    assert_near(result->peak.temperature, 62, 0.06);
    assert_close(result->dose.regions[0].max_cem43.temperature, dose_of_ramp(25), 0.04);
    const bh_extent *sets[] = {&result->dose.lesion, &result->extremes.isotherms[0].extent};
    const double radii[] = {width * sqrt(log(25 / low)), width * sqrt(log(25. / 13))};
    for (int i = 0; i < 2; i++) {
        assert_close(sets[i]->volume, 4 * M_PI / 3 * pow(radii[i], 3), 0.015);
        for (int axis = 0; axis < BH_AXES; axis++) {
            assert_near(result->peak.x[axis], center[axis], 2e-5);
            assert_near(sets[i]->bounds[axis][0], center[axis] - radii[i], 3e-5);
            assert_near(sets[i]->bounds[axis][1], center[axis] + radii[i], 3e-5);
        }
    }
}

DEFINE_TEST(burn_depth_and_a_cold_isotherm)
{
    const double rate = exp(6e5 / 8.314462618 / 330.15) / 10; /* gives a damage of 1 in 10 s at 57 C */
    const bh_result *burn =
        run(line, SET("parameters.n=40", "materials.a.conductivity=1e-9", "initial.temperature=67 - 3000*x",
                      TEXT("dose={arrhenius={frequency_factor=%.17g; activation_energy=6e5;};}", rate)));
    assert_near(burn->dose.burn_depth, 0.01 / 3, 2e-6);
    assert_near(burn->dose.damaged.volume, 0.01 / 3, 2e-6);
    const bh_result *cold = run(line, SET("parameters.n=100", "output={isotherms=[27];}",
                                          "boundaries=({ face = 'x_min'; type = 'temperature'; value = 17; })"));
    assert_near(cold->extremes.isotherms[0].extent.volume, 2 * 0.4769362762 * sqrt(1.25e-6), 3e-6);
    assert_near(hottest(cold, 0), 37, 1e-3);
}

#define MIXTURE                                                                                                        \
    "materials.a.perfusion=0.01", "materials.m={conductivity=2; density=2000; specific_heat=1500;}",                   \
        "regions=({ name = 'a'; material = 'a'; },"                                                                    \
        "{ name = 'm'; material = 'm'; sphere = { center = (0.003, 0.003); radius = 0.002; }; },"                      \
        "{ name = 'v'; void = true; sphere = { center = (0.007, 0.007); radius = 0.0017; }; })",                       \
        "sources=({ power = '2e6*exp(-x/0.005)'; during = (1, 6); })",                                                 \
        "probes=({ name = 'p'; x = 0.005; y = 0.004; })",                                                              \
        "boundaries=({ surface = 'v'; type = 'convection'; coefficient = 300; ambient = 20; },"                        \
        "{ face = 'x_min'; type = 'temperature'; value = '37 + t/2'; },"                                               \
        "{ face = 'y_min'; type = 'radiation'; emissivity = 0.9; ambient = 150; })"
#define LIVING                                                                                                         \
    "materials.a.conductivity=0.5 + 0.01*(T-37)", "materials.a.specific_heat=3600 + 20*(T-37)",                        \
        "materials.a.perfusion=0.01*(1 + 0.05*(T-37))", "materials.a.metabolic_heat=500*1.07^(T-37)"

DEFINE_TEST(all_integrators_and_solvers_agree)
{
    const char *const integrators[] = {"rkc", "ida", "cvode", "arkode", "theta"};
    const char *const *problems[] = {SET(MIXTURE), SET(MIXTURE, LIVING)};
    for (int k = 0; k < BH_LENGTH(problems); k++) {
        const bh_result *reference = run(square, joined(problems[k], SET(TIGHT, "solver.integrator=ida")));
        for (int i = 1; i < 2 * BH_LENGTH(integrators); i++) {
            const bh_result *result =
                run(square, joined(problems[k], SET(TEXT("solver.integrator=%s", integrators[i / 2]), "solver.step=0.1",
                                                    i % 2 ? "solver.linear=klu" : "solver.linear=krylov")));
            assert_below(probe_gap(result, reference), 1e-3);
            assert_near(hottest(result, 1), hottest(reference, 1), 2e-3);
            assert_close(result->dose.regions[0].max_cem43.temperature,
                         reference->dose.regions[0].max_cem43.temperature, 0.01);
            assert_below(result->energy.imbalance, strcmp(integrators[i / 2], "theta") == 0 ? 3e-3 : 1e-4);
        }
    }
}

/* Solves J x = b, where b is what the residual changes by in the direction x. */
static void check_newton_operator(const char *const *settings, double tolerance)
{
    const double shift = 0.05, nudge = 0.02; /* the coefficients are floats, so the nudge is large */
    bh_system *system = meshed(square, settings)->problem.system;
    int n = system->size;
    double *y = BH_NEW(&arena, double, 9 * n), *rate = y + n, *x = rate + n, *b = x + n, *weights = b + n;
    double *moved = weights + n, *moved_rate = moved + n, *sides[] = {moved_rate + n, moved_rate + 2 * n};
    uint64_t seed = 7;
    bh_error error;
    bh_linear *solver = NULL;
    for (int i = 0; i < n; i++) {
        y[i] = uniform(&seed, 0.5, 6);
        rate[i] = uniform(&seed, -1, 1);
        x[i] = uniform(&seed, -1, 1);
        weights[i] = i < system->controlled;
    }
    assert_int_equal(bh_system_begin_interval(system, (bh_interval){1, 6}, &error), BIOHEAT_OK);
    for (int side = 0; side < 2; side++) {
        bh_combine(n, 1, y, side ? nudge : -nudge, x, moved);
        bh_combine(n, 1, rate, shift * (side ? nudge : -nudge), x, moved_rate);
        assert_int_equal(bh_system_residual(system, &(bh_state){3, moved, moved_rate}, sides[side], &error),
                         BIOHEAT_OK);
    }
    bh_combine(n, 0.5 / nudge, sides[1], -0.5 / nudge, sides[0], b);
    assert_int_equal(bh_system_linearize(system, &(bh_state){3, y, rate}, &error), BIOHEAT_OK);
    assert_int_equal(bh_linear_create(&arena, system, system->linear, &solver, &error), BIOHEAT_OK);
    assert_int_equal(solver->factor(solver, 0, shift, &error), BIOHEAT_OK);
    bh_linear_solve(solver, 0, shift, b, &(bh_linear_goal){weights, 1e-8, 0});
    for (int i = 0; i < n; i++)
        assert_near(b[i], x[i], tolerance);
}

DEFINE_TEST(the_newton_operator_is_the_derivative_of_the_residual)
{
    const char *const methods[] = {"solver.linear=klu", "solver.linear=krylov"};
    for (int m = 0; m < BH_LENGTH(methods); m++) {
        check_newton_operator(SET(MIXTURE, methods[m]), 1e-4);
        check_newton_operator(SET(MIXTURE, methods[m], LAGS("a", 2, 0.5)), 1e-4);
    }
    check_newton_operator(SET("boundaries=({ face = 'x_min'; type = 'temperature'; value = 50; },"
                              "{ face = 'y_min'; type = 'convection'; coefficient = 500; ambient = 20; })",
                              LIVING),
                          1e-3);
}

/* rkc leaves out the cells at rest, and ida does not. */
DEFINE_TEST(the_far_field_wakes_in_time)
{
#define SPOT(x) "exp(-((x-" #x ")^2 + (y-0.002)^2)/0.001^2)"
    const char *const others[] = {"sources.1={ power = '4e6*" SPOT(0.09) "'; during = (80, 90); }",
                                  "sources.1={ power = '4e5*(t/100)^8*" SPOT(0.09) "'; }",
                                  "sources.1={ power = 30; }",
                                  "sources.1={ power = '1e6*exp(-((x - 0.01 - 8e-4*t)/0.002)^2)'; }",
                                  "boundaries=({ face = 'x_max'; type = 'temperature'; value = '37 + 5*(t/100)^6'; })",
                                  "boundaries=({ face = 'x_max'; type = 'flux'; value = 300; during = (70, 100); })"};
    for (int i = 0; i < BH_LENGTH(others); i++) {
        const char *const *settings =
            SET("grid.x={edges=[0, 0.1]; intervals=128;}", "grid.y={edges=[0, 0.004]; intervals=4;}", "time={end=100;}",
                "sources=({ power = '4e6*" SPOT(0.01) "'; during = (0, 20); }, { power = 0; })", others[i],
                "probes=({ name = 'a'; x = 0.02; y = 0; }, { name = 'b'; x = 0.09; y = 0.002; },"
                "{ name = 'c'; x = 0.099; y = 0; })");
        const bh_result *lazy = run(square, joined(settings, SET("solver.integrator=rkc"))),
                        *whole = run(square, joined(settings, SET("solver.integrator=ida", "solver.rtol=1e-6")));
        assert_below(probe_gap(lazy, whole), 5e-4);
        assert_close(lazy->energy.stored, whole->energy.stored, 2e-4);
        assert_below(lazy->energy.imbalance, 2e-4);
    }
}

DEFINE_TEST(a_metal_needle_makes_auto_implicit)
{
    const char *const *settings =
        SET("grid={scheme='fv2'; coordinates='cylindrical'; r={edges=[0, 2e-4, 0.01]; intervals=[10, 20];};"
            "z={edges=[0, 0.02]; intervals=20;};}",
            "time={end=600;}", "sources=({ power = 1e5; })");
    const char *const *needle = SET("materials.m={conductivity=400; density=8900; specific_heat=385;}",
                                    "regions=({ name = 'a'; material = 'a'; },"
                                    "{ name = 'm'; material = 'm'; r = (0, 2e-4); z = (0, 0.01); })");
    const bh_result *result = run(square, joined(settings, needle));
    assert_int_equal(result->problem.scenario->solver.integrator, BH_IDA);
    assert_in_range(result->statistics.steps, 1, 300);
    assert_int_equal(meshed(cube, AS_IS)->problem.scenario->solver.integrator, BH_RKC);
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(each_condition_on_layers),
                                       TEST(a_laser_on_layers),
                                       TEST(a_plane_source_between_unequal_layers),
                                       TEST(phase_lags_under_a_held_wall),
                                       TEST(phase_lags_under_a_flux),
                                       TEST(a_lag_acts_on_its_own_half_of_a_link),
                                       TEST(mixed_cells_add_up_their_perfusion_and_metabolism),
                                       TEST(radiation_convection_and_flux_add_up),
                                       TEST(a_patch_acts_with_its_own_area),
                                       TEST(each_strength_heats_a_lump),
                                       TEST(an_input_between_the_centers_draws_a_warning),
                                       TEST(a_conductivity_that_follows_the_temperature),
                                       TEST(capacities_and_perfusions_that_follow_the_state),
                                       TEST(a_steady_start_stays_until_something_acts),
                                       TEST(averaged_pulses_agree_with_resolved_ones),
                                       TEST(a_focus_has_its_peak_dose_lesion_and_isotherm),
                                       TEST(burn_depth_and_a_cold_isotherm),
                                       TEST(all_integrators_and_solvers_agree),
                                       TEST(the_newton_operator_is_the_derivative_of_the_residual),
                                       TEST(the_far_field_wakes_in_time),
                                       TEST(a_metal_needle_makes_auto_implicit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
