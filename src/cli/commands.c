/* The table of commands. Each turns its options into the arguments of one function of bioheat.h. */
#include "cli/commands.h"

#include <limits.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Each job is a thread, so a larger number is taken for a slip. */
enum { MOST_JOBS = 4096 };

/* Left to itself, each rank would start a thread for every core that it may use, also if its neighbors use the same. */
static void share_cores(int neighbors)
{
    long share = sysconf(_SC_NPROCESSORS_ONLN) / (1 + neighbors);
    if (neighbors > 0 && !getenv("OMP_NUM_THREADS") && share < omp_get_max_threads())
        omp_set_num_threads(share > 1 ? (int)share : 1);
}

static bioheat_status run(invocation *call)
{
    share_cores(call->team->ranks.neighbors);
    return bioheat_run_across(&call->team->ranks, call->scenario, call->directory, show_progress, &call->bar,
                              &call->result, &call->error);
}

static bioheat_status check(invocation *call)
{
    return bioheat_check(call->scenario, &call->result, &call->error);
}

/* The options that say how to read a file of data, as "NAME=VALUE". Repeated columns or marks make one list. */
typedef struct {
    char *items[OPTION_COUNT - COLUMN + 1];
} hint_list;

static bool gather_hints(invocation *call, hint_list *hints)
{
    *hints = (hint_list){0};
    char **next = hints->items;
    for (option which = COLUMN; which < OPTION_COUNT; which++) {
        const word_list *words = &call->given->options[which];
        bool is_list = which == MISSING || (which == COLUMN && call->scenario);
        size_t length = 0;
        FILE *out = words->count > 0 ? open_memstream(next++, &length) : NULL;
        for (int i = is_list ? 0 : words->count - 1, first = i; out && i < words->count; i++)
            fprintf(out, "%s%s%s", i == first ? option_name(which) + strlen("--") : "", i == first ? "=" : ",",
                    words->items[i]);
        if (words->count > 0 && (!out || fclose(out) != 0)) {
            snprintf(call->error.message, sizeof call->error.message, "out of memory; free some and run again");
            return false;
        }
    }
    return true;
}

static bioheat_status free_hints(hint_list *hints, bioheat_status status)
{
    for (char **item = hints->items; *item; item++)
        free(*item);
    return status;
}

static bioheat_status compare(invocation *call)
{
    const arguments *given = call->given;
    char beside[PATH_MAX];
    snprintf(beside, sizeof beside, "%s/compare", given->operands.items[0]);
    bioheat_comparison request = {.result_directory = given->operands.items[0],
                                  .data = given->operands.items[1],
                                  .probe = option_value(given, PROBE),
                                  .line = option_value(given, LINE),
                                  .maximum = given->options[MAXIMUM].count,
                                  .time = option_value(given, TIME),
                                  .tolerance = option_value(given, TOLERANCE),
                                  .directory = call->directory ? call->directory : beside};
    hint_list hints;
    if (!gather_hints(call, &hints))
        return free_hints(&hints, BIOHEAT_NO_MEMORY);
    return free_hints(
        &hints, bioheat_compare_with_hints(&request, (const char *const *)hints.items, &call->result, &call->error));
}

static bioheat_status study(invocation *call)
{
    return bioheat_study(call->scenario, call->given->operands.items[0], call->directory, show_progress, &call->bar,
                         &call->result, &call->error);
}

/* Reads an option that is a whole number. If the option is absent, *number stays as it is. */
static bool read_count(invocation *call, option which, long least, long most, long *number)
{
    const char *text = option_value(call->given, which);
    if (!text)
        return true;
    char *end = NULL;
    *number = strtol(text, &end, 10);
    if (end != text && !*end && *number >= least && *number <= most)
        return true;
    snprintf(call->error.message, sizeof call->error.message, "%s %.100s: expected a whole number from %ld to %ld",
             option_name(which), text, least, most);
    return false;
}

/* The ranks that share a batch of runs, or NULL if there is only this process. */
static const bioheat_team *workers_of(const invocation *call)
{
    return call->team->workers.size > 1 ? &call->team->workers : NULL;
}

static bioheat_status end_batch(invocation *call, bioheat_status status)
{
    call->is_astray = workers_of(call) && status != BIOHEAT_OK && status != BIOHEAT_MISSED;
    return status;
}

static bioheat_status sweep(invocation *call)
{
    long jobs = 0;
    if (!read_count(call, JOBS, 1, MOST_JOBS, &jobs))
        return BIOHEAT_BAD_INPUT;
    bioheat_sweep_options options = {
        .vary = call->given->options[VARY].items, .jobs = (int)jobs, .team = workers_of(call)};
    return end_batch(call, bioheat_sweep(call->scenario, &options, call->directory, show_progress, &call->bar,
                                         &call->result, &call->error));
}

static bioheat_status sample(invocation *call)
{
    long jobs = 0;
    long runs = 0;
    long seed = 0;
    if (!read_count(call, JOBS, 1, MOST_JOBS, &jobs) || !read_count(call, RUNS, 1, INT_MAX, &runs) ||
        !read_count(call, SEED, 0, UINT_MAX, &seed))
        return BIOHEAT_BAD_INPUT;
    bioheat_sample_options options = {.vary = call->given->options[VARY].items,
                                      .runs = (int)runs,
                                      .seed = (unsigned long long)seed,
                                      .jobs = (int)jobs,
                                      .team = workers_of(call)};
    return end_batch(call, bioheat_sample(call->scenario, &options, call->directory, show_progress, &call->bar,
                                          &call->result, &call->error));
}

static bioheat_status fit(invocation *call)
{
    const arguments *given = call->given;
    bioheat_fit_options options = {
        .free = given->options[FREE].items, .data = option_value(given, DATA), .targets = given->options[TARGET].items};
    hint_list hints;
    if (!gather_hints(call, &hints))
        return free_hints(&hints, BIOHEAT_NO_MEMORY);
    return free_hints(&hints,
                      bioheat_fit_with_hints(call->scenario, &options, (const char *const *)hints.items,
                                             call->directory, show_progress, &call->bar, &call->result, &call->error));
}

static bioheat_status materials(invocation *call)
{
    return bioheat_materials(&call->result, &call->error);
}

static bioheat_status keys(invocation *call)
{
    return bioheat_keys(&call->result, &call->error);
}

/* The options of every command that solves a scenario. */
enum { SOLVES = 1U << OUTPUT | 1U << SET | 1U << QUIET };

/* Those of every command that reads a file of data. */
enum { READS_DATA = (1U << ITERATIONS) - (1U << COLUMN) };
#define DATA_USAGE                                                                                                     \
    "          [--abscissa NAME] [--units X,Y] [--start TIME] [--rise start|TEMPERATURE|no]\n"                         \
    "          [--missing MARK]... [--dates dmy|mdy|ymd] [--decimal point|comma] [--skip LINES]"

static const command commands[] = {
    {.name = "run",
     .perform = run,
     .is_shared = true,
     .operands = 1,
     .reads_scenario = true,
     .options = SOLVES,
     .usage = "SCENARIO [-o DIR] [--set PATH=VALUE]... [--quiet]",
     .purpose = "Solve, under mpirun across its ranks. Results go to DIR, by default results/NAME."},
    {.name = "check",
     .perform = check,
     .operands = 1,
     .reads_scenario = true,
     .options = 1U << SET | 1U << QUIET,
     .usage = "SCENARIO [--set PATH=VALUE]...",
     .purpose = "Validate, and print the resolved problem and its size."},
    {.name = "compare",
     .perform = compare,
     .operands = 2,
     .options = 1U << OUTPUT | 1U << QUIET | 1U << PROBE | 1U << LINE | 1U << MAXIMUM | 1U << TIME | 1U << TOLERANCE |
                READS_DATA,
     .usage = "RESULT_DIR DATA.csv (--probe NAME | --line NAME [--time T] | --maximum)\n"
              "          [--tolerance K] [-o DIR] [--column NAME]\n" DATA_USAGE,
     .purpose = "Overlay measured points on a result, and print the maximum and RMS deviation."},
    {.name = "study",
     .perform = study,
     .operands = 2,
     .reads_scenario = true,
     .options = SOLVES,
     .usage = "(tolerance | convergence | stiffness) SCENARIO [-o DIR] [--set PATH=VALUE]...",
     .purpose = "Work against precision; error against resolution; or the spectrum and the matrices."},
    {.name = "sweep",
     .perform = sweep,
     .is_shared = true,
     .operands = 1,
     .reads_scenario = true,
     .options = SOLVES | 1U << VARY | 1U << JOBS,
     .usage = "SCENARIO --vary PATH=V1,V2,... [--vary ...] [-o DIR] [--jobs N] [--set PATH=VALUE]...",
     .purpose = "Run all combinations, on all cores or under mpirun. An interrupted sweep resumes."},
    {.name = "sample",
     .perform = sample,
     .is_shared = true,
     .operands = 1,
     .reads_scenario = true,
     .options = SOLVES | 1U << VARY | 1U << JOBS | 1U << RUNS | 1U << SEED,
     .usage = "SCENARIO --vary 'parameters.NAME=DISTRIBUTION' [--vary ...] [--runs N] [--seed N]\n"
              "          [-o DIR] [--jobs N] [--set PATH=VALUE]...",
     .purpose = "Draw inputs from uniform, normal, lognormal or triangular laws, and give the spread of the results."},
    {.name = "fit",
     .perform = fit,
     .operands = 1,
     .reads_scenario = true,
     .options = SOLVES | 1U << FREE | 1U << DATA | 1U << TARGET | 1U << ITERATIONS | READS_DATA,
     .usage = "SCENARIO --free parameters.NAME[=LOW:HIGH]... (--data FILE.csv | --target PATH=VALUE...)\n"
              "          [-o DIR] [--set PATH=VALUE]... [--iterations N] [--column [PROBE=]NAME]...\n" DATA_USAGE,
     .purpose = "Estimate parameters from measurements, or find those that give a wanted result."},
    {.name = "materials", .perform = materials, .usage = "", .purpose = "List the tissue presets and their source."},
    {.name = "keys", .perform = keys, .usage = "", .purpose = "Print the reference of all scenario keys."},
};
enum { COMMAND_COUNT = sizeof commands / sizeof *commands };

const command *find_command(const char *name)
{
    for (const command *c = commands; c < commands + COMMAND_COUNT; c++)
        if (strcmp(name, c->name) == 0)
            return c;
    return NULL;
}

void print_usage(FILE *out, const command *only)
{
    if (!only)
        fputs("bioheat solves heat transfer in living tissue.\n\n", out);
    for (const command *c = commands; c < commands + COMMAND_COUNT; c++)
        if (!only || c == only)
            fprintf(out, "  bioheat %s %s\n      %s\n", c->name, c->usage, c->purpose);
    if (!only)
        fputs("  bioheat --help | --version\n\nExit status: 0 done, 1 a comparison or target missed, 2 bad input or "
              "usage,\n"
              "3 the solver failed, 4 a file could not be written, 130 interrupted.\n",
              out);
}
