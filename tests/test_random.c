/* Seeded random scenarios: they conserve energy, all solvers agree on them, and neither a mirror nor other units change
 * their answer. Each is drawn in the same order, however it is written. */
#include "support.h"

/* Twenty seeds pass through every grid with every scheme; once is enough for the slow sanitizers. */
#ifdef __SANITIZE_ADDRESS__
enum { SEEDS = 20 };
#else
enum { SEEDS = 40 };
#endif

/* Only the first run of a scenario needs to estimate its errors. */
#define PLAIN "solver.estimate=false"

typedef struct {
    uint64_t seed;
    bool mirrored, in_units;
    bh_text text;
    const char *axes;
    double lengths[BH_AXES];
    double joules; /* that the source gives */
} drawing;

static const char *quantity(const drawing *d, double si, double factor, const char *unit)
{
    return d->in_units ? TEXT("\"%.17g %s\"", si * factor, unit) : TEXT("%.17g", si);
}

static const char *temperature(drawing *d, double low, double high)
{
    double celsius = uniform(&d->seed, low, high);
    return d->in_units ? TEXT("\"%.17g K\"", celsius + 273.15) : TEXT("%.17g", celsius);
}

/* The last axis is the one that is mirrored; it is never a radius. */
static bool flips(const drawing *d, int axis)
{
    return d->mirrored && !d->axes[axis + 1] && d->axes[axis] != 'r';
}

static const char *coordinate(const drawing *d, int axis, double share)
{
    return quantity(d, d->lengths[axis] * (flips(d, axis) ? 1 - share : share), 1e3, "mm");
}

/* Returns its volume. A radius alone is that of a sphere. */
static double draw_box(drawing *d)
{
    double volume = 1;
    for (int axis = 0; d->axes[axis]; axis++) {
        double low = pick(&d->seed, 2) / 2., high = low + 0.5;
        bh_append(&d->text, "%c = (%s, %s);", d->axes[axis], coordinate(d, axis, flips(d, axis) ? high : low),
                  coordinate(d, axis, flips(d, axis) ? low : high));
        int power = d->axes[axis] != 'r' ? 1 : d->axes[1] ? 2 : 3;
        volume *= (double[]){1, M_PI, 4 * M_PI / 3}[power - 1] * pow(d->lengths[axis], power) *
                  (pow(high, power) - pow(low, power));
    }
    return volume;
}

static void draw_material(drawing *d, const char *name, bool lags)
{
    double k = uniform(&d->seed, 0.2, 0.8), c = uniform(&d->seed, 2000, 4200), w = uniform(&d->seed, 0, 0.01),
           lag = uniform(&d->seed, 1, 5);
    bh_append(&d->text,
              "%s = { density = %s; specific_heat = %s; perfusion = %s; metabolic_heat = %s; flux_lag = %s; "
              "gradient_lag = %g;",
              name, quantity(d, 1000, 1e-3, "g/cm^3"), quantity(d, c, 1e-3, "J/g/K"),
              quantity(d, w, 6e7 / 1000, "ml/min/kg"), quantity(d, 900, 1e-3, "mW/cm^3"),
              quantity(d, lags * lag, 1e3, "ms"), lags * 1.);
    bool responds = pick(&d->seed, 4) == 0;
    bh_append(&d->text, "conductivity = %s; };",
              responds ? TEXT("\"%.17g*(1 + 0.01*(T-37))\"", k) : quantity(d, k, 10, "mW/cm/K"));
}

static void draw_boundary(drawing *d, int axis, int side)
{
    int type = pick(&d->seed, 5);
    const char *celsius = temperature(d, 30, 45);
    bh_append(&d->text, "{ face = \"%c_%s\";", d->axes[axis], side != flips(d, axis) ? "max" : "min");
    if (type == 1)
        bh_append(&d->text, "type = \"temperature\"; value = \"37 + 4*(1 - exp(-t/20))\";");
    else if (type == 2)
        bh_append(&d->text, "type = \"flux\"; value = %s; during = (0, %s);", quantity(d, 400, 1e-4, "W/cm^2"),
                  quantity(d, 30, 1. / 60, "min"));
    else if (type == 3)
        bh_append(&d->text, "type = \"convection\"; coefficient = %s; ambient = %s;", quantity(d, 50, 0.1, "mW/cm^2/K"),
                  celsius);
    else if (type == 4)
        bh_append(&d->text, "type = \"radiation\"; emissivity = %s; ambient = %s;", quantity(d, 0.9, 100, "%"),
                  celsius);
    bh_append(&d->text, "},");
}

static int intervals_of(int dimensions, int scheme)
{
    return dimensions < 3 ? 10 : scheme == BH_CHEBYSHEV ? 3 : 2;
}

static drawing drawn(uint64_t seed, bool mirrored, bool in_units)
{
    static const char *const systems[][2] = {
        {"cartesian", "x"}, {"cartesian", "xz"}, {"cylindrical", "rz"}, {"spherical", "r"}, {"cartesian", "xyz"}};
    drawing d = {seed * 7919, mirrored, in_units, {&arena}, systems[seed % 5][1]};
    int dimensions = (int)strlen(d.axes), last = dimensions - 1, scheme = (int)(seed / 5 % 4);
    bh_append(&d.text, "parameters = { n = %d; };", intervals_of(dimensions, scheme));
    bh_append(&d.text, "grid = { coordinates = \"%s\"; scheme = \"%s\";", systems[seed % 5][0],
              bh_scheme_names[scheme]);
    for (int axis = 0; axis < dimensions; axis++) {
        d.lengths[axis] = uniform(&d.seed, 0.004, 0.008);
        bh_append(&d.text, "%c = { edges = [0, %s, %s]; intervals = \"n\"; };", d.axes[axis], coordinate(&d, axis, 0.5),
                  quantity(&d, d.lengths[axis], 100, "cm"));
    }
    bool lags = pick(&d.seed, 3) == 0, flows = !lags && dimensions == 2;
    bh_append(&d.text, "}; blood = { density = 1000; specific_heat = 3800; temperature = %s; }; materials = {",
              temperature(&d, 36, 38));
    draw_material(&d, "a", lags);
    draw_material(&d, "b", lags);
    bh_append(&d.text, "}; regions = ({ name = \"a\"; material = \"a\"; }, { name = \"b\"; material = \"b\";");
    if (flows)
        bh_append(&d.text, "%c = (0, %s); flow = { axis = \"z\"; mean_velocity = %s; };", d.axes[0],
                  coordinate(&d, 0, 0.5), quantity(&d, mirrored ? -1e-4 : 1e-4, 1e3, "mm/s"));
    else
        draw_box(&d);
    double power = uniform(&d.seed, 1e5, 1e6);
    bh_append(&d.text, "}); sources = ({ power = %s; during = (5, 25);", quantity(&d, power, 1e-6, "W/cm^3"));
    d.joules = power * (25 - 5) * draw_box(&d);
    bh_append(&d.text, "}); boundaries = (");
    for (int face = d.axes[0] == 'r'; face < 2 * dimensions; face++)
        draw_boundary(&d, face / 2, face % 2);
    bh_append(&d.text, "); probes = ({ name = \"p\";");
    for (int axis = 0; axis <= last; axis++)
        bh_append(&d.text, "%c = %s;", d.axes[axis], coordinate(&d, axis, uniform(&d.seed, 0, 1)));
    bh_append(&d.text, "}); initial = { temperature = 37; }; time = { end = 40; every = 10; }; solver = { rtol = 1e-6; "
                       "atol = 1e-6; };");
    return d;
}

static void expect_below(const char *what, double found, double bound, const char *scenario)
{
    if (found < bound)
        return;
    puts(scenario);
    fflush(stdout);
    fail_msg("%s: %g is not below %g", what, found, bound);
}

/* The uniform schemes conserve heat exactly, which leaves the error of the steps. Collocation does so only as well as
 * it resolves the solution, so what more it loses must vanish with the grid. Singular corners limit that to second
 * order. */
static void expect_conservation(const char *scenario, const bh_result *result)
{
    const double of_steps = 3 * result->problem.scenario->solver.rtol, least_order = 1.7;
    double imbalance = result->energy.imbalance;
    bool collocates = result->problem.scenario->grid.scheme == BH_CHEBYSHEV;
    expect_below("imbalance", imbalance, collocates ? 5e-3 : of_steps, scenario);
    if (imbalance < of_steps)
        return;
    int n = intervals_of(result->problem.scenario->dimensions, BH_CHEBYSHEV), finer = n + (n + 1) / 2;
    expect_below("imbalance on a finer grid",
                 solved(scenario, SET(PLAIN, TEXT("parameters.n=%d", finer)))->energy.imbalance,
                 fmax(imbalance * pow((double)n / finer, least_order), of_steps), scenario);
}

DEFINE_TEST(random_scenarios_keep_their_invariants)
{
    static const char *const others[] = {"solver.linear=klu", "solver.linear=blocks", "solver.linear=krylov",
                                         "solver.integrator=cvode", "solver.integrator=arkode"};
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        drawing d = drawn(seed, false, false);
        const char *scenario = d.text.data, *rewritten = drawn(seed, true, true).text.data;
        const char *linear = others[seed % 3], *integrator = others[3 + seed / 3 % 2];
        const bh_result *result = solved(scenario, AS_IS);
        expect_conservation(scenario, result);
        expect_below("heat of the source", fabs(result->energy.sources[0] / d.joules - 1), 1e-6, scenario);
        expect_below("mirror and units", probe_gap(result, solved(rewritten, SET(PLAIN))), 1e-4, rewritten);
        expect_below(linear, probe_gap(result, solved(scenario, SET(PLAIN, linear))), 1e-4, scenario);
        expect_below(integrator, probe_gap(result, solved(scenario, SET(PLAIN, integrator))), 1e-4, scenario);
        bh_arena_release(&arena);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(random_scenarios_keep_their_invariants)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
