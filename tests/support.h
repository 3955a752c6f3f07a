/* What the tests share. Everything that they make lives in one arena, released after each test. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include "base/text.h"
#include "studies/accuracy.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

extern bh_arena arena;
int release_arena(void **state);
#define TEST(function) cmocka_unit_test_teardown(function, release_arena)
#define DEFINE_TEST(name) static void name(void **state __attribute__((unused)))

#define TEXT(...) bh_format(&arena, __VA_ARGS__)
#define SET(...) ((const char *const[]){__VA_ARGS__, NULL})
#define AS_IS ((const char *const[]){NULL})

/* A scenario is its text, or the path of a file that ends in .cfg. These three fail the test on any error. */
bh_node *parsed(const char *scenario, const char *const *settings);
bh_result *prepared(const char *scenario, const char *const *settings);
bh_result *solved(const char *scenario, const char *const *settings);

/* The message of a run that must end with this status. */
const char *failure_of(bh_status expected, const char *scenario, const char *const *settings);
#define refusal_of(...) failure_of(BIOHEAT_BAD_INPUT, __VA_ARGS__)

bool warns_of(const bh_result *result, const char *words);
double final_probe(const bh_result *result, int probe);

/* The larger of the worst error so far and the size of another. Unlike fmax, it does not pass over a NaN. */
double worse(double worst, double error);

/* The largest difference between the probes of two outcomes, at all output times. */
double probe_gap(const bh_result *a, const bh_result *b);

/* Through the public interface; both go with the arena. */
bioheat_scenario *loaded(const char *scenario, const char *const *settings);
bioheat_result *adopted(bioheat_result *result);

/* A new empty folder, removed with the arena; and files in it. */
const char *scratch_folder(void);
const char *write_file(const char *folder, const char *name, const void *bytes, size_t length);
const char *write_text(const char *folder, const char *name, const char *text);
char *read_text(const char *folder, const char *name); /* NULL if there is no such file */

/* Seeded uniform numbers. */
double uniform(uint64_t *seed, double low, double high);
int pick(uint64_t *seed, int count);

void check_near(double got, double wanted, double tolerance, const char *what, const char *file, int line);
void check_contains(const char *text, const char *words, const char *file, int line);
#define assert_near(got, wanted, tolerance) check_near(got, wanted, tolerance, #got, __FILE__, __LINE__)
#define assert_below(got, bound) check_near(fmax(got, 0) + 0 * (got), 0, bound, #got, __FILE__, __LINE__)
#define assert_number(result, path, wanted, tolerance)                                                                 \
    assert_near(bioheat_result_number(result, path), wanted, tolerance)
#define assert_contains(text, words) check_contains(text, words, __FILE__, __LINE__)

#endif
