/* What the tests of the cells share. Their scenarios and settings have ' in place of ". */
#ifndef TESTS_CELLS_H
#define TESTS_CELLS_H

#include "output/describe.h"
#include "support.h"

#include <stdlib.h>

/* One material with k = 0.5 W/(m K) and rho c = 4e6 J/(m^3 K), in which a perfusion of 1/s is 4e6 W/(m^3 K) too. */
#define WATERY "density = 1000; specific_heat = 4000;"
#define BLOOD "blood = { " WATERY " temperature = 37; };"
#define AT_REST "initial = { temperature = 37; }; solver = { estimate = false; };"
#define TISSUE                                                                                                         \
    BLOOD AT_REST "materials = { a = { conductivity = 0.5; " WATERY " }; };"                                           \
                  "regions = ({ name = 'a'; material = 'a'; });"

/* Axes of 10 mm with the parameter n for the cells of each segment. */
#define AXIS(name) name " = { edges = [0, 0.01]; intervals = 'n'; };"
#define GRADED(name) name " = { edges = [0, 0.004, 0.01]; intervals = 'n'; };"
#define GRID(axes) "parameters = { n = 10; }; grid = { scheme = 'fv2'; " axes " };"

#define TIGHT "solver.rtol=1e-8", "solver.atol=1e-8"

static const char line[] = GRID(AXIS("x")) TISSUE "time = { end = 10; }; probes = ({ name = 'p'; x = 0.005; });";
static const char square[] = GRID(AXIS("x") AXIS("y")) TISSUE "time = { end = 10; };";
static const char cube[] = GRID(AXIS("x") AXIS("y") AXIS("z")) TISSUE "time = { end = 10; };";

static inline const char *quoted(const char *text)
{
    char *copy = TEXT("%s", text);
    for (char *c = strchr(copy, '\''); c; c = strchr(c, '\''))
        *c = '"';
    return copy;
}

/* Both lists in one, quoted. */
static inline const char *const *joined(const char *const *first, const char *const *second)
{
    enum { MOST_SETTINGS = 32 };
    const char **all = BH_NEW(&arena, const char *, MOST_SETTINGS);
    int count = 0;
    for (; *first; first++)
        all[count++] = quoted(*first);
    for (; *second; second++)
        all[count++] = quoted(*second);
    return all;
}

static inline bh_result *run(const char *scenario, const char *const *settings)
{
    return solved(quoted(scenario), joined(settings, AS_IS));
}

static inline bh_result *meshed(const char *scenario, const char *const *settings)
{
    return prepared(quoted(scenario), joined(settings, AS_IS));
}

static inline const char *refused(const char *scenario, const char *const *settings)
{
    return refusal_of(quoted(scenario), joined(settings, AS_IS));
}

static inline const bh_space *space_of(const bh_result *result)
{
    return bh_tissue(result->problem.system)->space;
}

static inline double volume_of(const bh_result *result, int region)
{
    return space_of(result)->cells->volumes[region];
}

static inline double hottest(const bh_result *result, int region)
{
    return result->extremes.regions[region][BH_HOTTEST].temperature;
}

/* What `bioheat check` prints of the problem. */
static inline const char *description_of(const bh_result *result)
{
    bh_text text = {&arena};
    bh_describe_problem(&result->problem, &text);
    return bh_text_string(&text);
}

static inline double number_after(const char *text, const char *words)
{
    assert_contains(text, words);
    const char *found = strstr(text, words);
    return found ? strtod(found + strlen(words), NULL) : NAN;
}

/* Writes floats with the first index fastest, and returns the path. */
static inline const char *write_npy(const char *name, const char *shape, int count, const float *values)
{
    enum { HEADER = 128, PREFIX = 10 };
    char *bytes = BH_NEW(&arena, char, HEADER + count * sizeof *values);
    const char *text =
        TEXT("%-*s\n", HEADER - PREFIX - 1, TEXT("{'descr': '<f4', 'fortran_order': True, 'shape': (%s), }", shape));
    const char prefix[PREFIX] = {(char)0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, HEADER - PREFIX, 0};
    memcpy(bytes, prefix, PREFIX);
    memcpy(bytes + PREFIX, text, HEADER - PREFIX);
    memcpy(bytes + HEADER, values, count * sizeof *values);
    return write_file(scratch_folder(), name, bytes, HEADER + count * sizeof *values);
}

/* The errors are those on a grid and on one with half its spacing. */
static inline void check_order(const char *name, const double errors[2], double least)
{
    double order = log2(errors[0] / errors[1]);
    print_message("%-44s error %.2e, order %.2f\n", name, errors[1], order);
    if (!(order >= least && isfinite(errors[0])))
        fail_msg("%s: the order is below %g", name, least);
}

#define assert_close(got, wanted, share) assert_near(got, wanted, fabs((share) * (wanted)))

#endif
