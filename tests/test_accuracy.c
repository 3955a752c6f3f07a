/* solver.accuracy on problems with known solutions, and the warning of a grid that does not resolve its problem.
 * The table that this prints is the one in docs/accuracy.md. */
#include "base/sequence.h"
#include "closed_forms.h"
#include "studies/fronts.h"
#include "support.h"

#include <complex.h>
#include <stdlib.h>

typedef double solution(const void *context, const double x[BH_AXES], double t);

/* Of the probes and the peak. Each problem peaks at one of its probes and output times, unless its peak is given. */
static double true_error(const bh_result *result, solution *exact, const void *context, double peak)
{
    const bh_scenario *s = result->problem.scenario;
    double worst = 0, hottest = -INFINITY;
    for (int probe = 0; probe < s->probes.count; probe++)
        for (int i = 0; i < result->probes.time_count; i++) {
            double wanted =
                exact(context, s->probes.items[probe].x, s->analysis == BH_TRANSIENT ? s->time.outputs.items[i] : 1e7);
            worst = fmax(worst, fabs(result->probes.series[probe].temperature[i] - wanted));
            hottest = fmax(hottest, wanted);
        }
    return fmax(worst, fabs(result->peak.temperature - (isnan(peak) ? hottest : peak)));
}

static void expect_accuracy(const char *name, const char *scenario, const char *const *settings, double accuracy,
                            solution *exact, const void *context, double peak)
{
    const char *all[16] = {TEXT("solver.accuracy=%g", accuracy)};
    for (int i = 0; settings[i]; i++)
        all[i + 1] = settings[i];
    const bh_result *result = solved(scenario, all);
    double worst = true_error(result, exact, context, peak);
    print_message("| %s | %g | %.1e | %.1e | %d | %ld |\n", name, accuracy, result->accuracy.estimate, worst,
                  result->accuracy.refinements, result->unknowns);
    assert_null(result->accuracy.shortfall);
    assert_below(worst, result->accuracy.estimate);
    assert_below(worst, accuracy);
}

typedef struct {
    layer_stack stack;
    double off; /* when the heating ends */
    double end;
} slab;

static double slab_solution(const void *context, const double x[BH_AXES], double t)
{
    const slab *s = context;
    return 37 + stack_temperature(&s->stack, x[0], t) - stack_temperature(&s->stack, x[0], t - s->off);
}

static const char *slab_scenario(const slab *s)
{
    const layer_stack *stack = &s->stack;
    bh_text materials = {&arena}, regions = {&arena}, sources = {&arena}, probes = {&arena};
    const char *during = TEXT("during = (0, %g);", fmin(s->off, 1e9));
    double top = 0, heated = fmin(s->off, s->end), near = sqrt(1e-7 * heated) / 2;
    for (int i = 0; i < stack->count; top += stack->layers[i++].thickness) {
        const layer *l = &stack->layers[i];
        bh_append(&materials,
                  "m%d = { conductivity = %g; density = 1000; specific_heat = %g; perfusion = %.17g; flux_lag = %g; "
                  "gradient_lag = %g; };",
                  i, l->conductivity, l->capacity / 1000, l->perfusion / 4e6, l->flux_lag, l->gradient_lag);
        bh_append(&regions, "{ name = \"m%d\"; material = \"m%d\"; x = (%.17g, %.17g); },", i, i, top,
                  top + l->thickness);
        bh_append(&probes, "{ name = \"top%d\"; x = %.17g; }, { name = \"in%d\"; x = %.17g; },", i, top, i,
                  top + fmin(near, l->thickness / 3));
        bh_append(&sources, "{ type = \"plane\"; x = %.17g; flux = %g; %s },", top, l->plane, during);
        bh_append(&sources, "{ power = \"%g*exp(-%g*(x-%.17g))\"; region = \"m%d\"; %s },", l->beam * stack->beam.level,
                  l->absorption, top, i, during);
    }
    const char *heating = stack->fixed_top ? TEXT("type = \"temperature\"; value = %g;", 37 + stack->top.level)
                                           : TEXT("type = \"flux\"; value = \"%g+%g*cos(%g*t)\"; %s", stack->top.level,
                                                  stack->top.swing, stack->top.omega, during);
    return TEXT(
        "grid = { x = { edges = [0, %.17g]; }; }; blood = { density = 1000; specific_heat = 4000; temperature = 37; };"
        "materials = { %s }; regions = (%s); sources = (%s); probes = (%s); initial = { temperature = 37; };"
        "boundaries = ({ face = \"x_min\"; type = \"convection\"; coefficient = %g; ambient = 37; }, { face = "
        "\"x_min\"; %s });"
        "time = { end = %g; outputs = [%g, %g, %g]; };",
        top, materials.data, regions.data, sources.data, probes.data, stack->transfer, heating, s->end, heated / 4,
        heated, s->end);
}

DEFINE_TEST(layers_reach_their_accuracy)
{
    const layer plain = {0.03, 0.5, 4e6, 2000}, lit = {0.02, 0.5, 4e6, 2000, .beam = 5000, 5000},
                lagging = {0.01, 0.5, 4e6, 2000, 0, 8, 2};
    const layer skin[] = {{0.08e-3, 0.26, 4.32e6}, {2e-3, 0.52, 4.08e6, 2100}, {10e-3, 0.21, 3.06e6, 2100}};
    const layer buried[] = {{0.011, 0.5, 4e6, 2000}, {0.019, 0.2, 2e6, 500, .plane = 2500}},
                kidney = {0.05, 0.53, 4e6, 2.5e5};
    const slab flux = {{&plain, 1, .top.level = 1000}, INFINITY, 600},
               contact = {{skin, 3, true, .top.level = 20}, INFINITY, 20};
    const struct {
        const char *name;
        slab problem;
        double accuracy;
        const char *const *settings;
    } problems[] = {
        {"Slab under a flux", flux, 0.05, AS_IS},
        {"Slab under a flux", flux, 1e-5, AS_IS},
        {"Slab under a flux, compact4", flux, 1e-3, SET("grid.scheme=compact4")},
        {"Slab under a flux, central2 with CVODE", flux, 0.01, SET("grid.scheme=central2", "solver.integrator=cvode")},
        {"Slab under a flux, fem1 with Crank-Nicolson", flux, 0.01,
         SET("grid.scheme=fem1", "solver.integrator=theta", "solver.step=30")},
        {"Hot contact on three skin layers", contact, 0.01, AS_IS},
        {"Hot contact on three skin layers, compact4", contact, 0.01, SET("grid.scheme=compact4")},
        {"Flash of 0.5 s on three skin layers", {{skin, 3, .top.level = 8e4}, 0.5, 30}, 0.05, AS_IS},
        {"Pulse of 1 ms on a slab of 30 mm", {{&plain, 1, .top.level = 1e6}, 1e-3, 10}, 0.05, AS_IS},
        {"Laser absorbed within 0.2 mm", {{&lit, 1, .beam.level = 1e4}, 2, 20}, 0.02, AS_IS},
        {"Buried plane source between unequal layers", {{buried, 2, .transfer = 100}, INFINITY, 1000}, 0.01, AS_IS},
        {"Strongly perfused slab, ARKODE",
         {{&kidney, 1, .top.level = 5000}, 100, 200},
         0.01,
         SET("solver.integrator=arkode")},
        {"Oscillating flux", {{&plain, 1, .top = {2000, -500, 0.02}}, INFINITY, 150}, 0.002, AS_IS},
        {"Dual-phase lag under a flux", {{&lagging, 1, .top.level = 3000}, INFINITY, 60}, 0.01, AS_IS},
    };
    for (int i = 0; i < BH_LENGTH(problems); i++)
        expect_accuracy(problems[i].name, slab_scenario(&problems[i].problem), problems[i].settings,
                        problems[i].accuracy, slab_solution, &problems[i].problem, NAN);
}

#define UNPERFUSED(grid)                                                                                               \
    "grid = { " grid " }; materials = { a = { conductivity = 0.5; density = 1000; specific_heat = 4000; }; };"         \
    "regions = ({ name = \"a\"; material = \"a\"; }); initial = { temperature = 37; };"

#define DIFFUSIVITY (0.5 / 4e6)

/* 5 K/s for 4 s within 2 mm of the insulated face of a 10 mm slab. Each cosine of the source obeys tau u'' + u' + l u =
 * q + tau q', whose response to a step is q (1 - exp(-t / 2 tau) (cos wt + (1 / 2 tau - l) sin(wt) / w)) / l. */
static double wave_solution(const void *tau_at, const double x[BH_AXES], double t)
{
    double tau = *(const double *)tau_at, sum = 5 * 0.2 * fmin(t, 4);
    for (int n = 1; n < 20000; n++) {
        double k = n * M_PI / 0.01, l = DIFFUSIVITY * k * k, response = 0;
        double complex w = csqrt(l / tau - 0.25 / (tau * tau));
        for (int off = 0; off <= (t > 4); off++) {
            double s = t - 4 * off;
            response +=
                (1 - 2 * off) * (1 - exp(-s / (2 * tau)) * creal(ccos(w * s) + (0.5 / tau - l) * csin(w * s) / w)) / l;
        }
        sum += 5 * 2 * sin(k * 0.002) / (n * M_PI) * response * cos(k * x[0]);
    }
    return 37 + sum;
}

DEFINE_TEST(thermal_waves_reach_their_accuracy)
{
    const char *scenario =
        UNPERFUSED("x = { edges = [0, 0.01]; };") "sources = ({ power = 2e7; x = (0, 0.002); during = (0, 4); });"
                                                  "time = { end = 20; outputs = [2, 4, 7, 12, 20]; }; probes = ({ name "
                                                  "= \"a\"; x = 0; }, { name = \"b\"; x = 0.0015; },"
                                                  "{ name = \"c\"; x = 0.0026; }, { name = \"d\"; x = 0.0035; });";
    const double lags[] = {0.464, 1.756, 6.825, 6.825}, accuracies[] = {0.01, 0.05, 0.05, 0.05};
    for (int i = 0; i < BH_LENGTH(lags); i++)
        expect_accuracy(
            TEXT("Thermal wave, lag %g s%s", lags[i], i == 3 ? ", compact4" : ""), scenario,
            SET(TEXT("materials.a.flux_lag=%g", lags[i]), i == 3 ? "grid.scheme=compact4" : "flux_law=gradient"),
            accuracies[i], wave_solution, &lags[i], NAN);

    /* The front stays within 8 mm, so most of the nodes that this grid has beyond 10 mm are wasted. */
    const char *const *wasteful = SET("materials.a.flux_lag=1.756", "solver.accuracy=0.05",
                                      "grid.x={edges=[0,0.002,0.01,0.1]; intervals=[8,8,60];}");
    const bh_result *fitted = solved(scenario, wasteful);
    const bh_space_axis *axis = &bh_tissue(fitted->problem.system)->space->axes[0];
    assert_below(true_error(fitted, wave_solution, &lags[1], NAN), fitted->accuracy.estimate);
    assert_below(axis->count - bh_count_up_to(axis->nodes, axis->count, 0.01), 60);
}

/* The nodes of the fitted segments are laid out anew, and the gaps between them at the front are measured. */
DEFINE_TEST(fitted_segments_have_the_wanted_spacing)
{
    enum { DEGREE = 40, HIGHEST = 12 };
    double nodes[DEGREE + 1], factors[DEGREE];
    for (int i = 0; i <= DEGREE; i++)
        nodes[i] = (1 - cos(M_PI * i / DEGREE)) / 2;
    bh_space_axis axis = {true, DEGREE + 1, nodes, 1, (double[]){0, 1}, (int[]){0, DEGREE}};
    for (int front = 0; front < DEGREE; front++) {
        bh_numbers edges, intervals;
        double total = 0;
        for (int i = 0; i < DEGREE; i++)
            factors[i] = abs(i - front) < 3 ? 2.25 : 0.5;
        bh_fit_segments(&arena, &axis, factors, HIGHEST, &edges, &intervals);
        for (int s = 0; s < intervals.count; total += intervals.items[s++])
            for (int k = 0; k < intervals.items[s]; k++) {
                double half = (edges.items[s + 1] - edges.items[s]) / 2, angle = M_PI / intervals.items[s];
                double gap = half * (cos(angle * k) - cos(angle * (k + 1)));
                int i = bh_count_up_to(nodes, DEGREE, edges.items[s] + half * (1 - cos(angle * (k + 0.5)))) - 1;
                if (factors[i] > 1)
                    assert_below(gap, 1.5 * (nodes[i + 1] - nodes[i]) / factors[i]);
            }
        assert_true(edges.items[0] == 0 && edges.items[intervals.count] == 1);
        assert_below(total, 1.5 * DEGREE);
    }
}

/* A Gaussian of width s spreads to s^2 + 4 a t, in each of its dimensions. */
static double spreading(const void *dimensions, const double x[BH_AXES], double t)
{
    double width = 1e-6 + 4 * DIFFUSIVITY * t;
    return 37 + 20 * pow(1e-6 / width, *(const int *)dimensions / 2.) *
                    exp(-(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]) / width);
}

/* A source q exp(-(x - c)^2 / s^2) on a line gives q s / (2 a rho c) (sqrt(s^2 + 4 a t) - s) at its middle. */
static double narrow_source(const void *context, const double x[BH_AXES], double t)
{
    (void)context, (void)x;
    return 37 + 1e8 * 2e-5 * (sqrt(4e-10 + 4 * DIFFUSIVITY * t) - 2e-5);
}

DEFINE_TEST(spots_reach_their_accuracy)
{
#define SPOT(grid, square, probes)                                                                                     \
    UNPERFUSED(grid)                                                                                                   \
    "time = { end = 10; outputs = [0, 1, 10]; }; probes = (" probes ");",                                              \
        SET("initial.temperature=37+20*exp(-(" square ")/1e-6)")
    expect_accuracy("Hot spot in a sphere",
                    SPOT("coordinates = \"spherical\"; r = { edges = [0, 0.03]; };", "r^2",
                         "{ name = \"a\"; r = 0; }, { name = \"b\"; r = 0.0013; }"),
                    1e-3, spreading, &(int){3}, NAN);
    expect_accuracy(
        "Hot spot in a cylinder, 2-D",
        SPOT("coordinates = \"cylindrical\"; r = { edges = [0, 0.012]; }; z = { edges = [-0.011, 0.016]; };", "r^2+z^2",
             "{ name = \"a\"; r = 0; z = 0; }, { name = \"b\"; r = 0.001; z = 0.0007; }"),
        0.02, spreading, &(int){3}, NAN);
    expect_accuracy(
        "Hot spot in a box, 3-D",
        SPOT("x = { edges = [0, 0.008]; }; y = { edges = [0, 0.008]; }; z = { edges = [0, 0.008]; };", "x^2+y^2+z^2",
             "{ name = \"a\"; x = 0; y = 0; z = 0; }, { name = \"b\"; x = 0.001; y = 0.0005; z = 0.0007; }"),
        0.05, spreading, &(int){3}, NAN);
    const char *hidden = UNPERFUSED(
        "x = { edges = [0, 0.02]; intervals = 8; };") "sources = ({ power = \"1e8*exp(-((x-0.0083)/2e-5)^2)\"; });"
                                                      "time = { end = 10; }; probes = ({ name = \"a\"; x = 0.0083; });";
    assert_true(warns_of(solved(hidden, AS_IS), "its nodes see too much or too little"));
    expect_accuracy("Source of 20 um that the first grid misses", hidden, AS_IS, 0.05, narrow_source, NULL, NAN);
}

/* With k = k0 (1 + b u), u + b u^2 / 2 is linear. */
static double kirchhoff(const void *context, const double x[BH_AXES], double t)
{
    (void)context, (void)t;
    return 37 + (sqrt(1 + 2 * 0.1 * 5000 * (0.01 - x[0]) / 0.5) - 1) / 0.1;
}

static double around_vessel(const void *context, const double x[BH_AXES], double t)
{
    (void)t;
    return cylinder_tissue(context, x[0], x[2]);
}

DEFINE_TEST(steady_problems_reach_their_accuracy)
{
    expect_accuracy(
        "Steady, conductivity rising with temperature",
        UNPERFUSED("x = { edges = [0, 0.01]; };") "probes = ({ name = \"a\"; x = 0; }, { name = \"b\"; x = 0.0093; });"
                                                  "boundaries = ({ face = \"x_min\"; type = \"flux\"; value = 5000; }, "
                                                  "{ face = \"x_max\"; type = \"temperature\"; value = 37; });",
        SET("analysis=steady", "materials.a.conductivity=0.5*(1+0.1*(T-37))"), 1e-4, kirchhoff, NULL, NAN);
    vessel_cylinder hot = {0.002, 0.02, 0.5, 39000, 1000, 37, 37, 500, 1060 * 3900 * 0.003, 500, 50};
    expect_accuracy("March along a hot vessel", "configs/vessel-cylinder.cfg",
                    SET("parameters.inlet=50", "grid.r.scheme=chebyshev", "solver.rtol=1e-4", "solver.atol=1e-4"), 1e-3,
                    around_vessel, &hot, cylinder_tissue(&hot, 0.002, 0));
}

DEFINE_TEST(a_spent_budget_keeps_the_best_result)
{
    const layer plain = {0.03, 0.5, 4e6, 2000};
    const slab pulse = {{&plain, 1, .top.level = 1e6}, 1e-3, 10};
    const char *scenario = slab_scenario(&pulse);
    const bh_result *few = solved(scenario, SET("solver.accuracy=1e-3", "solver.budget.refinements=2"));
    assert_contains(few->accuracy.shortfall, "raise solver.budget.refinements");
    assert_true(few->accuracy.refinements == 2 && warns_of(few, "less accurate"));
    assert_below(1e-3, true_error(few, slab_solution, &pulse, NAN));
    assert_below(true_error(few, slab_solution, &pulse, NAN), few->accuracy.estimate);
    const bh_result *small = solved(scenario, SET("solver.accuracy=1e-3", "solver.budget.unknowns=30"));
    assert_contains(small->accuracy.shortfall, "raise solver.budget.unknowns");
    assert_in_range(small->unknowns, 13, 30);
    assert_contains(solved(scenario, SET("solver.accuracy=1e-3", "solver.budget.seconds=1e-9"))->accuracy.shortfall,
                    "is not known");
}

DEFINE_TEST(the_warning_fires_only_where_the_grid_fails)
{
    const char *paper = "configs/pulsatile-vessel.cfg";
    const bh_result *ringing = solved(paper, SET("solver.rtol=1e-3", "solver.atol=1e-3", "solver.estimate=true"));
    assert_true(warns_of(ringing, "along r in the block r = (0.001, 0.005) z = (0.005, 0.015)"));

    /* The middle of the tumor keeps all of its 100 J/cm^3. The overshoot beyond that is reported, and is within the
     * error. */
    double overshoot = ringing->peak.temperature - (37 + 1e8 / (1050 * 3770));
    assert_below(0.1, overshoot);
    assert_below(overshoot, bh_error_of(&ringing->figures, &ringing->peak.temperature));

    assert_int_equal(solved(paper, SET("parameters.th=20", "parameters.tau=0", "solver.rtol=1e-3", "solver.atol=1e-3"))
                         ->problem.warnings->count,
                     0);
    const layer plain = {0.03, 0.5, 4e6, 2000};
    const char *pulse = slab_scenario(&(slab){{&plain, 1, .top.level = 1e6}, 1e-3, 1000});
    assert_true(warns_of(solved(pulse, SET("grid.x.intervals=40", "time.outputs=1000")), "does not resolve"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(layers_reach_their_accuracy),
                                       TEST(thermal_waves_reach_their_accuracy),
                                       TEST(fitted_segments_have_the_wanted_spacing),
                                       TEST(spots_reach_their_accuracy),
                                       TEST(steady_problems_reach_their_accuracy),
                                       TEST(a_spent_budget_keeps_the_best_result),
                                       TEST(the_warning_fires_only_where_the_grid_fails)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
