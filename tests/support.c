#include "support.h"

#include "input/decode.h"

#include <cblas.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

bh_arena arena;

__attribute__((constructor)) static void use_one_blas_thread(void)
{
    openblas_set_num_threads(1);
}

int release_arena(void **state)
{
    (void)state;
    bh_arena_release(&arena);
    return 0;
}

static bool names_file(const char *scenario)
{
    size_t length = strlen(scenario);
    return length > 4 && strcmp(scenario + length - 4, ".cfg") == 0;
}

static void free_scenario(void *scenario)
{
    bioheat_scenario_free(scenario);
}

static void free_result(void *result)
{
    bioheat_result_free(result);
}

bioheat_scenario *loaded(const char *scenario, const char *const *settings)
{
    bioheat_scenario *handle = NULL;
    bioheat_error error;
    bioheat_status status = names_file(scenario) ? bioheat_scenario_load(scenario, &handle, &error)
                                                 : bioheat_scenario_parse(scenario, "test.cfg", &handle, &error);
    bh_adopt(&arena, handle, free_scenario);
    for (; *settings && status == BIOHEAT_OK; settings++) {
        int length = (int)strcspn(*settings, "=");
        status = bioheat_scenario_set(handle, TEXT("%.*s", length, *settings), *settings + length + 1, &error);
    }
    if (status != BIOHEAT_OK)
        fail_msg("%s", error.message);
    return handle;
}

bioheat_result *adopted(bioheat_result *result)
{
    return result ? bh_adopt(&arena, result, free_result) : NULL;
}

static bh_status load(const char *scenario, const char *const *settings, bh_node **document, bh_error *error)
{
    bool is_file = names_file(scenario);
    char *text = NULL;
    bh_node *given = NULL;
    if (is_file)
        BH_TRY(bh_read_text(&arena, scenario, 1 << 22, &text, error));
    BH_TRY(bh_document_parse(&arena, is_file ? scenario : "test.cfg", is_file ? text : scenario, &given, error));
    return bh_vary(&arena, given, settings, document, error);
}

bh_node *parsed(const char *scenario, const char *const *settings)
{
    bh_node *document = NULL;
    bh_error error;
    if (load(scenario, settings, &document, &error) != BIOHEAT_OK)
        fail_msg("%s", error.message);
    return document;
}

static bh_result *attempt(bool solving, bh_status expected, const char *scenario, const char *const *settings,
                          bh_error *error)
{
    bh_node *document = NULL;
    bh_result *result = NULL;
    bh_status status = load(scenario, settings, &document, error);
    if (status == BIOHEAT_OK)
        status = solving ? bh_run_scenario(&arena, document, NULL, &(bh_control){0}, &result, error)
                         : bh_prepare(&arena, document, &result, error);
    if (status != expected) {
        for (; *settings; settings++)
            print_error("%s ", *settings);
        fail_msg("\n%s\nstatus %d, not %d: %s", scenario, status, expected, status ? error->message : "");
        abort();
    }
    return result;
}

bh_result *prepared(const char *scenario, const char *const *settings)
{
    return attempt(false, BIOHEAT_OK, scenario, settings, &(bh_error){""});
}

bh_result *solved(const char *scenario, const char *const *settings)
{
    return attempt(true, BIOHEAT_OK, scenario, settings, &(bh_error){""});
}

const char *failure_of(bh_status expected, const char *scenario, const char *const *settings)
{
    bh_error error = {""};
    attempt(true, expected, scenario, settings, &error);
    return TEXT("%s", error.message);
}

bool warns_of(const bh_result *result, const char *words)
{
    for (int i = 0; i < result->problem.warnings->count; i++)
        if (strstr(result->problem.warnings->items[i], words))
            return true;
    return false;
}

double final_probe(const bh_result *result, int probe)
{
    return result->probes.series[probe].temperature[result->probes.time_count - 1];
}

double worse(double worst, double error)
{
    return isnan(worst) || fabs(error) <= worst ? worst : fabs(error);
}

double probe_gap(const bh_result *a, const bh_result *b)
{
    double gap = 0;
    assert_true(a->problem.scenario->probes.count > 0 && a->probes.time_count > 0 &&
                a->probes.time_count == b->probes.time_count);
    for (int probe = 0; probe < a->problem.scenario->probes.count; probe++)
        for (int i = 0; i < a->probes.time_count; i++)
            gap = worse(gap, a->probes.series[probe].temperature[i] - b->probes.series[probe].temperature[i]);
    return gap;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

static void remove_tree(void *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_folder(void)
{
    char *path = TEXT("%s/bioheat-test-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    assert_non_null(mkdtemp(path));
    return bh_adopt(&arena, path, remove_tree);
}

const char *write_file(const char *folder, const char *name, const void *bytes, size_t length)
{
    const char *path = TEXT("%s/%s", folder, name);
    FILE *file = fopen(path, "wb");
    assert_true(file && fwrite(bytes, 1, length, file) == length && fclose(file) == 0);
    return path;
}

const char *write_text(const char *folder, const char *name, const char *text)
{
    return write_file(folder, name, text, strlen(text));
}

char *read_text(const char *folder, const char *name)
{
    char *text = NULL;
    return bh_read_text(&arena, TEXT("%s/%s", folder, name), 1 << 26, &text, &(bh_error){""}) == BIOHEAT_OK ? text
                                                                                                            : NULL;
}

double uniform(uint64_t *seed, double low, double high)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * (double)(*seed >> 11) * 0x1p-53;
}

int pick(uint64_t *seed, int count)
{
    return (int)uniform(seed, 0, count);
}

void check_near(double got, double wanted, double tolerance, const char *what, const char *file, int line)
{
    if (fabs(got - wanted) <= tolerance && isfinite(tolerance))
        return;
    print_error("%s is %.12g, not within %.3g of %.12g\n", what, got, tolerance, wanted);
    _fail(file, line);
}

void check_contains(const char *text, const char *words, const char *file, int line)
{
    if (text && strstr(text, words))
        return;
    print_error("\"%s\" is not in: %.2000s\n", words, text ? text : "nothing");
    _fail(file, line);
}
