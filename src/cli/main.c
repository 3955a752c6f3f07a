/* The bioheat program, a client of bioheat.h. It finds the command, loads its scenario, performs it, prints what it
 * found, and turns its status into an exit status. */
#include "cli/commands.h"

#include <cblas.h>
#include <malloc.h>
#include <stdio.h>
#include <string.h>

/* Shells report death by a signal as this plus the signal's number, and so does a run that a signal cancels. */
enum { SIGNAL_EXIT_BASE = 128 };

/* The allocator takes blocks below the first size from its heap, and keeps up to the second of freed memory there.
 * Larger values save page faults, and hold more memory that is not in use. */
enum { MMAP_THRESHOLD = 16 << 20, TRIM_THRESHOLD = 32 << 20 };

/* Loads the file, and applies each --set in turn until one fails. */
static bioheat_status load_scenario(invocation *call, const char *path)
{
    bioheat_status status = bioheat_scenario_load(path, &call->scenario, &call->error);
    for (const char **setting = call->given->options[SET].items; *setting && status == BIOHEAT_OK; setting++) {
        const char *value = strchr(*setting, '=');
        char key[512];
        if (!value || value - *setting >= (int)sizeof key) {
            snprintf(call->error.message, sizeof call->error.message,
                     "--set %.200s: expected PATH=VALUE, such as solver.rtol=1e-6", *setting);
            return BIOHEAT_BAD_INPUT;
        }
        snprintf(key, sizeof key, "%.*s", (int)(value - *setting), *setting);
        status = bioheat_scenario_set(call->scenario, key, value + 1, &call->error);
    }
    return status;
}

/* The default folder is results/NAME for a run, results/NAME-KIND for a study, and results/NAME-COMMAND otherwise. */
static void name_directory(const command *chosen, const arguments *given, char *name, size_t size)
{
    const char *path = given->operands.items[chosen->operands - 1];
    const char *slash = strrchr(path, '/');
    const char *file = slash ? slash + 1 : path;
    const char *dot = strrchr(file, '.');
    int length = dot && dot > file ? (int)(dot - file) : (int)strlen(file);
    const char *kind = chosen->operands > 1 ? given->operands.items[0] : chosen->name;
    if (strcmp(chosen->name, "run") == 0)
        snprintf(name, size, "results/%.*s", length, file);
    else
        snprintf(name, size, "results/%.*s-%.20s", length, file, kind);
}

static int exit_status(bioheat_status status)
{
    if (status == BIOHEAT_INTERRUPTED)
        return SIGNAL_EXIT_BASE + cancelling_signal();
    return status == BIOHEAT_NO_MEMORY ? BIOHEAT_SOLVER_FAILED : (int)status;
}

static int perform(const command *chosen, const arguments *given, char **words)
{
    char directory[512];
    bool quiet = option_value(given, QUIET) != NULL;
    invocation call = {.given = given, .words = words, .directory = option_value(given, OUTPUT)};
    bioheat_status status = BIOHEAT_OK;
    if (chosen->reads_scenario) {
        name_directory(chosen, given, directory, sizeof directory);
        if (!call.directory)
            call.directory = directory;
        status = load_scenario(&call, given->operands.items[chosen->operands - 1]);
    }
    if (status == BIOHEAT_OK) {
        if (chosen->options & 1U << OUTPUT)
            start_progress(&call.bar, quiet);
        status = chosen->perform(&call);
        end_progress(&call.bar);
    }
    for (size_t i = 0; bioheat_result_warning(call.result, i); i++)
        fprintf(stderr, "warning: %s\n", bioheat_result_warning(call.result, i));
    bool unwritten = !quiet && (fputs(bioheat_result_text(call.result), stdout) == EOF || fflush(stdout) == EOF);
    if (unwritten && status == BIOHEAT_OK) {
        snprintf(call.error.message, sizeof call.error.message, "bioheat: cannot write to standard output");
        status = BIOHEAT_WRITE_FAILED;
    }
    if (*call.error.message)
        fprintf(stderr, "%s\n", call.error.message);
    bioheat_result_free(call.result);
    bioheat_scenario_free(call.scenario);
    return exit_status(status);
}

static int dispatch(const command *chosen, int count, char **words)
{
    arguments given;
    int status = BIOHEAT_BAD_INPUT;
    bool parsed = parse_arguments(count - 2, words + 2, chosen->options | 1U << HELP, &given);
    if (parsed && option_value(&given, HELP)) {
        print_usage(stdout, chosen);
        status = BIOHEAT_OK;
    } else if (parsed && given.operands.count == chosen->operands) {
        status = perform(chosen, &given, words);
    } else {
        if (parsed && given.operands.count > chosen->operands)
            fprintf(stderr, "bioheat: unexpected \"%s\"; put a value with blanks in quotes\n",
                    given.operands.items[chosen->operands]);
        fputs("usage:\n", stderr);
        print_usage(stderr, chosen);
    }
    free_arguments(&given);
    return status;
}

extern int blas_thread_shutdown_(void) __attribute__((weak)); /* only in OpenBLAS with threads */

/* Scratch memory is kept for reuse, since fresh pages are dear. BLAS gets one thread: the matrices are small, the
 * engine has threads of its own, and idle ones would spin. */
static void tune_process(void)
{
    mallopt(M_MMAP_THRESHOLD, MMAP_THRESHOLD);
    mallopt(M_TRIM_THRESHOLD, TRIM_THRESHOLD);
    openblas_set_num_threads(1);
    if (blas_thread_shutdown_)
        blas_thread_shutdown_();
}

int main(int count, char **words)
{
    const char *name = count > 1 ? words[1] : "";
    tune_process();
    const command *chosen = find_command(name);
    if (chosen)
        return dispatch(chosen, count, words);
    if (strcmp(name, "--version") == 0) {
        printf("bioheat %s\n", bioheat_version());
        return BIOHEAT_OK;
    }
    bool asked = strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0;
    if (!asked && *name)
        fprintf(stderr, "bioheat: there is no command \"%s\"\n\n", name);
    print_usage(asked ? stdout : stderr, NULL);
    return asked ? BIOHEAT_OK : BIOHEAT_BAD_INPUT;
}
