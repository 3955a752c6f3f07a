/* The slower checks of cells: their order, the power of narrow sources, their agreement with blocks, and the studies.
 */
#include "cells.h"
#include "closed_forms.h"
#include "studies/estimate.h"

#define UNIFORM "configs/skin/uniform.cfg"
#define ON_CELLS "grid.scheme=fv2", "output={fields=false; report=false;}"

/* T = 37 + 10 sin(t / 40) exp(-d^2 / s^2) at the distance d from the origin, which the far faces are held at. */
static void check_manufactured(const char *axes, const char *const *names, int dimensions, int cells)
{
    const double width = 0.006;
    bh_text squares = {&arena}, walls = {&arena};
    for (int i = 0; names[i]; i++)
        bh_append(&squares, "%s(%s/%g)^2", i ? " + " : "", names[i], width);
    const char *d2 = bh_text_string(&squares);
    for (int i = 0; names[i]; i++)
        bh_append(&walls, "%s{ face = '%s_max'; type = 'temperature'; value = '37 + 10*sin(t/40)*exp(-(%s))'; }",
                  i ? ", " : "", names[i], d2);
    const char *scenario =
        TEXT(GRID("%s") TISSUE "time = { end = 60; }; boundaries = (%s);"
                               "sources = ({ power = '1e6*cos(t/40)*exp(-(%s))'; },"
                               "{ power = '10*sin(t/40)*(8000 + 0.5*(%d - 4*(%s))/%g)*exp(-(%s))'; });",
             axes, bh_text_string(&walls), d2, 2 * dimensions, d2, width * width, d2);
    double errors[2] = {0};
    for (int level = 0; level < 2; level++) {
        const bh_result *result = run(
            scenario, SET(TEXT("parameters.n=%d", cells << level), "solver.rtol=1e-6", "materials.a.perfusion=0.002"));
        for (int node = 0; node < space_of(result)->count; node++) {
            double x[BH_AXES];
            bh_node_position(space_of(result), node, x);
            double exact = 37 + 10 * sin(1.5) * exp(-(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]) / (width * width));
            errors[level] = worse(errors[level], result->fields.values[0][node] - exact);
        }
        assert_below(result->energy.imbalance, 1e-4);
    }
    check_order(TEXT("manufactured, %s first of %d dimensions", names[0], dimensions), errors, 1.8);
}

DEFINE_TEST(manufactured_solutions_converge_at_second_order)
{
    check_manufactured(GRADED("z"), SET("z"), 1, 8);
    check_manufactured(GRADED("x") GRADED("z"), SET("x", "z"), 2, 10);
    check_manufactured(GRADED("x") AXIS("y") AXIS("z"), SET("x", "y", "z"), 3, 14);
    check_manufactured("coordinates = 'cylindrical';" GRADED("r"), SET("r"), 2, 8);
    check_manufactured("coordinates = 'cylindrical';" GRADED("r") GRADED("z"), SET("r", "z"), 3, 10);
    check_manufactured("coordinates = 'spherical';" GRADED("r"), SET("r"), 3, 8);
}

DEFINE_TEST(narrow_and_moving_sources_keep_their_power)
{
    const char *const scenarios[] = {line, square, cube};
    const char *const others[] = {"", " + (y-0.00412)^2", " + (y-0.00412)^2 + (z-0.006)^2"};
    const double widths[] = {1e-3, 2e-4, 1e-5};
    for (int d = 0; d < BH_AXES; d++)
        for (int i = 0; i < BH_LENGTH(widths); i++) {
            const char *source = TEXT("sources=({ power = '%.17g*exp(-((x-0.00537)^2%s)/%g)'; })",
                                      1e-3 / pow(sqrt(M_PI) * widths[i], d + 1), others[d], widths[i] * widths[i]);
            assert_close(run(scenarios[d], SET(source))->energy.stored, 1e-2, 5e-3);
        }
    for (int i = 0; i < BH_LENGTH(widths); i++) {
        const char *shape = TEXT("%.17g*exp(-((x - 0.003 - 4e-4*t)/%g)^2)", 1 / (sqrt(M_PI) * widths[i]), widths[i]);
        assert_close(run(line, SET(TEXT("sources=({ power = '1000*%s'; })", shape)))->energy.stored, 1e4, 5e-3);
        const bh_result *beam =
            run(square, SET(TEXT("boundaries=({ face = 'y_min'; type = 'flux'; value = '%s'; })", shape)));
        assert_true(fabs(beam->energy.stored - 10) < 0.05 || warns_of(beam, "the cells miss"));
    }
}

static void check_agreement(const char *file, const char *const *settings)
{
    const bh_result *blocks = solved(file, settings), *cells = solved(file, joined(settings, SET(ON_CELLS)));
    int compared = 0;
    assert_int_equal(blocks->figures.count, cells->figures.count);
    for (int k = 0; k < cells->figures.count; k++) {
        const bh_figure *a = &cells->figures.items[k], *b = &blocks->figures.items[k];
        for (int i = 0; i < a->count; i++) {
            double gap = fabs(a->values[i] - b->values[i]),
                   allowed = a->errors[i] + b->errors[i] + 1e-6 * fabs(b->values[i]);
            compared += isfinite(gap + allowed);
            if (gap > allowed || isnan(a->values[i]) != isnan(b->values[i]))
                fail_msg("%s: %s is %.9g +- %g on cells, and %.9g +- %g on blocks", file, bh_figure_name(a, i).text,
                         a->values[i], a->errors[i], b->values[i], b->errors[i]);
        }
    }
    assert_true(compared > cells->problem.scenario->probes.count);
}

DEFINE_TEST(cells_and_blocks_agree_within_their_errors)
{
    check_agreement(UNIFORM, AS_IS);
    check_agreement("configs/skin/layers.cfg", AS_IS);
    check_agreement("configs/skin/hot-surface.cfg",
                    SET("grid.x.intervals=4", "grid.y.intervals=4", "grid.z.intervals=76"));
    check_agreement("configs/skin/laser.cfg", SET("grid.z.intervals=38", "time={end=60;}"));
    check_agreement("configs/skin/laser-tumor.cfg", SET("grid.z.intervals=[2, 8, 16]", "time={end=20;}"));
}

DEFINE_TEST(an_accuracy_is_met)
{
    const layer_stack skin = {&(layer){1e-3, 0.2, 4.2e6, 2100}, 1, true, .top = {12}};
    const bh_result *result = solved(UNIFORM, SET(ON_CELLS, "time={end=5;}", "solver={accuracy=0.001;}"));
    assert_null(result->accuracy.shortfall);
    assert_near(final_probe(result, 0), 37 + stack_temperature(&skin, 5e-4, 5), fmin(result->accuracy.estimate, 0.001));
}

DEFINE_TEST(warnings_of_reading_outlast_the_rounds)
{
    const char *table =
        write_text(scratch_folder(), "tissues.csv",
                   "Tissue Name;Density (kg/m3);Heat Capacity (J/kg/°C);Thermal Conductivity (W/m/°C);Heat Transfer "
                   "Rate (ml/min/kg);Heat Generation Rate (W/kg)\nSap;1000;4000;0,5;10000;0\n");
    const char *const *settings =
        SET(ON_CELLS, "time={end=5;}", TEXT("tissues={file='%s';}", table), "regions.skin.material=Sap");
    assert_true(warns_of(solved(UNIFORM, joined(settings, SET("solver={accuracy=0.01;}"))), "is a stand-in"));
}

static const bioheat_result *studied(const char *kind, const char *const *settings, const char *folder)
{
    bioheat_result *result = NULL;
    bioheat_error error;
    if (bioheat_study(loaded(UNIFORM, joined(SET(ON_CELLS), settings)), kind, folder, NULL, NULL, &result, &error) !=
        BIOHEAT_OK)
        fail_msg("%s", error.message);
    return adopted(result);
}

DEFINE_TEST(the_convergence_study_finds_the_order_and_the_error)
{
    const layer_stack skin = {&(layer){1e-3, 0.2, 4.2e6, 2100}, 1, true, .top = {12}};
    const bioheat_result *study = studied("convergence", SET("time={end=5;}", "grid.z.intervals=16"), scratch_folder());
    const bh_result *own = solved(UNIFORM, SET(ON_CELLS, "time={end=5;}", "grid.z.intervals=32"));
    double error = fmax(fabs(final_probe(own, 0) - 37 - stack_temperature(&skin, 5e-4, 5)),
                        fabs(final_probe(own, 1) - 37 - stack_temperature(&skin, 1e-3, 5)));
    assert_number(study, "rows.-1.intervals", 32, 0);
    assert_number(study, "rows.-1.order", 2, 0.1);
    assert_number(study, "rows.-1.probe_error", error, 0.05 * error);
}

DEFINE_TEST(the_tolerance_study_has_rkc_and_no_blocks)
{
    const char *folder = scratch_folder();
    const bioheat_result *study = studied("tolerance", SET("solver={rtol=1e-5;}", "time={end=5;}"), folder);
    for (int first = 0; first < 50; first += 5)
        assert_below(bioheat_result_number(study, TEXT("rows.%d.error", first + 4)),
                     0.05 * bioheat_result_number(study, TEXT("rows.%d.error", first)));
    assert_contains(read_text(folder, "study.csv"), "integrator,rkc,rkc,");
    assert_null(strstr(read_text(folder, "study.csv"), "blocks"));
}

/* On n cells with one held wall, lambda_j = 4 a / h^2 sin^2((j - 1/2) pi / 2n) + w / (rho c). All are above 1 here. */
DEFINE_TEST(the_spectrum_is_that_of_the_cells_of_tissue)
{
    const bioheat_result *study = studied("stiffness", SET("materials.skin.conductivity=4.2"), scratch_folder());
    assert_number(study, "slowest_decay", 400 * pow(sin(M_PI / 40), 2) + 5e-4, 1e-4);
    assert_number(study, "fastest_decay", 400 * pow(sin(19 * M_PI / 40), 2) + 5e-4, 1e-3);
}

DEFINE_TEST(sweeps_fits_and_comparisons)
{
    const char *lump =
        quoted(TISSUE "parameters = { q = 1; }; grid = { scheme = 'fv2'; x = { edges = [0, 0.01]; intervals = 4; }; };"
                      "sources = ({ power = '4e6*q'; }); time = { end = 10; every = 1; };"
                      "probes = ({ name = 'p'; x = 0; }); output = { fields = false; report = false; };");
    const char *folder = scratch_folder(), *data = write_text(scratch_folder(), "data.csv", "2, 40\n5, 44.5\n8, 49\n");
    bioheat_result *result = NULL;
    bioheat_sweep_options options = {SET("parameters.q=1, 2"), 1};
    assert_int_equal(bioheat_sweep(loaded(lump, AS_IS), &options, NULL, NULL, NULL, &result, NULL), BIOHEAT_OK);
    assert_number(adopted(result), "rows.1.peak.temperature", 57, 1e-4);
    assert_int_equal(bioheat_run(loaded(lump, AS_IS), folder, NULL, NULL, NULL, NULL), BIOHEAT_OK);
    assert_int_equal(bioheat_compare(&(bioheat_comparison){folder, .data = data, .probe = "p"}, &result, NULL),
                     BIOHEAT_OK);
    assert_number(adopted(result), "maximum_deviation", 4, 1e-4);
    assert_int_equal(
        bioheat_fit(loaded(lump, AS_IS), &(bioheat_fit_options){SET("q"), data}, NULL, NULL, NULL, &result, NULL),
        BIOHEAT_OK);
    assert_number(adopted(result), "parameters.q.value", 1.5, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(manufactured_solutions_converge_at_second_order),
                                       TEST(narrow_and_moving_sources_keep_their_power),
                                       TEST(cells_and_blocks_agree_within_their_errors),
                                       TEST(an_accuracy_is_met),
                                       TEST(warnings_of_reading_outlast_the_rounds),
                                       TEST(the_convergence_study_finds_the_order_and_the_error),
                                       TEST(the_tolerance_study_has_rkc_and_no_blocks),
                                       TEST(the_spectrum_is_that_of_the_cells_of_tissue),
                                       TEST(sweeps_fits_and_comparisons)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
