/* Inputs that steps or nodes could pass over: each is followed, or warned of. */
#include "support.h"

#define SLAB(material)                                                                                                 \
    "grid = { x = { edges = [0, 0.01]; intervals = 16; }; }; regions = ({ name = \"a\"; material = \"a\"; });"         \
    "blood = { density = 1000; specific_heat = 4000; temperature = 37; }; materials = { a = { " material " }; };"      \
    "initial = { temperature = 37; }; time = { end = 1000; }; probes = ({ name = \"p\"; x = 0; });"

/* Insulated, so 4e6 W/m3 raise its mean by 1 K/s, and it is even again at the end. */
static const char slab[] = SLAB("conductivity = 0.5; density = 1000; specific_heat = 4000;");
static const char *const integrators[] = {"solver.integrator=ida", "solver.integrator=cvode",
                                          "solver.integrator=arkode"};

#define THROUGH(flux)                                                                                                  \
    "analysis=steady", "boundaries=[{face=\"x_min\"; type=\"flux\"; value=" #flux                                      \
                       ";}, {face=\"x_max\"; type=\"temperature\"; value=37;}]"

static const char *heating(const char *kelvins_per_second)
{
    return TEXT("sources=[{power=\"4e6*(%s)\";}]", kelvins_per_second);
}

DEFINE_TEST(waves_and_moving_pulses_deliver_their_heat)
{
    const struct {
        const char *rate;
        double rise;
    } cases[] = {{"0.1 * sin(pi*t)^2", 50},
                 {"0.01 * (1 - cos(2*pi*t))", 10},
                 /* The mean of exp(a (cos - 1)) is I0(a) exp(-a). */
                 {"exp(200*(cos(2*pi*t/50 + 2) - 1))", 1000 * (1 + 1. / 1600) / sqrt(400 * M_PI)},
                 {"10 * exp(-((x + 0.05 - 0.001*t)/0.002)^2)", 20 * sqrt(M_PI)}};
    for (int i = 0; i < BH_LENGTH(cases); i++)
        for (int k = 0; k < BH_LENGTH(integrators); k++) {
            const bh_result *result = solved(slab, SET(heating(cases[i].rate), integrators[k], "solver.rtol=1e-7"));
            assert_near(final_probe(result, 0), 37 + cases[i].rise, 2e-3 * cases[i].rise);
            assert_near(result->energy.gains[BH_FROM_SOURCES] / 4e4, cases[i].rise, 0.01 * cases[i].rise);
        }
    assert_true(warns_of(solved(slab, SET(heating(cases[0].rate), "solver={integrator=\"theta\"; step=1;}")),
                         "pass over a wave"));
    assert_contains(refusal_of(slab, SET(heating("sin(2*pi*1e6*t)^2"))), "use its mean");
    const bh_result *burst = solved(slab, SET(heating("t < 1e-5 ? 1e5*pi/2*sin(pi*t/1e-5) : 0")));
    assert_near(final_probe(burst, 0), 38, 1e-3);
    assert_in_range(burst->statistics.steps, 1, 500);
}

/* Each peak holds the heat of 25 K. */
DEFINE_TEST(latent_heat_is_not_stepped_over)
{
    static const char *const peaks[] = {"{points=((60,4000),(60.5,204000),(61,4000));}", "4000 + (T>59 && T<60)*1e5",
                                        "4000 + 1e6/sqrt(pi)*exp(-((T-61.3)/0.1)^2)"};
    for (int i = 0; i < BH_LENGTH(peaks); i++) {
        const char *peak = TEXT("materials.a.specific_heat=%s", peaks[i]);
        for (int k = 0; k < BH_LENGTH(integrators); k++)
            assert_near(final_probe(solved(slab, SET(heating("0.1"), peak, integrators[k])), 0), 37 + 100 - 25, 0.02);
        assert_near(final_probe(solved(slab, SET(heating("0.1"), peak, "solver.accuracy=0.01")), 0), 112, 0.01);
        assert_near(final_probe(solved(slab, SET(heating("0.1"), peak, "solver={integrator=\"theta\"; step=100;}")), 0),
                    112, 0.02);
    }
}

DEFINE_TEST(latent_heat_is_found_where_it_holds)
{
    const bh_result *result = solved(slab, SET(heating("0.1"), "materials.a.conductivity=0",
                                               "materials.a.specific_heat=4000 + (x<0.002)*(T>59 && T<60)*1e5"));
    assert_near(final_probe(result, 0), 112, 0.02);
}

DEFINE_TEST(a_jump_of_perfusion_holds_the_temperature)
{
    for (int k = 0; k < BH_LENGTH(integrators); k++) {
        const bh_result *result =
            solved(slab, SET(heating("0.05"), "materials.a.perfusion=T>40 ? 0.05 : 0.001", integrators[k]));
        assert_near(final_probe(result, 0), 40, 0.005);
        assert_in_range(result->statistics.steps, 1, 1000);
    }
    assert_true(warns_of(prepared(slab, SET("materials.a.conductivity=T<50 ? 0.5 : 0.25")), "it jumps at 50 C"));
    assert_int_equal(prepared(slab, SET("materials.a.conductivity=0.5*(1 + 0.02*(T-37))"))->problem.warnings->count, 0);
}

/* The heating is balanced at 40, 46 and 97 C; only the first is reached from 37 C. */
DEFINE_TEST(a_steady_run_finds_the_state_that_tissue_reaches)
{
    const char *hump = "materials.a.perfusion={points=((37,0.0005),(40,0.01),(44,0.01),(47,0.0005));}";
    assert_near(final_probe(solved(slab, SET(heating("0.03"), hump, "analysis=steady")), 0), 40, 1e-5);
    assert_near(
        final_probe(
            solved(slab, SET("materials.a.metabolic_heat=1.2e5", hump, "initial.temperature=steady", "time.end=1")), 0),
        40, 1e-5);
    /* Heat that grows faster than k (pi / 2L)^2 = 12337 W/m3/K has only an unstable state. */
    assert_contains(failure_of(BIOHEAT_SOLVER_FAILED, slab, SET(THROUGH(500), "materials.a.metabolic_heat=2e4*(T-37)")),
                    "no steady state");
    double m = sqrt(1e4 / 0.5);
    assert_near(final_probe(solved(slab, SET(THROUGH(50), "materials.a.metabolic_heat=1e4*(T-37)")), 0),
                37 + 100 * tan(m * 0.01) / m, 1e-5);
}

DEFINE_TEST(a_jump_in_position_becomes_an_edge)
{
    static const char *const schemes[] = {"grid.scheme=chebyshev", "grid.scheme=compact4", "grid.scheme=fem1"};
    for (int i = 0; i < BH_LENGTH(schemes); i++) {
        assert_near(final_probe(solved(slab, SET(schemes[i], heating("(x < 0.0031) * (t < 10)"))), 0), 40.1, 1e-3);
        assert_near(final_probe(solved(slab, SET(schemes[i], "initial.temperature=x < 0.0031 ? 47 : 37")), 0), 40.1,
                    5e-3);
        assert_near(
            final_probe(solved(slab, SET(schemes[i], THROUGH(500), "materials.a.conductivity=x < 0.0031 ? 0.2 : 0.5")),
                        0),
            37 + 500 * (0.0031 / 0.2 + 0.0069 / 0.5), 1e-6);
    }
}

DEFINE_TEST(light_that_is_gone_within_a_cell_keeps_its_energy)
{
    const char *beam = "sources=[{type=\"laser\"; axis=\"x\"; irradiance=500;}]";
    for (int scheme = BH_COMPACT4; scheme <= BH_FEM1; scheme++) {
        const bh_result *result =
            solved(slab, SET(THROUGH(0), beam, "materials.a.absorption=8e4", "grid.x.intervals=100",
                             TEXT("grid.scheme=%s", bh_scheme_names[scheme])));
        assert_near(result->energy.gains[BH_FROM_SOURCES], 500, 1e-6);
        assert_near(final_probe(result, 0), 37 + 1000 * (0.01 - 1 / 8e4), 0.04);
    }
    assert_true(warns_of(solved(slab, SET(THROUGH(0), beam, "materials.a.absorption=1e4")), "does not resolve this"));
    const char *flash = "sources=[{type=\"laser\"; axis=\"x\"; irradiance=2e8; during=(0, 1e-3);}]";
    assert_true(warns_of(solved(slab, SET(flash, "materials.a.absorption=1e3")), "does not resolve this"));
}

DEFINE_TEST(shapes_that_the_nodes_miss_are_warned_of)
{
#define SPOT "exp(-((x-0.0045)/0.0001)^2)"
    static const char *const missed[] = {"initial.temperature=37 + 50*" SPOT,
                                         "materials.a.perfusion=" SPOT,
                                         "boundaries=[{face=\"z_min\"; type=\"flux\"; value=\"1e3*" SPOT "\";}]",
                                         "sources=[{type=\"plane\"; z=0; flux=\"1e3*" SPOT "\";}]",
                                         "sources=[{power=\"(t<10)*1e5*" SPOT "\";}]",
                                         "sources=[{power=\"1e5*((x-0.0045)^2 + z^2 < 4e-8)\";}]"};
    for (int i = 0; i < BH_LENGTH(missed); i++)
        assert_true(warns_of(solved(slab, SET("grid.z={edges=[0,0.01]; intervals=4;}", "probes=[]", missed[i])),
                             "does not resolve this"));
    assert_true(warns_of(solved(slab, SET(THROUGH(3000), "materials.a.conductivity={points=((37,0.1),(45,1));}")),
                         "does not resolve the solution"));
    assert_int_equal(solved(slab, SET(heating("0.01*exp(-(x/0.002)^2)")))->problem.warnings->count, 0);
    assert_int_equal(solved(slab, SET(heating("0.01*exp(-((x - 1e-4*t)/0.002)^2)")))->problem.warnings->count, 0);
}

/* A row of a table is a kink, which needs no damped start. Crank-Nicolson is exact for a ramp, but for its first start.
 */
DEFINE_TEST(a_table_keeps_crank_nicolson_at_second_order)
{
    for (int steps = 10; steps <= 40; steps *= 2) {
        bh_text rows = {&arena};
        double h = 10. / steps;
        for (int i = 0; i <= steps; i++)
            bh_append(&rows, "(%g, %g),", i * h, 4e5 * i * h);
        const bh_result *result = solved(slab, SET(TEXT("sources=[{power={points=(%s);};}]", rows.data), "time.end=10",
                                                   TEXT("solver={integrator=\"theta\"; step=%g;}", h)));
        assert_near(final_probe(result, 0), 42 + 0.05 * h * h, 1e-4);
    }
    /* A steep row is damped like a jump: the half-space is 2 q sqrt(t / (pi k rho c)) warmer. */
    const char *steep =
        "boundaries=[{face=\"x_min\"; type=\"flux\"; value={points=((0,0),(10,0),(10.001,2e4),(20,2e4));};}]";
    const bh_result *result =
        solved(slab, SET(steep, "time.end=12", "grid.x.intervals=40", "solver={integrator=\"theta\"; step=0.5;}"));
    assert_near(final_probe(result, 0), 37 + 4e4 * sqrt(2 / (M_PI * 2e6)), 0.25);
}

DEFINE_TEST(settings_that_cannot_be_meant_are_warned_of)
{
    const char *const cases[][2] = {
        {"boundaries=[{face=\"x_min\"; type=\"temperature\"; value=70; during=(0,5);}, {face=\"x_min\"; type=\"flux\"; "
         "value=1;}]",
         "never acts"},
        {"materials.a.conductivity={points=((310,0.5),(350,0.4));}", "if these are kelvins"},
        {"materials.a.density=1.09", "densities are in kg/m^3"},
        {"initial.temperature=37 K", "this is -236.15 C"},
        {"sources=[{power=-2e6;}]", "below absolute zero"},
        {"regions=[{name=\"a\"; material=\"a\";}, {name=\"b\"; material=\"a\"; x=(0,0.005); flow={axis=\"x\"; "
         "mean_velocity=1e-5;};}]",
         "does not go on"}};
    for (int i = 0; i < BH_LENGTH(cases); i++)
        assert_true(warns_of(solved(slab, SET(cases[i][0])), cases[i][1]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(waves_and_moving_pulses_deliver_their_heat),
                                       TEST(latent_heat_is_not_stepped_over),
                                       TEST(latent_heat_is_found_where_it_holds),
                                       TEST(a_jump_of_perfusion_holds_the_temperature),
                                       TEST(a_steady_run_finds_the_state_that_tissue_reaches),
                                       TEST(a_jump_in_position_becomes_an_edge),
                                       TEST(light_that_is_gone_within_a_cell_keeps_its_energy),
                                       TEST(shapes_that_the_nodes_miss_are_warned_of),
                                       TEST(a_table_keeps_crank_nicolson_at_second_order),
                                       TEST(settings_that_cannot_be_meant_are_warned_of)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
