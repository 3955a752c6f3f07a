/* No mode may grow, on seeded random grids. */
#include "linear/spectrum.h"
#include "support.h"

static const char *random_axis(uint64_t *seed, char name, double from, int segments, int most, double *edges)
{
    bh_text text = {&arena}, intervals = {&arena};
    edges[0] = from;
    bh_append(&text, "%c = { edges = [%.17g", name, from);
    for (int i = 1; i <= segments; i++) {
        edges[i] = edges[i - 1] + 1e-3 * pow(10, uniform(seed, -0.5, name == 'z' ? 2 : 0.7));
        bh_append(&text, ", %.17g", edges[i]);
        bh_append(&intervals, "%d,", 4 + pick(seed, most - 3));
    }
    bh_append(&text, "]; intervals = [%s]; };", bh_text_string(&intervals));
    return bh_text_string(&text);
}

static const char *random_material(uint64_t *seed, const char *more)
{
    return TEXT("{ conductivity = %g; density = 1000; specific_heat = %g; %s }", uniform(seed, 0.1, 1),
                uniform(seed, 2000, 4200), more);
}

static double random_velocity(uint64_t *seed)
{
    return (pick(seed, 2) ? 1 : -1) * pow(10, uniform(seed, -4, -1));
}

typedef struct {
    double velocity;
    const char *axis;
} axial_flow;

/* A velocity along z, and a grid of up to five segments for that axis. */
static axial_flow random_flow(uint64_t *seed, int most_segments, int most_intervals)
{
    double edges[6], velocity = random_velocity(seed);
    return (axial_flow){velocity, random_axis(seed, 'z', 0, 1 + pick(seed, most_segments), most_intervals, edges)};
}

static bool has_growing_mode(const char *scenario, const char *const *settings)
{
    bh_system *system =
        prepared(TEXT("%s initial = { temperature = 37; }; time = { end = 1; };", scenario), settings)->problem.system;
    double *rest = BH_NEW(&arena, double, system->size), fastest = -INFINITY;
    bh_pencil *pencil = BH_NEW(&arena, bh_pencil, 1);
    bh_spectrum spectrum;
    bh_error error;
    assert_int_equal(bh_pencil_create(&arena, system, &(bh_state){0, rest, rest}, pencil, &error), BIOHEAT_OK);
    assert_int_equal(bh_spectrum_of(&arena, system, pencil, 5000, &spectrum, &error), BIOHEAT_OK);
    assert_true(spectrum.count > 0);
    for (int i = 0; i < spectrum.count; i++)
        fastest = fmax(fastest, spectrum.real[i]);
    bool grows = fastest > bh_spectrum_noise(&spectrum);
    if (grows)
        print_error("a mode grows at %g/s with %s in\n%s\n", fastest, settings[0], scenario);
    bh_arena_release(&arena);
    return grows;
}

/* The number of trials in which a mode grows. Each draws its scenario from the same stream of random numbers. */
static int count_growing(bool (*grows)(uint64_t *seed, int trial), uint64_t seed, int trials)
{
    int growing = 0;
    for (int trial = 0; trial < trials; trial++)
        if (grows(&seed, trial))
            growing++;
    return growing;
}

static const char *const schemes[] = {"grid.scheme=chebyshev", "grid.scheme=compact4", "grid.scheme=central2",
                                      "grid.scheme=fem1"};

static bool line_flow_grows(uint64_t *seed, int trial)
{
    axial_flow flow = random_flow(seed, 5, 40);
    const char *scenario =
        TEXT("grid = { %s }; materials = { blood = %s; };"
             "regions = ({ name = \"all\"; material = \"blood\"; flow = { axis = \"z\"; mean_velocity = %g; }; });"
             "boundaries = ({ face = \"z_%s\"; type = \"temperature\"; value = 37; }, { face = \"z_%s\"; type = "
             "\"outflow\"; });",
             flow.axis, random_material(seed, ""), flow.velocity, flow.velocity > 0 ? "min" : "max",
             flow.velocity > 0 ? "max" : "min");
    return has_growing_mode(scenario, SET(schemes[trial < 300 ? 0 : 1 + trial % 3]));
}

DEFINE_TEST(flow_along_a_line_is_stable)
{
    assert_int_equal(count_growing(line_flow_grows, 1, 600), 0);
}

static bool vessel_grows(uint64_t *seed, int trial)
{
    double r[3], z[4], velocity = random_velocity(seed);
    const char *radial = random_axis(seed, 'r', 0, 2, 7, r),
               *axial = random_axis(seed, 'z', 0, 1 + pick(seed, 3), 8, z);
    const char *lumen = random_material(seed, ""), *tissue = random_material(seed, trial % 3 ? "" : "flux_lag = 3;");
    const char *scenario =
        TEXT("grid = { coordinates = \"cylindrical\"; %s %s }; materials = { lumen = %s; tissue = %s; };"
             "regions = ({ name = \"tissue\"; material = \"tissue\"; }, { name = \"vessel\"; material = \"lumen\"; "
             "r = (0, %.17g);"
             "flow = { axis = \"z\"; profile = \"poiseuille\"; mean_velocity = %g; }; });"
             "boundaries = ({ face = \"z_%s\"; type = \"temperature\"; value = 37; });",
             radial, axial, lumen, tissue, r[1], velocity, velocity > 0 ? "min" : "max");
    return has_growing_mode(scenario, SET(schemes[trial < 40 ? 0 : 1 + trial % 4 % 3],
                                          trial % 2 ? "flux_law=gradient" : "flux_law=lagged"));
}

DEFINE_TEST(a_vessel_in_tissue_is_stable)
{
    assert_int_equal(count_growing(vessel_grows, 2, 60), 0);
}

static bool lagged_layers_grows(uint64_t *seed, int trial)
{
    static const char *const systems[] = {"cartesian", "cylindrical", "spherical"};
    double edges[4];
    char name = trial % 3 ? 'r' : 'x';
    const char *axis = random_axis(seed, name, pick(seed, 2) * 1e-3, 3, 24, edges), *materials[2];
    for (int i = 0; i < 2; i++) {
        double flux_lag = pick(seed, 4) ? uniform(seed, 0.1, 16) : 0,
               gradient_lag = pick(seed, 2) ? uniform(seed, 0, 5) : 0;
        materials[i] = random_material(seed, TEXT("flux_lag = %g; gradient_lag = %g;", flux_lag, gradient_lag));
    }
    const char *scenario = TEXT(
        "grid = { coordinates = \"%s\"; %s }; materials = { a = %s; b = %s; };"
        "regions = ({ name = \"a\"; material = \"a\"; }, { name = \"b\"; material = \"b\"; %c = (%.17g, %.17g); });"
        "boundaries = ({ face = \"%c_max\"; type = \"convection\"; coefficient = 50; ambient = 20; });",
        systems[trial % 3], axis, materials[0], materials[1], name, edges[1], edges[2], name);
    return has_growing_mode(scenario,
                            SET(schemes[trial / 3 % 4], trial / 12 % 2 ? "flux_law=gradient" : "flux_law=lagged"));
}

DEFINE_TEST(lagged_layers_are_stable)
{
    assert_int_equal(count_growing(lagged_layers_grows, 3, 480), 0);
}

static bool walled_vessel_grows(uint64_t *seed, int trial)
{
    axial_flow flow = random_flow(seed, 3, 14);
    const char *scenario =
        TEXT("grid = { coordinates = \"cylindrical\"; r = { edges = [0.002, 0.01]; intervals = 3; }; %s };"
             "materials = { tissue = %s; }; regions = ({ name = \"tissue\"; material = \"tissue\"; });"
             "vessels = ({ name = \"v\"; coupling = \"wall\"; axis = \"z\"; radius = 0.002; mean_velocity = %g;"
             "heat_transfer = 300; inlet_temperature = 37; density = 1000; specific_heat = 4000; });",
             flow.axis, random_material(seed, ""), flow.velocity);
    return has_growing_mode(scenario, SET(schemes[trial % 4]));
}

DEFINE_TEST(a_vessel_behind_a_wall_is_stable)
{
    assert_int_equal(count_growing(walled_vessel_grows, 4, 80), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(flow_along_a_line_is_stable), TEST(a_vessel_in_tissue_is_stable),
                                       TEST(lagged_layers_are_stable), TEST(a_vessel_behind_a_wall_is_stable)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
