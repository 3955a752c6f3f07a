/* Linear solvers and integrators against each other, and the Newton operator against the residual. */
#include "base/vector.h"
#include "linear/linear.h"
#include "support.h"

#define PULSATILE "configs/pulsatile-vessel.cfg"
#define COARSE_VESSEL "grid.r.intervals=5", "grid.z.intervals=[6,6,10]", "time={end=3; every=1;}"
#define COARSE_SKIN "grid.x.intervals=4", "grid.y.intervals=4", "grid.z.intervals=24", "time={end=30; every=10;}"
#define TIGHT "solver.rtol=1e-8", "solver.atol=1e-8"

/* Every term at once, in two dimensions; `%s` is the rest of the first material. */
#define MIXTURE(first_material)                                                                                        \
    "grid = { coordinates = \"cylindrical\"; r = { edges = [0.002, 0.004, 0.01]; intervals = 5; };"                    \
    "z = { edges = [0, 0.01, 0.03]; intervals = [6, 5]; }; };"                                                         \
    "blood = { density = 1050; specific_heat = 3800; temperature = 36; };"                                             \
    "materials = { a = { density = 1000; " first_material " };"                                                        \
    "pores = { conductivity = { r = 0.4; z = 0.2; }; density = 1000; specific_heat = 3500; metabolic_heat = 900;"      \
    "porous = { porosity = 0.2; blood_conductivity = 0.5; exchange = 2e4; }; }; };"                                    \
    "regions = ({ name = \"a\"; material = \"a\"; },"                                                                  \
    "{ name = \"p\"; material = \"pores\"; r = (0.004, 0.01); flow = { axis = \"z\"; mean_velocity = -2e-4; }; });"    \
    "vessels = ({ name = \"v\"; coupling = \"wall\"; axis = \"z\"; radius = 0.002; mean_velocity = 0.003;"             \
    "heat_transfer = 400; inlet_temperature = \"37 + t/10\"; });"                                                      \
    "sources = ({ power = \"2e5*exp(-z/0.01)\"; during = (1, 9); }, { type = \"plane\"; z = 0.01; flux = 300; });"     \
    "boundaries = ({ face = \"z_max\"; type = \"temperature\"; value = 37; },"                                         \
    "{ face = \"r_max\"; type = \"convection\"; coefficient = 30; ambient = 30; during = (4, 20); },"                  \
    "{ face = \"z_min\"; r = (0.002, 0.004); type = \"radiation\"; emissivity = 0.9; ambient = 80; });"                \
    "initial = { temperature = 37; }; time = { end = 12; every = 4; };"                                                \
    "dose = { arrhenius = { frequency_factor = 1e40; activation_energy = 2.45e5; }; };"                                \
    "probes = ({ name = \"a\"; r = 0.003; z = 0.004; }, { name = \"p\"; r = 0.009; z = 0.012; });"

static const char living[] =
    MIXTURE("conductivity = \"0.5 + 0.01*(T-37) + 10*r\"; specific_heat = \"3600 + 20*(T-37)\";"
            "perfusion = \"0.01*exp(-damage)*(1 + 0.05*(T-37))\"; metabolic_heat = \"500*1.07^(T-37)\";"
            "flux_lag = 2; gradient_lag = 0.5;");
static const char linear[] =
    MIXTURE("conductivity = 0.5; specific_heat = 3600; perfusion = 0.01; flux_lag = 2; gradient_lag = 0.5;");

static const char *const schemes[] = {"grid.scheme=chebyshev", "grid.scheme=compact4", "grid.scheme=central2",
                                      "grid.scheme=fem1"};

/* Solves J x = b, and asks the residual whether it really changes by b in the direction x. */
static void check_newton_operator(const char *scenario, const char *const *settings)
{
    const double shift = 0.7, nudge = 1e-5;
    bh_system *system = prepared(scenario, settings)->problem.system;
    int n = system->size;
    double *all = BH_NEW(&arena, double, 9 * n), *y = all, *rate = y + n, *x = rate + n, *b = x + n, *weights = b + n;
    double *moved = weights + n, *moved_rate = moved + n, *sides[] = {moved_rate + n, moved_rate + 2 * n};
    uint64_t seed = 7;
    bh_error error;
    bh_linear *solver = NULL;
    for (int i = 0; i < n; i++) {
        y[i] = uniform(&seed, 0.5, i < system->core ? 6 : 2);
        rate[i] = uniform(&seed, -1, 1);
        x[i] = uniform(&seed, -1, 1) * (i < system->controlled ? 1 : 1e6);
        weights[i] = i < system->controlled;
    }
    assert_int_equal(bh_system_begin_interval(system, (bh_interval){5, 6}, &error), BIOHEAT_OK);
    for (int side = 0; side < 2; side++) {
        bh_combine(n, 1, y, side ? nudge : -nudge, x, moved);
        bh_combine(n, 1, rate, shift * (side ? nudge : -nudge), x, moved_rate);
        assert_int_equal(
            bh_system_residual(system, &(bh_state){5.5, moved, moved_rate, .averaged = true}, sides[side], &error),
            BIOHEAT_OK);
    }
    bh_combine(n, 0.5 / nudge, sides[1], -0.5 / nudge, sides[0], b);
    assert_int_equal(bh_system_linearize(system, &(bh_state){5.5, y, rate}, &error), BIOHEAT_OK);
    assert_int_equal(bh_linear_create(&arena, system, system->linear, &solver, &error), BIOHEAT_OK);
    assert_int_equal(solver->factor(solver, 0, shift, &error), BIOHEAT_OK);
    bh_linear_solve(solver, 0, shift, b, &(bh_linear_goal){weights, 1e-8, 0});
    for (int i = 0; i < n; i++)
        assert_near(b[i], x[i], 1e-4 * (i < system->controlled ? 1 : 1e6 + fabs(x[i])));
}

DEFINE_TEST(the_newton_operator_is_the_derivative_of_the_residual)
{
    static const char *const methods[] = {"solver.linear=klu", "solver.linear=blocks", "solver.linear=krylov"};
    for (int k = 0; k < BH_LENGTH(schemes); k++)
        for (int m = 0; m < BH_LENGTH(methods); m++) {
            check_newton_operator(living, SET(schemes[k], methods[m]));
            check_newton_operator(living, SET(schemes[k], methods[m], "flux_law=gradient"));
            check_newton_operator(linear, SET(schemes[k], methods[m], "grid.z.scheme=chebyshev"));
            check_newton_operator("configs/skin/laser-vessel.cfg",
                                  SET(COARSE_SKIN, "grid.z.intervals=6", schemes[k], methods[m]));
            check_newton_operator(PULSATILE,
                                  SET(COARSE_VESSEL, schemes[k], methods[m], "regions.vessel.flow.pulsation=0"));
            if (m != 1) /* `blocks` only approximates the mean of a reversing flow */
                check_newton_operator(PULSATILE,
                                      SET(COARSE_VESSEL, schemes[k], methods[m], "regions.vessel.flow.pulsation=3"));
            check_newton_operator(PULSATILE,
                                  SET(COARSE_VESSEL, schemes[k], methods[m], "regions.vessel.flow.pulsation=0",
                                      "flux_law=lagged", "regions.vessel.flow.mean_velocity=-0.01"));
        }
    check_newton_operator(PULSATILE, SET(COARSE_VESSEL));
}

/* A row is algebraic if and only if no rate changes it. */
static void check_declared_rows(const char *scenario, const char *const *settings)
{
    bh_system *system = prepared(scenario, settings)->problem.system;
    int n = system->size, algebraic = 0;
    double *rest = BH_NEW(&arena, double, 4 * n), *rate = rest + n, *at_rest = rate + n, *moving = at_rest + n;
    uint64_t seed = 11;
    bh_error error;
    for (int i = 0; i < n; i++)
        rate[i] = uniform(&seed, 1, 2);
    assert_int_equal(bh_system_residual(system, &(bh_state){0, rest, rest}, at_rest, &error), BIOHEAT_OK);
    assert_int_equal(bh_system_residual(system, &(bh_state){0, rest, rate}, moving, &error), BIOHEAT_OK);
    for (int row = 0; row < system->core; row++) {
        assert_int_equal(system->structure->algebraic[row], at_rest[row] == moving[row]);
        algebraic += system->structure->algebraic[row];
    }
    assert_in_range(algebraic, 1, system->core - 1);
}

DEFINE_TEST(the_declared_algebraic_rows_are_those_without_a_rate)
{
    for (int k = 0; k < BH_LENGTH(schemes); k++) {
        check_declared_rows(living, SET(schemes[k]));
        check_declared_rows(living, SET(schemes[k], "flux_law=gradient"));
        check_declared_rows("configs/skin/laser-vessel.cfg", SET(COARSE_SKIN, "grid.z.intervals=6", schemes[k]));
        check_declared_rows("configs/porous/fixed-core.cfg", SET(schemes[k]));
        check_declared_rows("configs/vessel-cylinder.cfg", SET(TEXT("grid.r.%s", schemes[k] + strlen("grid."))));
    }
}

DEFINE_TEST(blocks_and_klu_agree_to_the_tolerance)
{
    const bh_result *automatic = solved(PULSATILE, SET(COARSE_VESSEL));
    assert_int_equal(automatic->problem.system->linear, BH_BLOCKS);
    assert_below(probe_gap(automatic, solved(PULSATILE, SET(COARSE_VESSEL, "solver.linear=klu"))), 2e-3);
    assert_below(probe_gap(solved(PULSATILE, SET(COARSE_VESSEL, TIGHT)),
                           solved(PULSATILE, SET(COARSE_VESSEL, TIGHT, "solver.linear=klu"))),
                 5e-6);
}

DEFINE_TEST(krylov_needs_no_iteration_in_layers_and_few_around_a_tumor)
{
    for (int k = 0; k < BH_LENGTH(schemes); k++) {
        const bh_result *layered = solved("configs/skin/laser.cfg", SET(COARSE_SKIN, "grid.z.intervals=8", TIGHT,
                                                                        schemes[k], "solver.linear=krylov"));
        assert_int_equal(layered->statistics.linear_iterations, 0);
        assert_below(probe_gap(layered, solved("configs/skin/laser.cfg", SET(COARSE_SKIN, "grid.z.intervals=8", TIGHT,
                                                                             schemes[k], "solver.linear=klu"))),
                     5e-6);
    }
    const bh_result *tumor = solved("configs/skin/laser-tumor.cfg", SET(COARSE_SKIN, "grid.z.intervals=3"));
    assert_int_equal(tumor->problem.system->linear, BH_KRYLOV);
    assert_in_range(tumor->statistics.linear_iterations, 1, 4 * tumor->statistics.newton_iterations);
    assert_below(probe_gap(tumor, solved("configs/skin/laser-tumor.cfg",
                                         SET(COARSE_SKIN, "grid.z.intervals=3", "solver.linear=klu"))),
                 1e-3);
}

static void expect_agreement(const char *scenario, const char *const *settings, double tolerance)
{
    static const char *const others[] = {"solver.integrator=cvode", "solver.integrator=arkode"};
    const char *changed[16] = {NULL};
    int count = 0;
    for (; settings[count]; count++)
        changed[count] = settings[count];
    const bh_result *reference = solved(scenario, settings);
    for (int i = 0; i < BH_LENGTH(others); i++) {
        changed[count] = others[i];
        const bh_result *other = solved(scenario, changed);
        print_message("%.34s %s: %.1e K in %ld steps, ida %ld\n", scenario, others[i] + 18, probe_gap(reference, other),
                      other->statistics.steps, reference->statistics.steps);
        assert_below(probe_gap(reference, other), tolerance);
        assert_near(other->peak.temperature, reference->peak.temperature, 5e-3);
    }
}

DEFINE_TEST(integrators_agree_on_each_paper)
{
    expect_agreement(PULSATILE, SET(COARSE_VESSEL, TIGHT), 1e-5);
    expect_agreement("configs/slab/oscillating-flux.cfg", SET("solver.integrator=ida", "grid.x.intervals=40", TIGHT),
                     5e-5);
    expect_agreement("configs/skin/hot-surface-vessel.cfg", SET(COARSE_SKIN, "solver.rtol=1e-7", "solver.atol=1e-7"),
                     2e-5);
    expect_agreement("configs/vessel-cylinder.cfg", AS_IS, 1e-8);
    expect_agreement("configs/porous/fixed-core.cfg", AS_IS, 1e-5);
}

DEFINE_TEST(integrators_agree_on_every_term)
{
    expect_agreement(linear, SET("solver.rtol=1e-7", "solver.atol=1e-7", "flux_law=gradient"), 1e-5);
    expect_agreement(
        living,
        SET("solver.rtol=1e-6", "solver.atol=1e-6", "grid.scheme=compact4", "grid.r.intervals=3", "grid.z.intervals=4"),
        1e-4);
    assert_below(
        probe_gap(solved(living, SET(TIGHT)), solved(living, SET("solver.integrator=theta", "solver.step=0.02"))),
        2e-4);
}

/* Shared phases put a column's entries out of order, and a wall at rest empties one of the mass matrix. */
DEFINE_TEST(awkward_matrices_cost_no_extra_steps)
{
    const char *porous =
        "grid = { coordinates = \"cylindrical\"; scheme = \"fem1\"; r = { edges = [0, 0.002, 0.005]; intervals = 14; };"
        "z = { edges = [0, 0.01]; intervals = 30; }; }; blood = { density = 1000; specific_heat = 4000; temperature = "
        "37; };"
        "materials = { t = { preset = \"muscle\"; }; p = { preset = \"muscle\"; porous = { porosity = 0.2; "
        "blood_conductivity = 0.5; exchange = 1e6; }; }; };"
        "regions = ({ name = \"t\"; material = \"t\"; }, { name = \"p\"; material = \"p\"; r = (0, 0.002);"
        "flow = { axis = \"z\"; profile = \"poiseuille\"; mean_velocity = 0.001; }; }); sources = ({ power = 1e6; "
        "region = \"t\"; });"
        "boundaries = ({ face = \"z_min\"; r = (0, 0.002); type = \"temperature\"; value = 37; });"
        "initial = { temperature = 37; }; time = { end = 5; }; probes = ({ name = \"b\"; r = 0.002; z = 0.005; });";
    const bh_result *whole = solved(porous, SET("solver.linear=klu"));
    assert_below(probe_gap(whole, solved(porous, SET("solver.linear=krylov"))), 1e-4);
    assert_in_range(whole->statistics.steps, 1, 150);
    expect_agreement(porous, SET("analysis=march", "solver.rtol=1e-7", "solver.linear=krylov"), 1e-3);
}

DEFINE_TEST(energy_is_conserved_with_every_term)
{
    assert_below(
        solved(linear, SET(TIGHT, "grid.scheme=fem1", "vessels.v.heat_transfer=0", "vessels.v.inlet_temperature=37"))
            ->energy.imbalance,
        1e-6);
    assert_below(
        solved(living, SET(TIGHT, "grid.scheme=compact4", "vessels=[]", "flux_law=gradient"))->energy.imbalance, 1e-6);
    const char *one_temperature = "materials.pores.porous={porosity=0.2; blood_conductivity=0.5;}";
    double coarse = solved(linear, SET("grid.r.intervals=8", "grid.z.intervals=8", one_temperature))->energy.imbalance;
    double fine = solved(linear, SET("grid.r.intervals=16", "grid.z.intervals=16", one_temperature))->energy.imbalance;
    assert_below(fine, fmin(coarse / 3, 2e-3));
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(the_newton_operator_is_the_derivative_of_the_residual),
                                       TEST(the_declared_algebraic_rows_are_those_without_a_rate),
                                       TEST(blocks_and_klu_agree_to_the_tolerance),
                                       TEST(krylov_needs_no_iteration_in_layers_and_few_around_a_tumor),
                                       TEST(integrators_agree_on_each_paper),
                                       TEST(integrators_agree_on_every_term),
                                       TEST(awkward_matrices_cost_no_extra_steps),
                                       TEST(energy_is_conserved_with_every_term)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
