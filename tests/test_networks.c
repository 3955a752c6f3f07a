/* Vessel trees against closed forms, on thin, thick and oblique vessels. Lengths in the trees are in millimeters. */
#include "cells.h"
#include "cells/network/advice.h"
#include "cylinder.h"

#include <gsl/gsl_sf_bessel.h>
#include <gsl/gsl_sf_expint.h>

/* Blood at 27 C, so fast that it stays so, in perfused tissue. The grid is a slice of 4 mm across the vessel. */
static const char slice[] =
    "analysis = 'steady'; parameters = { n = 48; }; solver = { estimate = false; };" BLOOD
    "grid = { scheme = 'fv2'; x = { edges = [-0.024, 0.024]; intervals = 'n'; };"
    "  y = { edges = [-0.024, 0.024]; intervals = 'n'; }; z = { edges = [-0.002, 0.002]; intervals = 2; }; };"
    "materials = { a = { conductivity = 0.5; perfusion = 0.01; " WATERY " }; };"
    "regions = ({ name = 'a'; material = 'a'; }); probes = ({ name = 'p'; x = 0.008; y = 0.003; z = 0; });"
    "networks = ({ name = 'v'; file = ''; unit = 'mm'; inflow = 1e-3; inlet_temperature = 27;"
    "  blood_conductivity = 0.5; });";

#define CUBE "grid.z={ edges = [-0.024, 0.024]; intervals = 'n'; }"
#define TRANSIENT "analysis=transient", "initial.temperature=37"

static const double K = 0.5, CAPACITY = 4e6, PERFUSION = 4e4, FILM = 1 / (M_PI * 4 * 0.5), THICKNESS = 0.004;

static const char *tree(const char *swc)
{
    return TEXT("networks.v.file='%s'", write_text(scratch_folder(), "tree.swc", swc));
}

static const char *along_z(double x, double y, double radius)
{
    return tree(TEXT("1 0 %g %g -5 1 -1\n2 0 %g %g 5 %g 1\n", x, y, x, y, radius));
}

/* The first of its gauges with this key. */
static const double *reading(const bh_result *result, const char *key)
{
    int i = 0;
    while (i < result->readings.count && strcmp(result->readings.items[i].gauge->key, key) != 0)
        i++;
    assert_true(i < result->readings.count);
    return result->readings.items[i].values;
}

static double power(const bh_result *result)
{
    return *reading(result, "power");
}

static double outlet(const bh_result *result, int leaf)
{
    return reading(result, "outlet_temperature")[leaf];
}

/* In endless perfused tissue, the rise at r for a watt per meter through a wall of radius a, both in millimeters. */
static double rise_at(double r, double a)
{
    double m = 1e-3 * sqrt(PERFUSION / K);
    return gsl_sf_bessel_K0(m * r) / (m * a * gsl_sf_bessel_K1(m * a)) / (2 * M_PI * K);
}

static double watts_per_meter(double radius)
{
    return -10 / (FILM + rise_at(radius, radius));
}

/* The radii run from a fortieth of a cell to ten cells, and the vessel through corners, centers and neither. */
DEFINE_TEST(the_heat_of_a_vessel_does_not_depend_on_the_cells)
{
    static const double radii[] = {0.05, 0.3, 1, 5};
    static const struct {
        const char *setting;
        double tolerance;
    } grids[] = {
        {"parameters.n=24", 0.022},      {"parameters.n=25", 0.022},
        {"parameters.n=48", 0.007},      {"parameters.n=95", 0.003},
        {"grid.x.intervals=192", 0.007}, {"grid.x={ edges = [-0.024, 0.0002, 0.024]; intervals = [16, 48]; }", 0.012}};
    for (int i = 0; i < BH_LENGTH(radii); i++)
        for (int k = 0; k < BH_LENGTH(grids); k++) {
            bh_result *result = run(slice, SET(along_z(0, 0, radii[i]), grids[k].setting));
            double q = watts_per_meter(radii[i]);
            assert_close(power(result), THICKNESS * q, grids[k].tolerance);
            assert_close(final_probe(result, 0) - 37, q * rise_at(hypot(8, 3), radii[i]), 4 * grids[k].tolerance);
            assert_near(result->energy.gains[BH_FROM_FLOW], power(result), 1e-9);
            assert_below(fabs(result->energy.imbalance), 1e-4);
        }
}

/* Stretching x and y makes the tissue isotropic, with the geometric mean of the two conductivities. The wall becomes an
 * ellipse, which acts as a circle with the mean of its half-axes. The conductivity along the vessel has no part in it.
 */
DEFINE_TEST(across_anisotropic_tissue_a_vessel_sees_the_geometric_mean)
{
    bh_result *result = run(slice, SET(along_z(0, 0, 0.05), "materials.a.conductivity={ x = 0.4; y = 0.625; z = 2; }"));
    assert_close(power(result), THICKNESS * watts_per_meter(0.05 * (sqrt(K / 0.4) + sqrt(K / 0.625)) / 2), 0.007);
}

/* The ends of two vessels of different lengths cancel. */
static double oblique_watts(const char *scenario, const char *const *settings, double radius)
{
    double watts[2];
    for (int i = 0; i < 2; i++) {
        double s = 1 + i;
        const char *swc =
            TEXT("1 0 %g %g %g 1 -1\n2 0 %g %g %g %g 1", -2 * s, -3 * s, -6 * s, 2 * s, 3 * s, 6 * s, radius);
        watts[i] = power(run(scenario, joined(settings, SET(tree(swc)))));
    }
    return (watts[1] - watts[0]) / 0.014;
}

DEFINE_TEST(nor_does_that_of_an_oblique_one)
{
    static const double radii[] = {0.1, 0.6, 3};
    for (int i = 0; i < BH_LENGTH(radii); i++) {
        assert_close(oblique_watts(slice, SET(CUBE, "parameters.n=24"), radii[i]), watts_per_meter(radii[i]), 0.025);
        assert_close(oblique_watts(slice, SET(CUBE), radii[i]), watts_per_meter(radii[i]), 0.007);
    }
}

/* A scan of 1.5 x 1 x 2 mm that is turned about z, with its center at the origin. */
DEFINE_TEST(nor_on_the_cells_of_an_oblique_scan)
{
    enum { VOXELS = 32 * 48 * 24 };
    bh_text scan = {&arena};
    bh_append(&scan, "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 32 48 24\nspace: RAS\nencoding: raw\n"
                     "space directions: (1.2,0.9,0) (-0.6,0.8,0) (0,0,2)\nspace origin: (-4.5,-32.75,-23)\n\n");
    for (int i = 0; i < VOXELS; i++)
        bh_append_bytes(&scan, "\1", 1);
    const char *scenario =
        TEXT("analysis = 'steady'; solver = { estimate = false; }; anatomy = { image = '%s'; };" BLOOD "%s",
             write_file(scratch_folder(), "scan.nrrd", scan.data, scan.length), strstr(slice, "materials"));
    bh_result *result = run(scenario, SET(tree("1 0 6 -2 -30 1 -1\n2 0 6 -2 30 1 1")));
    assert_true(space_of(result)->cells->orientation.is_oblique);
    assert_close(final_probe(result, 0) - 37, watts_per_meter(1) * rise_at(hypot(2, 5), 1), 0.02);
    assert_close(oblique_watts(scenario, AS_IS, 0.3), watts_per_meter(0.3), 0.015);
}

DEFINE_TEST(the_lumen_may_be_a_void)
{
    bh_result *result =
        run(slice, SET(along_z(0.3, 0.1, 3),
                       "regions=({ name = 'a'; material = 'a'; }, { name = 'lumen'; void = true; cylinder"
                       " = { from = [3e-4, 1e-4, -1]; to = [3e-4, 1e-4, 1]; radius = 0.003; }; })"));
    assert_close(power(result), THICKNESS * watts_per_meter(3), 0.005);
}

/* With a conductivity of K (1 + (T - 37) / 100), its integral from 37 C follows the logarithm. */
DEFINE_TEST(the_conductivity_follows_the_temperature_up_to_the_wall)
{
    const char *exact = "37 + 100 * (sqrt(1 - 0.16 * log(0.03^2 / (x^2 + y^2)) / 2) - 1)";
    double q = -2 * M_PI * K * 8, wall = 37 + 100 * (sqrt(1 - 0.16 * log(30 / 0.2)) - 1);
    bh_text faces = {&arena};
    for (int face = 0; face < 4; face++)
        bh_append(&faces, "%s{ face = '%c_%s'; type = 'temperature'; value = '%s'; }", face ? ", " : "", 'x' + face / 2,
                  face % 2 ? "max" : "min", exact);
    for (int n = 12; n <= 48; n *= 2) {
        bh_result *result =
            run(slice, SET(along_z(0, 0, 0.2), TEXT("parameters.n=%d", n), "materials.a.perfusion=0",
                           "materials.a.conductivity='0.5 * (1 + (T - 37) / 100)'", TEXT("boundaries=(%s)", faces.data),
                           TEXT("networks.v.inlet_temperature=%.12g", wall + q * FILM)));
        assert_close(power(result), THICKNESS * q, 0.005);
    }
}

/* The paper's case, but for the metabolism of its blood, which a tree lacks. Axial conduction is switched off, as in
 * its closed form, and the tissue beyond 20 mm is a void. */
DEFINE_TEST(the_vessel_on_the_axis_of_a_cylinder)
{
    const vessel_cylinder exact = {0.002, 0.02, 0.5, 39000, 1000, 37, 37, 500, 1060 * 3900 * 0.003, 0, 37};
    static const char scenario[] =
        "analysis = 'steady'; solver = { estimate = false; rtol = 1e-6; atol = 1e-7; }; grid = { scheme = 'fv2';"
        "  x = { edges = [-0.021, 0.021]; intervals = 42; }; y = { edges = [-0.021, 0.021]; intervals = 42; };"
        "  z = { edges = [0, 0.05]; intervals = 10; }; };"
        "blood = { density = 1060; specific_heat = 3900; temperature = 37; };"
        "materials = { a = { conductivity = { x = 0.5; y = 0.5; z = 1e-6; }; density = 1060; specific_heat = 3900;"
        "  perfusion = '10 kg/m^3/s'; metabolic_heat = 1000; }; };"
        "regions = ({ name = 'outside'; void = true; },"
        "  { name = 'a'; material = 'a'; cylinder = { from = [0, 0, -1]; to = [0, 0, 1]; radius = 0.02; }; });"
        "boundaries = ({ surface = 'outside'; type = 'temperature'; value = 37; });"
        "probes = ({ name = 'p'; x = 0.007; y = 0; z = 0.03; });"
        "networks = ({ name = 'v'; file = ''; unit = 'mm'; inflow = 'pi * 0.002^2 * 0.003'; blood_conductivity = 0.5; "
        "});";
    for (int inlet = 37; inlet >= 27; inlet -= 10) {
        vessel_cylinder c = exact;
        c.inlet = inlet;
        bh_result *result =
            run(scenario, SET(tree("1 0 0 0 0 2 -1\n2 0 0 0 50 2 1"), TEXT("networks.v.inlet_temperature=%d", inlet)));
        print_message("cylinder: blood %.6f for %.6f, tissue %.6f for %.6f\n", outlet(result, 0),
                      cylinder_blood(&c, 0.05), final_probe(result, 0), cylinder_tissue(&c, 0.007, 0.03));
        assert_close(outlet(result, 0) - inlet, cylinder_blood(&c, 0.05) - inlet, 0.005);
        assert_close(final_probe(result, 0) - 37, cylinder_tissue(&c, 0.007, 0.03) - 37, 0.01);
    }
}

/* In tissue that conducts so well that it stays at 37 C, only the film resists. */
DEFINE_TEST(flow_divides_by_the_cubes_of_the_radii_and_mixes_in_a_vein)
{
    const char *fork = tree("7 0 0 -12 5 0.4 2\n1 0 -20 0 0 1 -1\n2 0 0 0 0 1 1\n5 0 8 6 0 0.8 2\n");
    const char *const *settings = SET(fork, CUBE, "parameters.n=12", "networks.v.inflow=5e-8",
                                      "materials.a.conductivity=5000", "materials.a.perfusion=1000");
    double length = CAPACITY * 5e-8 * FILM, trunk = exp(-0.02 / length);
    double small = trunk * exp(-0.013 * 9 / length), large = trunk * exp(-0.01 * 9 / 8 / length);
    bh_result *artery = run(slice, settings), *vein = run(slice, joined(settings, SET("networks.v.vein=true")));
    assert_near(outlet(artery, 0), 37 - 10 * small, 0.003);
    assert_near(outlet(artery, 1), 37 - 10 * large, 0.003);
    assert_near(outlet(vein, 0), 37 - 10 * (small + 8 * large) / 9, 0.003);
    assert_near(power(artery), CAPACITY * 5e-8 * (27 - (outlet(artery, 0) + 8 * outlet(artery, 1)) / 9), 1e-12);
    assert_near(power(vein), CAPACITY * 5e-8 * (27 - outlet(vein, 0)), 1e-12);
}

/* Blood so slow that it comes to the temperature of the tissue within a piece. The tissue gets what the blood loses,
 * and passes all of it on to its perfusion. */
DEFINE_TEST(slow_blood_gives_the_tissue_what_it_loses)
{
    bh_result *result = run(slice, SET(along_z(0, 0, 0.3), "parameters.n=24", "networks.v.inflow=5e-10"));
    assert_close(result->energy.gains[BH_FROM_PERFUSION], CAPACITY * 5e-10 * (outlet(result, 0) - 27), 1e-4);
    assert_near(outlet(result, 0), 37, 2);
}

/* A film that resists far more than the tissue makes the vessel a line source of 10 W/m. */
DEFINE_TEST(a_line_source_that_is_switched_on)
{
    static const char *const integrators[] = {"solver.integrator=rkc", "solver.integrator=ida"};
    double rise = 10 * gsl_sf_expint_E1(73e-6 * CAPACITY / (4 * K * 300)) / (4 * M_PI * K);
    for (int i = 0; i < BH_LENGTH(integrators); i++) {
        bh_result *result =
            run(slice, SET(along_z(0, 0, 0.1), TRANSIENT, "time.end=400", integrators[i], "materials.a.perfusion=0",
                           "networks.v.nusselt='2e-3 / pi'", "networks.v.inlet_temperature='t < 100 ? 37 : 10037'"));
        assert_close(final_probe(result, 0) - 37, rise, 0.005);
        assert_close(result->energy.stored, 10 * THICKNESS * 300, 0.002);
        assert_below(fabs(result->energy.imbalance), 1e-3);
    }
}

/* In a uniform source, the blood takes all that falls in its lumen, and the wall what the tissue passes on. */
DEFINE_TEST(blood_carries_off_what_sources_give_the_lumen)
{
    bh_result *result = run(
        slice, SET(along_z(0, 0, 4), "sources=({ type = 'volume'; power = 4e5; })", "networks.v.inlet_temperature=37"));
    assert_close(power(result), THICKNESS * (watts_per_meter(4) - 4e5 * M_PI * 16e-6), 0.005);
    assert_below(fabs(result->energy.imbalance), 1e-4);
}

#define ABLATION                                                                                                       \
    TRANSIENT, "time.end=120", "sources=({ type = 'volume'; power = '6e6 * exp(-(x^2 + y^2 + z^2) / 0.004^2)'; })"

DEFINE_TEST(a_vessel_beside_an_ablation_shrinks_the_lesion)
{
    const char *const *settings = SET(ABLATION, CUBE, "networks.v.inlet_temperature=37", "networks.v.inflow=2e-6");
    const char *vessel = tree("1 0 5 -24 -3 2 -1\n2 0 5 24 3 2 1");
    bh_result *with = run(slice, joined(settings, SET(vessel))),
              *without = run(slice, joined(settings, SET("networks=()")));
    print_message("lesion: %.4g mL with the vessel, %.4g mL without\n", 1e6 * with->dose.lesion.volume,
                  1e6 * without->dose.lesion.volume);
    assert_below(with->dose.lesion.volume / without->dose.lesion.volume, 0.9);
    assert_below(fabs(with->energy.imbalance), 1e-3);
    assert_true(outlet(with, 0) > 37);
    assert_true(warns_of(run(slice, joined(settings, SET(vessel, "networks.v.nusselt=0.5"))), "make the lumen a void"));
}

/* On blocks, such a vessel takes no heat, and its warmed blood then perfuses all the tissue. */
DEFINE_TEST(a_perfusing_vessel_enlarges_it_and_says_so)
{
    const char *const *settings =
        SET(ABLATION, "networks=()", "grid.scheme=central2", "parameters.n=16", "solver.rtol=1e-4", "solver.atol=1e-4",
            "grid.x.edges=[-0.012, 0.012]", "grid.y.edges=[-0.012, 0.012]",
            "grid.z={ edges = [-0.012, 0.012]; intervals = 16; }");
    const char *vessel = "vessels=({ name = 'v'; coupling = 'perfusion'; axis = 'y'; x = 0.005; z = 0; radius = 2e-4;"
                         " mean_velocity = 0.01; heat_transfer = 5000; inlet_temperature = 37; })";
    bh_result *with = run(slice, joined(settings, SET(vessel)));
    double without = run(slice, settings)->dose.lesion.volume;
    print_message("lesion: %.4g mL with the perfusing vessel, %.4g mL without\n", 1e6 * with->dose.lesion.volume,
                  1e6 * without);
    assert_below(without / with->dose.lesion.volume, 0.95);
    assert_true(warns_of(with, "enlarges a lesion"));
    settings = joined(settings, SET("materials.a.perfusion=0"));
    assert_below(probe_gap(run(slice, settings), run(slice, joined(settings, SET(vessel)))), 0.01);
}

DEFINE_TEST(units_and_frames_are_converted)
{
    bh_result *plain = run(slice, SET(along_z(3, 1, 0.5)));
    bh_result *other = run(slice, SET(tree("1 0 -3000 -1000 -5000 0 -1\n2 0 -3000 -1000 5000 500 1"),
                                      "networks.v.unit=um", "networks.v.frame=LPS"));
    assert_below(probe_gap(plain, other), 1e-6);
}

DEFINE_TEST(what_may_mislead_draws_a_warning)
{
    const char *vessel = tree("1 0 0 0 -2 1 -1\n2 0 0 0 2 1 1"), *slow = "networks.v.inflow=1e-8";
    assert_int_equal(meshed(slice, SET(vessel, slow))->problem.warnings->count, 0);
    assert_true(warns_of(meshed(slice, SET(vessel)), "m/s, which is unusual"));
    assert_true(warns_of(meshed(slice, SET(vessel, "networks.v.unit=m")), "radius of 1e+03 mm"));
    assert_true(warns_of(meshed(slice, SET(vessel, "networks.v.unit=um")), "less than a cell"));
    assert_true(warns_of(meshed(slice, SET(along_z(0, 0, 1))), "60 % of its wall lies outside"));
    assert_true(warns_of(meshed(slice, SET(along_z(8, 3.5, 1))), "lies within a vessel"));
    assert_true(warns_of(meshed(slice, SET(along_z(8, 5, 1))), "is 1 cells from a wall"));
    assert_true(warns_of(meshed(slice, SET(vessel, slow, TRANSIENT, "time.end=5")), "takes up to 1.26 s"));
    bh_result *outside = run(slice, SET(along_z(100, 0, 1)));
    assert_near(outlet(outside, 0), 27, 1e-12);
    assert_near(final_probe(outside, 0), 37, 1e-12);
}

DEFINE_TEST(a_tree_is_described)
{
    bh_text text = {&arena};
    bh_describe_networks(meshed(slice, SET(along_z(0, 0, 1)))->problem.system->model, &text);
    assert_contains(bh_text_string(&text), "an artery with 1 leaf, 10 mm long, 40 % of it in tissue");
}

DEFINE_TEST(what_cannot_be_done_is_refused)
{
    const char *vessel = along_z(0, 0, 1);
    assert_contains(refused(slice, SET(vessel, "grid.scheme=central2")), "fv2");
    assert_contains(refused(slice, SET(vessel, "solver.linear=klu")), "use auto or krylov");
    assert_contains(refused(slice, SET(vessel, "networks.v.unit=s")), "networks[0].unit");
    assert_contains(refused(slice, SET(vessel, "networks.v.frame=XYZ")), "is no frame");
    assert_contains(refused(slice, SET("networks.v.file='absent.swc'")), "no such file");
    assert_contains(refused(TEXT("%s%s", square, strstr(slice, "networks")), SET(vessel)), "with x, y and z");
    assert_contains(refused(TEXT("%s%s", strstr(slice, "grid"), "analysis = 'steady'; parameters = { n = 4; };"),
                            SET(vessel, "materials.a.perfusion=0")),
                    "properties of blood");
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(the_heat_of_a_vessel_does_not_depend_on_the_cells),
                                       TEST(across_anisotropic_tissue_a_vessel_sees_the_geometric_mean),
                                       TEST(nor_does_that_of_an_oblique_one),
                                       TEST(nor_on_the_cells_of_an_oblique_scan),
                                       TEST(the_lumen_may_be_a_void),
                                       TEST(the_conductivity_follows_the_temperature_up_to_the_wall),
                                       TEST(the_vessel_on_the_axis_of_a_cylinder),
                                       TEST(flow_divides_by_the_cubes_of_the_radii_and_mixes_in_a_vein),
                                       TEST(slow_blood_gives_the_tissue_what_it_loses),
                                       TEST(a_line_source_that_is_switched_on),
                                       TEST(blood_carries_off_what_sources_give_the_lumen),
                                       TEST(a_vessel_beside_an_ablation_shrinks_the_lesion),
                                       TEST(a_perfusing_vessel_enlarges_it_and_says_so),
                                       TEST(units_and_frames_are_converted),
                                       TEST(what_may_mislead_draws_a_warning),
                                       TEST(a_tree_is_described),
                                       TEST(what_cannot_be_done_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
