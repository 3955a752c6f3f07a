/* Flow profiles, vessels and porous tissue against their closed forms. */
#include "closed_forms.h"
#include "physics/womersley.h"
#include "support.h"

#define CYLINDER "configs/vessel-cylinder.cfg"
#define INSULATED "configs/porous/insulated-core.cfg"
#define FIXED "configs/porous/fixed-core.cfg"

/* The profile must solve  alpha^2 dW/d(omega t) = g cos(omega t) + laplacian W,  and vanish at the wall. */
DEFINE_TEST(womersley_flow_obeys_momentum)
{
    const double alphas[] = {1e-4, 0.01, 0.5, 1.8162, 8, 30, 80};
    for (int tube = 0; tube < 2; tube++)
        for (int k = 0; k < BH_LENGTH(alphas); k++)
            for (int i = 1; i < 20; i++) {
                double alpha = alphas[k], s = 1 - pow(1 - i / 20.0, 2), h = 2e-3 / fmax(alpha, 1), p[3][3],
                       laplacian[3];
                for (int j = 0; j < 3; j++)
                    bh_womersley_profile(tube, alpha, s + (j - 1) * h, p[j]);
                for (int c = 0; c < 3; c++)
                    laplacian[c] =
                        (p[0][c] - 2 * p[1][c] + p[2][c]) / (h * h) + tube * (p[2][c] - p[0][c]) / (2 * h * s);
                assert_near(laplacian[0], tube ? -8 : -3, 1e-5);
                assert_near(alpha * alpha * p[1][2], (tube ? 8 : 3) + laplacian[1], 1e-4);
                assert_near(-alpha * alpha * p[1][1], laplacian[2], 1e-4);
                bh_womersley_profile(tube, alpha, 1, p[0]);
                assert_near(hypot(p[0][1], p[0][2]), 0, 1e-9);
            }
}

/* Far down a tube under a uniform wall flux, the wall is 3 q R / (4 k) above the axis. */
DEFINE_TEST(poiseuille_flow_marches_to_the_graetz_limit)
{
    const char *tube =
        "analysis = \"march\"; grid = { coordinates = \"cylindrical\"; r = { edges = [0, 0.001]; intervals = 12; };"
        "z = { edges = [0, 0.2]; intervals = 4; }; };"
        "materials = { blood = { conductivity = 0.5; density = 1000; specific_heat = 4000; }; };"
        "regions = ({ name = \"a\"; material = \"blood\"; flow = { axis = \"z\"; profile = \"poiseuille\"; "
        "mean_velocity = -0.01; }; });"
        "boundaries = ({ face = \"z_max\"; type = \"temperature\"; value = 37; }, { face = \"r_max\"; type = \"flux\"; "
        "value = 1000; });"
        "probes = ({ name = \"wall\"; r = 0.001; z = 0; }, { name = \"axis\"; r = 0; z = 0; }); solver = { rtol = "
        "1e-9; atol = 1e-9; };";
    const bh_result *result = solved(tube, AS_IS);
    assert_near(final_probe(result, 0) - final_probe(result, 1), 0.75 * 1000 * 0.001 / 0.5, 1e-6);
    assert_near(final_probe(result, 0), 37 + 2 * 1000 * 0.2 / (4e6 * 0.01 * 0.001) + 11.0 / 24 * 1000 * 0.001 / 0.5,
                2e-3);
}

static vessel_cylinder cylinder(double mass_perfusion)
{
    return (vessel_cylinder){0.002, 0.02, 0.5, mass_perfusion * 3900, 1000, 37, 37, 500, 1060 * 3900 * 0.003, 500, 37};
}

static void expect_cylinder(const bh_result *result, vessel_cylinder exact, double tolerance)
{
    assert_near(final_probe(result, 0), cylinder_tissue(&exact, 0.002, 0.05), tolerance);
    assert_near(final_probe(result, 1), cylinder_tissue(&exact, 0.007, 0.03), tolerance);
    assert_near(result->probes.series[0].blood_temperature[0], cylinder_blood(&exact, 0.05), tolerance);
    assert_near(result->flow.equilibration_length[BH_WALL], cylinder_equilibration_length(&exact), 1e-10);
}

DEFINE_TEST(bem_is_exact_at_any_perfusion)
{
    const double perfusions[] = {0, 1e-6, 0.01, 10, 1e4, 1e8};
    assert_near(cylinder_equilibration_length(&(vessel_cylinder[]){cylinder(10)}[0]), 0.0764605, 1e-7);
    for (int i = 0; i < BH_LENGTH(perfusions); i++)
        for (int cells = 2; cells < 100; cells *= 5)
            expect_cylinder(
                solved(CYLINDER, SET(TEXT("parameters.W=%g kg/m^3/s", perfusions[i]),
                                     TEXT("grid.r.intervals=%d", cells), "solver.rtol=1e-10", "solver.atol=1e-12")),
                cylinder(perfusions[i]), perfusions[i] == 1e-6 ? 1e-7 : 5e-9);
    expect_cylinder(solved(CYLINDER, SET("parameters.W=1e-14 kg/m^3/s", "solver.rtol=1e-10")), cylinder(0), 5e-9);
}

DEFINE_TEST(bem_agrees_with_chebyshev)
{
    const char *rod =
        "analysis = \"steady\"; grid = { coordinates = \"cylindrical\"; r = { edges = [0, 0.02]; intervals = 24; }; };"
        "blood = { density = 1000; specific_heat = 4000; temperature = 37; };"
        "materials = { a = { conductivity = 0.5; density = 1000; specific_heat = 4000; perfusion = 0.01; };"
        "b = { conductivity = 0.2; density = 900; specific_heat = 2500; metabolic_heat = 4e4; }; };"
        "regions = ({ name = \"a\"; material = \"a\"; }, { name = \"b\"; material = \"b\"; r = (0.012, 0.02); });"
        "sources = ({ power = 3e5; r = (0, 0.005); });"
        "boundaries = ({ face = \"r_max\"; type = \"convection\"; coefficient = 20; ambient = 20; });"
        "probes = ({ name = \"0\"; r = 0; }, { name = \"1\"; r = 0.0004; }, { name = \"2\"; r = 0.0111; }, { name = "
        "\"3\"; r = 0.0171; });";
    assert_below(probe_gap(solved(rod, AS_IS), solved(rod, SET("grid.scheme=bem", "grid.r.intervals=5"))), 1e-9);
    expect_cylinder(solved(CYLINDER, SET("grid.r.scheme=chebyshev", "grid.r.intervals=40")), cylinder(10), 5e-9);
    expect_cylinder(solved(CYLINDER, SET("grid.r.scheme=compact4", "grid.r.intervals=100")), cylinder(10), 2e-7);
    expect_cylinder(solved(CYLINDER, SET("grid.r.scheme=fem1", "grid.r.intervals=200")), cylinder(10), 1e-5);
    assert_contains(
        refusal_of(rod, SET("grid.scheme=bem", "analysis=transient", "initial.temperature=37", "time.end=1")),
        "this run is transient");
    assert_contains(refusal_of(rod, SET("grid.scheme=bem", "grid.coordinates=spherical")), "r axis of a cylinder");
}

DEFINE_TEST(the_euler_march_is_the_papers)
{
    vessel_cylinder exact = cylinder(10);
    double far = cylinder_blood(&exact, 1e3),
           euler = far + (37 - far) * pow(1 - 0.002 / cylinder_equilibration_length(&exact), 25);
    const bh_result *result = solved(CYLINDER, SET("solver.integrator=theta", "solver.theta=0", "solver.step=2 mm"));
    assert_near(result->probes.series[0].blood_temperature[0], euler, 1e-9);
}

DEFINE_TEST(a_wall_vessel_settles_to_the_steady_state)
{
#define WITHOUT_AXIAL_CONDUCTION                                                                                       \
    "materials.tissue.conductivity={r=0.5; z=0;}", "parameters.inlet=30", "grid.z.intervals=12"
    vessel_cylinder exact = cylinder(10);
    exact.inlet = 30;
    expect_cylinder(solved(CYLINDER, SET("analysis=steady", WITHOUT_AXIAL_CONDUCTION)), exact, 1e-8);
    const bh_result *late =
        solved(CYLINDER, SET("analysis=transient", WITHOUT_AXIAL_CONDUCTION, "grid.r.scheme=chebyshev",
                             "grid.r.intervals=32", "initial.temperature=37", "time.end=3000", "solver.atol=1e-8"));
    expect_cylinder(late, exact, 1e-6);
    assert_below(late->energy.imbalance, 1e-4);
}

static porous_slab organ(bool fixed_core, double biot)
{
    return (porous_slab){fixed_core, 0.01, 0.05, 0.45, biot * 4500, 1060 * 3900 * 1e-4, 400, 0.9 * 880, 37, 37};
}

DEFINE_TEST(model_one_is_exact_far_downstream)
{
    const double biots[] = {0.5, 10, 300, 1e4};
    assert_near(porous_printed(&(porous_slab[]){organ(false, 10)}[0], 1, 0).nusselt, 48.0636, 1e-4);
    for (int i = 0; i < BH_LENGTH(biots); i++) {
        porous_slab slab = organ(false, biots[i]);
        const bh_result *result =
            solved(INSULATED, SET(TEXT("parameters.ha=%g", slab.exchange), "parameters.length=1.5",
                                  "grid.y.intervals=96", "solver.rtol=1e-9", "solver.atol=1e-9"));
        porous_state exact = porous_printed(&slab, 1.5, 0.007);
        assert_near(result->flow.porous.nusselt[50], exact.nusselt, 1e-4);
        assert_near(result->flow.porous.surface_temperature[50], exact.surface, 1e-3);
        assert_near(result->flow.porous.surface_temperature[50] - result->flow.porous.mean_blood_temperature[50],
                    exact.surface - exact.mean_blood, 1e-5);
        assert_near(final_probe(result, 1) - result->probes.series[1].blood_temperature[0], exact.tissue - exact.blood,
                    1e-6);
        assert_below(result->energy.imbalance, 1e-5);
    }
}

DEFINE_TEST(model_two_as_printed_misses_the_solution)
{
    porous_slab slab = organ(true, 10);
    const bh_result *result = solved(FIXED, SET("parameters.length=1"));
    assert_near(result->flow.porous.surface_temperature[50], porous_far_field(&slab, 1, 0).surface, 1e-5);
    assert_near(final_probe(result, 1), porous_far_field(&slab, 1, 0.007).tissue, 1e-5);
    assert_near(porous_printed(&slab, 1, 0).surface - result->flow.porous.surface_temperature[50], 8 * 0.0198 / 2,
                1e-5);

    /* Near the inlet, the printed profile does not carry the flux that is prescribed. */
    const double step = 1e-9;
    porous_state top = porous_printed(&slab, 0.01, 0), below = porous_printed(&slab, 0.01, step);
    double flux = (slab.k_blood * (top.blood - below.blood) + slab.k_tissue * (top.tissue - below.tissue)) / step;
    assert_near(top.flux_share, flux / slab.flux, 1e-4);
    assert_below(top.flux_share, 0.9);
}

DEFINE_TEST(model_two_follows_its_laplace_transform_from_the_inlet)
{
    porous_slab slab = organ(true, 10);
    assert_near(porous_fixed_core_surface(&slab, 1), porous_far_field(&slab, 1, 0).surface, 1e-7);
    for (int dispersing = 0; dispersing < 2; dispersing++) {
        slab.k_blood += 0.03 * dispersing;
        slab.inlet -= 5 * dispersing;
        const bh_result *result = solved(FIXED, SET(TEXT("materials.organ.porous.dispersion=%g", 0.03 * dispersing),
                                                    TEXT("boundaries.0.value=%g", slab.inlet)));
        assert_near(final_probe(result, 0), porous_fixed_core_surface(&slab, 0.03), 1e-5);
        for (int station = 1; station <= 50; station += 7)
            assert_near(result->flow.porous.surface_temperature[station],
                        porous_fixed_core_surface(&slab, 0.002 * station), 1e-4);
    }
}

DEFINE_TEST(strong_exchange_tends_to_one_temperature)
{
    const bh_result *one = solved(
        INSULATED, SET("materials.organ.porous={porosity=0.1; blood_conductivity=0.5;}", "parameters.length=0.5"));
    double gaps[2];
    for (int i = 0; i < 2; i++)
        gaps[i] = probe_gap(one, solved(INSULATED, SET(i ? "parameters.ha=4.5e8" : "parameters.ha=4.5e6",
                                                       "parameters.length=0.5", "grid.y.intervals=128")));
    assert_below(gaps[1], gaps[0] / 50);
    assert_near(one->flow.porous.nusselt[50],
                porous_printed(&(porous_slab[]){organ(false, INFINITY)}[0], 0.5, 0).nusselt, 1e-3);
    assert_near(one->flow.porous.nusselt[50], 60, 1e-3);
}

DEFINE_TEST(porous_tissue_beside_plain_tissue_settles_and_conserves)
{
#define BESIDE_SKIN                                                                                                    \
    "materials.skin={conductivity=0.3; density=1100; specific_heat=3400;}", "grid.scheme=compact4",                    \
        "grid.x.intervals=12", "grid.y.intervals=16", "materials.organ.porous.dispersion=0.02",                        \
        "regions=[{name=\"skin\"; material=\"skin\";}, {name=\"organ\"; material=\"organ\"; y=(0.0025,0.01); "         \
        "flow={axis=\"x\"; mean_velocity=1e-4;};}]"
    const bh_result *steady = solved(FIXED, SET(BESIDE_SKIN, "analysis=steady"));
    const bh_result *late =
        solved(FIXED, SET(BESIDE_SKIN, "analysis=transient", "initial.temperature=37", "time.end=2e4"));
    assert_below(probe_gap(steady, late), 1e-5);
    assert_below(steady->energy.imbalance, 1e-9);
    assert_below(late->energy.imbalance, 1e-6);
    /* Conduction along the flow is weak, so the march is close. */
    assert_below(probe_gap(steady, solved(FIXED, SET(BESIDE_SKIN))), 0.3);
}

/* In tissue of one temperature, the published vessel relaxes to it over R rho c v / (2 h). */
DEFINE_TEST(a_perfusing_vessel_relaxes_and_owns_up)
{
    const bh_result *result = solved("configs/skin/hot-surface-vessel.cfg",
                                     SET("boundaries=[]", "grid.x.intervals=2", "grid.y.intervals=80",
                                         "grid.z.intervals=6", "time={end=1e-4;}", "probes.inlet.y=1 mm"));
    assert_near(result->probes.series[2].blood_temperature[0],
                37 + 10 * exp(-1e-3 * 2 * 2000 / (1e-5 * 1060 * 3900 * 0.08)), 2e-4);
    assert_true(warns_of(result, "does not conserve energy"));
}

/* The phases of a lump at rest, which exchange heat so fast that they are equally warm. Perfusion and metabolism belong
 * to the tissue, and a rate per mass heats both. */
DEFINE_TEST(a_porous_lump_weighs_its_phases)
{
    const char *lump =
        "grid = { x = { edges = [0, 0.01]; intervals = 4; }; }; regions = ({ name = \"a\"; material = \"a\"; });"
        "blood = { density = 1060; specific_heat = 3900; temperature = 37; }; sources = ({ sar = 100; });"
        "materials = { a = { conductivity = 0.5; density = 900; specific_heat = 2500; perfusion = 0.01;"
        "metabolic_heat = 2e4; porous = { porosity = 0.3; blood_conductivity = 0.5; }; }; };"
        "initial = { temperature = 37; }; time = { end = 60; }; probes = ({ name = \"p\"; x = 0; });"
        "solver = { rtol = 1e-7; atol = 1e-7; };";
    double capacity = 0.7 * 900 * 2500 + 0.3 * 1060 * 3900, sink = 0.7 * 0.01 * 1060 * 3900;
    double heat = 0.7 * 2e4 + 100 * (0.7 * 900 + 0.3 * 1060), exact = 37 - heat / sink * expm1(-60 * sink / capacity);
    assert_near(final_probe(solved(lump, AS_IS), 0), exact, 1e-5);
    assert_near(final_probe(solved(lump, SET("materials.a.porous.exchange=1e11")), 0), exact, 1e-5);
}

/* Without conduction, the tissue is Qm / (w rho c) = 1 K warmer than the blood that perfuses it. So that blood warms at
 * the constant rate (2 h / R) 1 K + Qb. */
DEFINE_TEST(a_perfusing_vessel_supplies_the_tissue_at_its_station)
{
    const char *strip = "analysis = \"steady\"; grid = { x = { edges = [0, 0.01]; intervals = 4; }; y = { edges = [0, "
                        "0.01]; intervals = 4; }; };"
                        "blood = { density = 1000; specific_heat = 4000; temperature = 37; }; regions = ({ name = "
                        "\"a\"; material = \"a\"; });"
                        "materials = { a = { conductivity = 0; density = 1000; specific_heat = 3000; perfusion = 0.01; "
                        "metabolic_heat = 4e4; }; };"
                        "vessels = ({ name = \"v\"; coupling = \"perfusion\"; axis = \"y\"; x = 0.005; radius = 1e-3; "
                        "mean_velocity = 0.001;"
                        "heat_transfer = 500; metabolic_heat = 2e5; inlet_temperature = 42; }); probes = ({ name = "
                        "\"p\"; x = 0.002; y = 0.008; });";
    assert_near(final_probe(solved(strip, AS_IS), 0), 43 + 0.008 * (2 * 500 / 1e-3 + 2e5) / (4e6 * 0.001), 1e-8);
}

/* In the middle of a channel of half-width a, the momentum equation v' = G cos(omega t) + nu v_yy has the periodic
 * solution sum of c G (lambda cos + omega sin) / (lambda^2 + omega^2), over the modes cos(n pi y / 2a) with odd n. They
 * have c = +-4 / (n pi) and lambda = nu (n pi / 2a)^2. The mean flow V needs G = 3 nu V / a^2. The blood hardly
 * conducts, so it shifts a straight profile of temperature by the integral of v. */
DEFINE_TEST(a_pulse_carries_heat_with_its_amplitude_and_phase)
{
    const double a = 0.001, nu = 0.0035 / 1060, omega = 2 * M_PI * 1.3, mean = 0.002;
    double cosine = 0, sine = 0; /* of v, for a pulsation of 1 */
    for (int n = 1; n < 2000; n += 2) {
        double lambda = nu * pow(n * M_PI / (2 * a), 2), c = (n % 4 == 1 ? 4 : -4) / (n * M_PI);
        double factor = c * 3 * nu * mean / (a * a) / (lambda * lambda + omega * omega);
        cosine += factor * lambda;
        sine += factor * omega;
    }
    const char *channel =
        "grid = { scheme = \"central2\"; x = { edges = [0, 0.1]; intervals = 20; }; y = { edges = [-0.001, 0.001]; "
        "intervals = 2; }; };"
        "materials = { b = { conductivity = 1e-12; density = 1060; specific_heat = 4000; }; };"
        "regions = ({ name = \"b\"; material = \"b\"; y = (-0.001, 0.001); flow = { axis = \"x\"; profile = "
        "\"womersley\";"
        "mean_velocity = 0.002; frequency = 1.3; pulsation = 0.9; viscosity = 0.0035; }; });"
        "initial = { temperature = \"20 + 500*x\"; }; time = { end = 1; every = 0.2; };"
        "probes = ({ name = \"p\"; x = 0.05; y = 0; }); solver = { rtol = 1e-8; atol = 1e-8; estimate = false; };";
    const bh_result *result = solved(channel, AS_IS);
    for (int i = 0; i <= 5; i++) {
        double t = 0.2 * i,
               shift = 1.5 * mean * t + 0.9 * (cosine * sin(omega * t) + sine * (1 - cos(omega * t))) / omega;
        assert_near(result->probes.series[0].temperature[i], 45 - 500 * shift, 1e-5);
    }

    /* Only a flow that reverses needs a temperature at either end. */
    for (int reverses = 0; reverses < 2; reverses++) {
        double pulsation = (reverses ? 1.01 : 0.99) * 1.5 * mean / hypot(cosine, sine);
        const bh_result *ready = prepared(channel, SET(TEXT("regions.b.flow.pulsation=%g", pulsation)));
        assert_int_equal(warns_of(ready, "neither end"), reverses);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(womersley_flow_obeys_momentum),
                                       TEST(poiseuille_flow_marches_to_the_graetz_limit),
                                       TEST(bem_is_exact_at_any_perfusion),
                                       TEST(bem_agrees_with_chebyshev),
                                       TEST(the_euler_march_is_the_papers),
                                       TEST(a_wall_vessel_settles_to_the_steady_state),
                                       TEST(model_one_is_exact_far_downstream),
                                       TEST(model_two_as_printed_misses_the_solution),
                                       TEST(model_two_follows_its_laplace_transform_from_the_inlet),
                                       TEST(strong_exchange_tends_to_one_temperature),
                                       TEST(porous_tissue_beside_plain_tissue_settles_and_conserves),
                                       TEST(a_perfusing_vessel_relaxes_and_owns_up),
                                       TEST(a_porous_lump_weighs_its_phases),
                                       TEST(a_perfusing_vessel_supplies_the_tissue_at_its_station),
                                       TEST(a_pulse_carries_heat_with_its_amplitude_and_phase)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
