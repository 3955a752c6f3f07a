/* The library as a host program sees it: threads, cancellation, locales and memory that runs out. */
#include "support.h"

#include <jansson.h>
#include <locale.h>
#include <pthread.h>
#include <stdatomic.h>
#include <suitesparse/SuiteSparse_config.h>
#include <time.h>

/* The Makefile wraps the library's allocations; Jansson and KLU take ours through their hooks. */
static atomic_long allocations_left = -1;

/* NOLINTBEGIN(bugprone-reserved-identifier) */
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *old, size_t size);

static bool refuses(void)
{
    return allocations_left >= 0 && allocations_left-- == 0;
}

void *__wrap_calloc(size_t count, size_t size)
{
    return refuses() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size)
{
    return refuses() ? NULL : __real_realloc(old, size);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void *scarce_malloc(size_t size)
{
    return refuses() ? NULL : malloc(size);
}

static const char small[] =
    "parameters = { q = \"2 W/cm^3\"; }; grid = { x = { edges = [0, 0.004, 0.01]; intervals = 4; }; z = { edges = [0, "
    "0.01]; intervals = 4; }; };"
    "blood = { density = 1000; specific_heat = 4000; temperature = 37; }; materials = { a = { preset = \"muscle\"; "
    "flux_lag = 1; }; };"
    "regions = ({ name = \"a\"; material = \"a\"; }, { name = \"b\"; material = \"a\"; x = (0, 0.004); flow = { axis = "
    "\"z\"; mean_velocity = 1e-4; }; });"
    "sources = ({ power = \"t < 5 ? q : 0\"; }); initial = { temperature = 37; }; time = { end = 10; every = 5; };"
    "probes = ({ name = \"p\"; x = 0.005; z = 0.005; }); output = { report = false; lines = ({ name = \"l\"; z = 0; "
    "points = 3; }); };"
    "solver = { rtol = 1e-3; atol = 1e-3; };";

static bioheat_status call(int which, bioheat_scenario *scenario, const char *folder, bioheat_result **result,
                           bioheat_error *error)
{
    const bioheat_sweep_options sweep = {SET("parameters.q=1,2"), 1};
    const bioheat_fit_options fit = {SET("parameters.q"), NULL, SET("peak.temperature=40")};
    switch (which) {
    case 0:
        return bioheat_run(scenario, folder, NULL, NULL, result, error);
    case 1:
        return bioheat_study(scenario, "stiffness", NULL, NULL, NULL, result, error);
    case 2:
        return bioheat_sweep(scenario, &sweep, NULL, NULL, NULL, result, error);
    default:
        return bioheat_fit(scenario, &fit, NULL, NULL, NULL, result, error);
    }
}

static bioheat_status command(int which, const char *setting, const char *value, const char *folder, double *figure)
{
    static const char *const figures[] = {"peak.temperature", "fastest_decay", "rows.1.peak.temperature",
                                          "parameters.q.value"};
    bioheat_scenario *scenario = NULL;
    bioheat_result *result = NULL;
    bioheat_error error;
    bioheat_status status = bioheat_scenario_parse(small, NULL, &scenario, &error);
    status = status == BIOHEAT_OK ? bioheat_scenario_set(scenario, setting, value, &error) : status;
    if (status == BIOHEAT_OK)
        status = call(which, scenario, folder, &result, &error);
    *figure = bioheat_result_number(result, figures[which]);
    if (status != BIOHEAT_OK && !strstr(error.message, "memory") && !strstr(bioheat_result_json(result), "memory"))
        fail_msg("status %d: %s", status, error.message);
    bioheat_result_free(result);
    bioheat_scenario_free(scenario);
    return status;
}

/* The call says so, or it gives the right answer. The sanitizers find what leaks. */
DEFINE_TEST(any_allocation_may_fail)
{
    const struct {
        int command, stride;
        const char *setting, *value;
    } cases[] = {{0, 1, "title", "a"},
                 {0, 5, "solver.linear", "krylov"},
                 {0, 7, "solver.integrator", "cvode"},
                 {0, 13, "solver.accuracy", "0.5"},
                 {0, 41, "output.report", "true"},
                 {1, 7, "title", "a"},
                 {2, 17, "title", "a"},
                 {3, 53, "title", "a"}};
    json_set_alloc_funcs(scarce_malloc, free);
#if SUITESPARSE_MAIN_VERSION >= 7
    SuiteSparse_config_malloc_func_set(scarce_malloc);
#else
    SuiteSparse_config.malloc_func = scarce_malloc;
#endif
    for (int i = 0; i < BH_LENGTH(cases); i++) {
        const char *folder = scratch_folder();
        double wanted, found;
        assert_int_equal(command(cases[i].command, cases[i].setting, cases[i].value, folder, &wanted), BIOHEAT_OK);
        for (long failing = 0, unused = -1; unused < 0; failing += cases[i].stride) {
            allocations_left = failing;
            bioheat_status status = command(cases[i].command, cases[i].setting, cases[i].value, folder, &found);
            unused = atomic_exchange(&allocations_left, -1);
            if (status == BIOHEAT_OK)
                assert_near(found, wanted, 1e-3 * wanted);
        }
        if (cases[i].command == 0)
            assert_contains(read_text(folder, "summary.json"), "\"status\": \"ok\"");
    }
}

typedef struct {
    const bioheat_scenario *scenario;
    double peak;
} task;

static void *run_often(void *argument)
{
    task *t = argument;
    for (int i = 0; i < 10; i++) {
        bioheat_result *result = NULL;
        bioheat_run(t->scenario, NULL, NULL, NULL, &result, NULL);
        t->peak = i == 0 || t->peak == bioheat_result_number(result, "peak.temperature")
                      ? bioheat_result_number(result, "peak.temperature")
                      : NAN;
        bioheat_result_free(result);
    }
    return NULL;
}

DEFINE_TEST(runs_on_separate_threads_do_not_meet)
{
    const bioheat_scenario *scenarios[] = {loaded(small, AS_IS),
                                           loaded(small, SET("parameters.q=500 mW/cm3", "solver.linear=krylov"))};
    task alone[2] = {{scenarios[0]}, {scenarios[1]}}, together[6];
    pthread_t threads[6];
    run_often(&alone[0]);
    run_often(&alone[1]);
    for (int i = 0; i < 6; i++) {
        together[i] = (task){scenarios[i % 2]};
        assert_int_equal(pthread_create(&threads[i], NULL, run_often, &together[i]), 0);
    }
    for (int i = 0; i < 6; i++)
        pthread_join(threads[i], NULL);
    for (int i = 0; i < 6; i++)
        assert_near(together[i].peak, alone[i % 2].peak, 0);
}

static int cancel_late(void *context, double fraction)
{
    assert_true(fraction >= *(double *)context);
    return (*(double *)context = fraction) > 0.45;
}

static int cancel_second_round(void *context, double fraction)
{
    (void)context;
    return fraction > 0.4;
}

DEFINE_TEST(a_cancelled_run_keeps_what_it_has)
{
    bioheat_result *result = NULL;
    assert_int_equal(bioheat_run(loaded(small, AS_IS), NULL, cancel_late, &(double){0}, &result, NULL),
                     BIOHEAT_INTERRUPTED);
    assert_contains(bioheat_result_json(adopted(result)), "\"status\": \"interrupted\"");
    assert_int_equal(bioheat_result_numbers(result, "probes.p.temperature", NULL, 0), 2);
    assert_true(isnan(bioheat_result_temperature(result, 1, 0, 0)));

    /* Under solver.accuracy, that is the last whole round. */
    const char *folder = scratch_folder();
    assert_int_equal(
        bioheat_run(loaded(small, SET("solver.accuracy=1e-4")), folder, cancel_second_round, NULL, &result, NULL),
        BIOHEAT_INTERRUPTED);
    assert_int_equal(bioheat_result_numbers(adopted(result), "probes.p.temperature", NULL, 3), 3);
    assert_contains(read_text(folder, "probes.csv"), "\n10,");
    assert_null(read_text(folder, "lines/l.csv"));
    assert_int_equal(bioheat_scenario_load("a.cfg", NULL, NULL), BIOHEAT_BAD_INPUT);
}

static int stall_second_round(void *stalled, double fraction)
{
    if (fraction > 0.4 && !*(bool *)stalled)
        *(bool *)stalled = nanosleep(&(struct timespec){1, 0}, NULL) == 0;
    return 0;
}

DEFINE_TEST(a_round_past_the_budget_leaves_the_one_before)
{
    const char *folder = scratch_folder();
    bioheat_result *late = NULL, *first = NULL;
    const bioheat_scenario *scenario = loaded(small, SET("solver.accuracy=1e-4", "solver.budget.seconds=1"));
    assert_int_equal(bioheat_run(scenario, folder, stall_second_round, &(bool){false}, &late, NULL), BIOHEAT_MISSED);
    assert_int_equal(bioheat_run(loaded(small, AS_IS), NULL, NULL, NULL, &first, NULL), BIOHEAT_OK);
    assert_near(bioheat_result_number(adopted(late), "probes.p.temperature.-1"),
                bioheat_result_number(adopted(first), "probes.p.temperature.-1"), 1e-9);
    assert_contains(read_text(folder, "summary.json"), "\"status\": \"inaccurate\"");
    assert_contains(read_text(folder, "probes.csv"), "\n10,");
}

/* `make test` compiles this locale, which has a decimal comma. */
DEFINE_TEST(the_hosts_locale_changes_nothing)
{
    const char *folders[] = {scratch_folder(), scratch_folder()};
    double peaks[2];
    for (int i = 0; i < 2; i++) {
        assert_non_null(setlocale(LC_ALL, i ? "de_DE.UTF-8" : "C"));
        assert_int_equal(command(0, "parameters.q", "1.5e6*1.25", folders[i], &peaks[i]), BIOHEAT_OK);
        for (int which = 3; which >= 0; which--)
            assert_int_equal(command(which, "solver.accuracy", "0.5", which ? NULL : folders[i], &peaks[i]),
                             BIOHEAT_OK);
    }
    assert_string_equal(localeconv()->decimal_point, ",");
    setlocale(LC_ALL, "C");
    assert_near(peaks[1], peaks[0], 0);
    assert_string_equal(read_text(folders[1], "probes.csv"), read_text(folders[0], "probes.csv"));
}

/* Heat stays where it is put, so each voxel warms by its own power. */
static const char on_arrays[] =
    "anatomy = { image = \"labels\"; spacing = [1e-3, 2e-3, 3e-3]; origin = [0.1, 0.2, 0.3]; };"
    "materials = { a = { conductivity = 1e-9; density = 1000; specific_heat = 1000; }; };"
    "regions = ({ name = \"a\"; material = \"a\"; labels = [1]; });"
    "sources = ({ power = { image = \"heat\"; unit = \"W/cm^3\"; }; }); initial = { temperature = 37; };"
    "time = { end = 2; outputs = [0.5, 1]; }; output = { report = false; }; solver = { estimate = false; };";

static const char *run_on_arrays(void)
{
    const char *folder = scratch_folder();
    bioheat_scenario *scenario = loaded(on_arrays, AS_IS);
    unsigned char labels[24];
    float heat[4][3][2];
    memset(labels, 1, sizeof labels);
    BH_EACH_INDEX (i, ((int[]){4, 3, 2}))
        heat[i.at[0]][i.at[1]][i.at[2]] = (float)i.flat;
    const bioheat_array of_labels = {labels, "uint8", {4, 3, 2}, 3}, of_heat = {heat, "float32", {4, 3, 2}, 3, 1};
    assert_int_equal(bioheat_scenario_add_array(scenario, "labels", &of_labels, NULL), BIOHEAT_OK);
    assert_int_equal(bioheat_scenario_add_array(scenario, "heat", &of_labels, NULL), BIOHEAT_OK);
    assert_int_equal(bioheat_scenario_add_array(scenario, "heat", &of_heat, NULL), BIOHEAT_OK);
    const bioheat_array wrong[] = {{heat, "float", {4}, 1},   {heat, "int8", {1, 1, 1}, 4},
                                   {heat, "int8", {4, 0}, 2}, {NULL, "int8", {4}, 1},
                                   {heat, NULL, {4}, 1},      {heat, "int8", {SIZE_MAX, SIZE_MAX}, 2}};
    for (int i = 0; i < BH_LENGTH(wrong); i++)
        assert_int_equal(bioheat_scenario_add_array(scenario, "heat", &wrong[i], NULL), BIOHEAT_BAD_INPUT);
    memset(heat, 0, sizeof heat);
    assert_int_equal(bioheat_run(scenario, folder, NULL, NULL, NULL, NULL), BIOHEAT_OK);
    return folder;
}

/* The field must be right, unless memory ran out. */
static void check_field(const char *folder, const char *name, int frame, double time)
{
    bioheat_result *result = NULL;
    bioheat_field *field = NULL;
    bioheat_error error;
    bioheat_status status = bioheat_result_load(folder, &result, &error);
    status = status == BIOHEAT_OK ? bioheat_result_field(result, name, frame, &field, &error) : status;
    bioheat_result_free(result);
    if (status != BIOHEAT_OK) {
        assert_int_equal(status, BIOHEAT_NO_MEMORY);
        assert_null(field);
        return;
    }
    for (int i = 0; i < 24; i++)
        assert_near(field->values[i], 37 + time * i, 1e-3);
    assert_true(field->has_affine && field->shape[0] == 4 && field->shape[2] == 2);
    assert_string_equal(field->axes[1], "y");
    assert_near(field->coordinates[1][2], 0.204, 1e-7);
    assert_near(field->affine[2][2] + field->affine[2][3], 0.303, 1e-7);
    bioheat_field_free(field);
}

DEFINE_TEST(arrays_go_in_and_fields_come_out)
{
    const char *folder = run_on_arrays();
    for (long failing = 0, unused = -1; unused < 0; failing++) {
        allocations_left = failing;
        check_field(folder, "temperature", 0, 0.5);
        check_field(folder, "maps/max_temperature", BIOHEAT_FINAL, 2);
        unused = atomic_exchange(&allocations_left, -1);
    }
    bioheat_result *result = NULL;
    bioheat_field *field = NULL;
    double times[1];
    assert_int_equal(bioheat_result_load(folder, &result, NULL), BIOHEAT_OK);
    assert_number(adopted(result), "times.1", 1, 0);
    assert_int_equal(bioheat_result_frames(result, times, 1), 2);
    assert_near(times[0], 0.5, 0);
    assert_int_equal(bioheat_result_field(result, "temperature", 2, &field, NULL), BIOHEAT_BAD_INPUT);
    assert_int_equal(bioheat_result_field(result, "cem43", 0, &field, NULL), BIOHEAT_BAD_INPUT);

    /* The stored scenario has its arrays. Without maps, the maximum comes from the final state. */
    const bioheat_scenario *again = loaded(TEXT("%s/resolved.cfg", folder), SET("output.maps=false"));
    assert_int_equal(bioheat_run(again, folder, NULL, NULL, NULL, NULL), BIOHEAT_OK);
    check_field(folder, "max_temperature", BIOHEAT_FINAL, 2);
    assert_int_equal(bioheat_result_field(result, "temperature", 0, &field, NULL), BIOHEAT_BAD_INPUT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(arrays_go_in_and_fields_come_out),
                                       TEST(any_allocation_may_fail),
                                       TEST(runs_on_separate_threads_do_not_meet),
                                       TEST(a_cancelled_run_keeps_what_it_has),
                                       TEST(a_round_past_the_budget_leaves_the_one_before),
                                       TEST(the_hosts_locale_changes_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
