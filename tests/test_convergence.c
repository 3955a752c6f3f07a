/* Observed orders on manufactured solutions, across unequal materials and with a flux through every face.
 *
 * The rise is u = a(t) (g(x) - g(0.6)) g(y) g(z) / k with g(s) = exp(-s^2), and k is that of the material. Both u and
 * k du/dx are continuous at the interface x = 0.6. In the nonlinear variant k and c grow with u. */
#include "support.h"

typedef struct {
    const char *coordinates, *axes, *scheme;
    bool from_axis, nonlinear, flow;
} setting;

static const char *gaussians(const setting *s, int but)
{
    bh_text product = {&arena};
    bh_append(&product, "1");
    for (int i = 0; s->axes[i]; i++)
        if (i != but)
            bh_append(&product, i ? "*exp(-%c^2)" : "*(exp(-%c^2)-exp(-0.36))", s->axes[i]);
    return bh_text_string(&product);
}

/* k du/dx / a */
static const char *slope(const setting *s, int i)
{
    return TEXT("(-2*%c*exp(-%c^2)*%s)", s->axes[i], s->axes[i], gaussians(s, i));
}

static const char *rise(const setting *s)
{
    return TEXT("((2+sin(t))*%s/(%c<0.6?0.5:2))", gaussians(s, -1), s->axes[0]);
}

static const char *source(const setting *s, const char *k, double capacity, double w)
{
    int power = 0, last = (int)strlen(s->axes) - 1;
    if (s->axes[0] == 'r')
        power = s->coordinates[0] == 'c' ? 1 : 2;
    const char *u = TEXT("((2+sin(t))*%s/%s)", gaussians(s, -1), k);
    bh_text text = {&arena};
    bh_append(&text, "%g*(1+b*%s)*cos(t)*%s/%s + %g*(1+b*%s)*%s", capacity, u, gaussians(s, -1), k, w, u, u);
    for (int i = 0; s->axes[i]; i++)
        bh_append(&text, " - (1+b*%s)*(2+sin(t))*(4*%c^2-%d)*exp(-%c^2)*%s - b*((2+sin(t))*%s)^2/%s", u, s->axes[i],
                  2 + (i ? 0 : 2 * power), s->axes[i], gaussians(s, i), slope(s, i), k);
    if (s->flow)
        bh_append(&text, " + %g*1.5*(2+sin(t))*%s/%s", capacity, slope(s, last), k);
    return bh_text_string(&text);
}

static const char *scenario(const setting *s)
{
    char x = s->axes[0], last = s->axes[strlen(s->axes) - 1];
    const char *first_edges = s->from_axis ? "0, 0.6, 1.3" : "0.2, 0.6, 1.3";
    const char *grow = s->nonlinear ? "*(1+b*(T-37))" : "";
    const char *flow = s->flow ? TEXT("flow = { axis = \"%c\"; mean_velocity = 1.5; };", last) : "";
    bh_text text = {&arena};
    bh_append(&text, "parameters = { b = %g; n = 4; };\ngrid = { coordinates = \"%s\"; scheme = \"%s\";",
              s->nonlinear ? 0.3 : 0, s->coordinates, s->scheme);
    for (int i = 0; s->axes[i]; i++)
        bh_append(&text, "%c = { edges = [%s]; intervals = \"n\"; };", s->axes[i], i ? "0.3, 1.1" : first_edges);
    bh_append(
        &text,
        "};\nblood = { density = 1; specific_heat = 1; temperature = 37; };\nmaterials = {"
        "a = { conductivity = \"0.5%s\"; density = 1; specific_heat = \"3%s\"; perfusion = \"0.7%s\"; };"
        "b = { conductivity = \"2%s\"; density = 1; specific_heat = \"%d%s\"; }; };\n"
        "regions = ({ name = \"a\"; material = \"a\"; %s }, { name = \"b\"; material = \"b\"; %c = (0.6, 1.3); %s });\n"
        "sources = ({ region = \"a\"; power = \"%s\"; }, { region = \"b\"; power = \"%s\"; });\n"
        "initial = { temperature = \"37 + %s*2/(%c<0.6?0.5:2)\"; };\ntime = { end = 0.5; };\n"
        "solver = { rtol = 1e-11; atol = 1e-11; estimate = false; };\nboundaries = (",
        grow, grow, grow, grow, s->flow ? 3 : 1, grow, flow, x, flow, source(s, "0.5", 3, 0.7),
        source(s, "2", s->flow ? 3 : 1, 0), gaussians(s, -1), x);
    for (int i = 0; s->axes[i]; i++)
        for (int side = i == 0 && s->from_axis; side < 2; side++)
            if (s->flow && s->axes[i] == last && side == 0)
                bh_append(&text, "{ face = \"%c_min\"; type = \"temperature\"; value = \"37 + %s\"; },\n", last,
                          rise(s));
            else
                bh_append(&text, "{ face = \"%c_%s\"; type = \"flux\"; value = \"%s(1+b*%s)*(2+sin(t))*%s\"; },\n",
                          s->axes[i], side ? "max" : "min", side ? "" : "-", rise(s), slope(s, i));
    bh_append(&text, ");\n");
    return bh_text_string(&text);
}

static double max_norm_error(const setting *s, int intervals, const char *setting_one, const char *setting_two)
{
    const bh_result *result = solved(scenario(s), SET(TEXT("parameters.n=%d", intervals), setting_one, setting_two));
    const bh_space *grid = bh_final_space(&result->problem);
    double worst = 0;
    BH_EACH_INDEX (i, grid->shape) {
        double u = 2 + sin(0.5);
        for (int axis = 0, first = 1; axis < BH_AXES; axis++) {
            double x = grid->axes[axis].nodes[i.at[axis]];
            if (!grid->axes[axis].active)
                continue;
            double conductivity = x < 0.6 ? 0.5 : 2;
            u *= first-- > 0 ? (exp(-x * x) - exp(-0.36)) / conductivity : exp(-x * x);
        }
        worst = worse(worst, result->fields.values[0][i.flat] - 37 - u);
    }
    return worst;
}

static void expect_order(setting s, int intervals, double least, const char *change)
{
    const char *tolerance = NULL;
    if (least < 3)
        tolerance = "solver={rtol=1e-6; atol=1e-6; estimate=false;}";
    else if (strlen(s.axes) > 1)
        tolerance = "solver={rtol=2e-9; atol=2e-9; estimate=false;}";
    change = change ? change : "title=";
    double coarse = max_norm_error(&s, intervals, change, tolerance),
           fine = max_norm_error(&s, 2 * intervals, change, tolerance);
    print_message("%-11s %-3s %-9s%s%s%s order %.2f, error %.1e\n", s.coordinates, s.axes, s.scheme,
                  s.from_axis ? " from r = 0" : "", s.nonlinear ? " nonlinear" : "", s.flow ? " flow" : "",
                  log2(coarse / fine), fine);
    assert_below(fine, coarse / exp2(least));
}

static const setting geometries[] = {{"cartesian", "x"},
                                     {"cylindrical", "r"},
                                     {"cylindrical", "r", NULL, true},
                                     {"spherical", "r"},
                                     {"spherical", "r", NULL, true},
                                     {"cartesian", "yz"},
                                     {"cylindrical", "rz", NULL, true}};

static void expect_spectral(setting s)
{
    s.scheme = "chebyshev";
    double errors[3];
    for (int i = 0; i < 3; i++)
        errors[i] = max_norm_error(&s, 4 + 4 * i, NULL, NULL);
    print_message("%-11s %-3s degrees 4, 8, 12: %.1e %.1e %.1e\n", s.coordinates, s.axes, errors[0], errors[1],
                  errors[2]);
    assert_below(errors[1], errors[0] / 500);
    assert_below(errors[2], fmax(errors[1] / 500, 2e-9));
}

DEFINE_TEST(chebyshev_converges_spectrally)
{
    for (int i = 0; i < BH_LENGTH(geometries); i++)
        expect_spectral(geometries[i]);
    expect_spectral((setting){"cartesian", "xyz"});
    expect_spectral((setting){"cartesian", "x", .flow = true});
    expect_spectral((setting){"cylindrical", "rz", .from_axis = true, .flow = true});
}

DEFINE_TEST(uniform_schemes_have_their_order)
{
    static const char *const schemes[] = {"compact4", "central2", "fem1"};
    for (int k = 0; k < BH_LENGTH(schemes); k++) {
        double least = k == 0 ? 3.8 : 1.9;
        for (int i = 0; i < BH_LENGTH(geometries); i++) {
            setting s = geometries[i];
            s.scheme = schemes[k];
            /* Linear elements lose a logarithm at r = 0. */
            expect_order(s, strlen(s.axes) == 1 ? 24 : 12, k == 2 && s.from_axis ? 1.7 : least, NULL);
        }
        expect_order((setting){"cartesian", "xyz", schemes[k]}, 6, least, NULL);
        expect_order((setting){"cartesian", "xz", schemes[k], .flow = true}, 12, least, NULL);
    }
}

DEFINE_TEST(schemes_mix_across_axes)
{
    expect_order((setting){"cylindrical", "rz", "compact4", true}, 12, 3.8, "grid.r.scheme=chebyshev");
    expect_order((setting){"cartesian", "xy", "chebyshev"}, 12, 3.8, "grid.x.scheme=compact4");
    expect_order((setting){"cartesian", "xyz", "compact4"}, 4, 1.9, "grid.y.scheme=fem1");
}

DEFINE_TEST(nonlinear_properties_keep_the_order)
{
    expect_spectral((setting){"spherical", "r", .from_axis = true, .nonlinear = true});
    expect_spectral((setting){"cartesian", "xy", .nonlinear = true});
    expect_order((setting){"cartesian", "x", "compact4", .nonlinear = true}, 24, 3.8, NULL);
    expect_order((setting){"cylindrical", "rz", "compact4", true, true}, 12, 3.8, NULL);
    expect_order((setting){"cartesian", "xy", "central2", .nonlinear = true}, 12, 1.9, NULL);
    expect_order((setting){"spherical", "r", "fem1", .nonlinear = true}, 24, 1.9, NULL);
}

DEFINE_TEST(theta_steps_have_their_order)
{
    const setting s = {"cartesian", "x", "chebyshev"};
    for (int euler = 0; euler < 2; euler++) {
        double errors[2];
        for (int i = 0; i < 2; i++)
            errors[i] = max_norm_error(&s, 14,
                                       TEXT("solver={integrator=\"theta\"; theta=%g; step=%g; estimate=false;}",
                                            euler ? 1 : 0.5, 0.002 / (i + 1)),
                                       NULL);
        assert_near(log2(errors[0] / errors[1]), euler ? 1 : 2, 0.1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(chebyshev_converges_spectrally), TEST(uniform_schemes_have_their_order),
                                       TEST(schemes_mix_across_axes), TEST(nonlinear_properties_keep_the_order),
                                       TEST(theta_steps_have_their_order)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
