/* The bioheat program, a client of bioheat.h. It finds the command, loads its scenario, performs it, prints what it
 * found, and turns its status into an exit status. */
#include "cli/commands.h"
#include "cli/start.h"

#include <stdio.h>
#include <string.h>

/* Shells report death by a signal as this plus the signal's number, and so does a run that a signal cancels. */
enum { SIGNAL_EXIT_BASE = 128 };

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

static double largest_of_all(const bioheat_ranks *ranks, double value)
{
    if (ranks->size > 1)
        ranks->reduce(ranks->context, true, 1, &value);
    return value;
}

/* Gives all ranks the status and the message of the first that has failed. */
static bioheat_status agree(const bioheat_ranks *ranks, bioheat_status status, bioheat_error *error)
{
    int first = -(int)largest_of_all(ranks, status == BIOHEAT_OK ? -ranks->size : -ranks->rank);
    if (ranks->size > 1 && first < ranks->size) {
        ranks->broadcast(ranks->context, first, &status, sizeof status);
        ranks->broadcast(ranks->context, first, error, sizeof *error);
    }
    return status;
}

/* Ranks that were given different work must not take it for one problem. */
static bioheat_status check_same_words(const bioheat_ranks *ranks, char **words, bioheat_error *error)
{
    unsigned hash = 0;
    for (char **word = words + 1; *word; word++)
        for (size_t i = 0, length = strlen(*word); i <= length; i++)
            hash = 65599 * hash + (unsigned char)(*word)[i];
    if (largest_of_all(ranks, hash) == -largest_of_all(ranks, -(double)hash))
        return BIOHEAT_OK;
    snprintf(
        error->message, sizeof error->message,
        "bioheat: the ranks have different command lines; give all the same, or set BIOHEAT_ALONE=1 for separate runs");
    return BIOHEAT_BAD_INPUT;
}

static int exit_status(const invocation *call, bioheat_status status)
{
    if (status == BIOHEAT_INTERRUPTED)
        return SIGNAL_EXIT_BASE +
               (call->is_astray ? cancelling_signal() : (int)largest_of_all(&call->team->ranks, cancelling_signal()));
    return status == BIOHEAT_NO_MEMORY ? BIOHEAT_SOLVER_FAILED : (int)status;
}

static bioheat_status print_outcome(invocation *call, bioheat_status status, bool quiet)
{
    for (size_t i = 0; bioheat_result_warning(call->result, i); i++)
        fprintf(stderr, "warning: %s\n", bioheat_result_warning(call->result, i));
    bool unwritten = !quiet && (fputs(bioheat_result_text(call->result), stdout) == EOF || fflush(stdout) == EOF);
    if (unwritten && status == BIOHEAT_OK) {
        snprintf(call->error.message, sizeof call->error.message, "bioheat: cannot write to standard output");
        status = BIOHEAT_WRITE_FAILED;
    }
    if (*call->error.message)
        fprintf(stderr, "%s\n", call->error.message);
    return status;
}

static int perform(const command *chosen, const arguments *given, invocation *call)
{
    char directory[512];
    const bioheat_ranks *ranks = &call->team->ranks;
    bool quiet = option_value(given, QUIET) != NULL;
    bioheat_status status = BIOHEAT_OK;
    call->given = given;
    call->directory = option_value(given, OUTPUT);
    if (chosen->reads_scenario) {
        name_directory(chosen, given, directory, sizeof directory);
        if (!call->directory)
            call->directory = directory;
        status = agree(ranks, load_scenario(call, given->operands.items[chosen->operands - 1]), &call->error);
    }
    if (status == BIOHEAT_OK) {
        if (chosen->options & 1U << OUTPUT)
            start_progress(&call->bar, quiet || ranks->rank > 0);
        status = chosen->perform(call);
        end_progress(&call->bar);
    }
    if (ranks->rank == 0 || call->is_astray)
        status = print_outcome(call, status, quiet);
    bioheat_result_free(call->result);
    bioheat_scenario_free(call->scenario);
    call->directory = NULL;
    return exit_status(call, status);
}

/* Returns whether there is work to do. If not, it has printed the usage, and `status` tells whether that was asked for.
 */
static bool read_arguments(const command *chosen, int count, char **words, arguments *given, int *status)
{
    bool parsed = parse_arguments(count - 2, words + 2, chosen->options | 1U << HELP, given);
    bool wants_help = parsed && option_value(given, HELP);
    if (parsed && !wants_help && given->operands.count == chosen->operands)
        return true;
    *status = wants_help ? BIOHEAT_OK : BIOHEAT_BAD_INPUT;
    if (parsed && !wants_help && given->operands.count > chosen->operands)
        fprintf(stderr, "bioheat: unexpected \"%s\"; put a value with blanks in quotes\n",
                given->operands.items[chosen->operands]);
    if (!wants_help)
        fputs("usage:\n", stderr);
    print_usage(wants_help ? stdout : stderr, chosen);
    return false;
}

/* The first rank reads the arguments before the others do, so that it alone complains of them. */
static int dispatch(const command *chosen, int count, char **words, const team *joined)
{
    const bioheat_ranks *ranks = &joined->ranks;
    invocation call = {.team = joined};
    arguments given = {0};
    int status = check_same_words(ranks, words, &call.error);
    if (status != BIOHEAT_OK && ranks->rank == 0)
        fprintf(stderr, "%s\n", call.error.message);
    bool has_work = status == BIOHEAT_OK && ranks->rank == 0 && read_arguments(chosen, count, words, &given, &status);
    if (largest_of_all(ranks, has_work) > 0) {
        call.is_astray = !has_work && !read_arguments(chosen, count, words, &given, &status);
        status = call.is_astray ? status : perform(chosen, &given, &call);
    }
    free_arguments(&given);
    leave_team(!call.is_astray);
    return status;
}

/* Returns false in a process that has to leave the work to the first, so that they do not fight over its folder. */
static bool take_part(const command *chosen, char **words, team *joined)
{
    launch started = find_launch();
    *joined = (team){{.size = 1}, {.size = 1}};
    if (started.size == 1 || !chosen || !(chosen->options & 1U << OUTPUT))
        return started.rank == 0;
    const char *obstacle =
        chosen->is_shared ? join_team(words, started, joined) : "ranks share only a run, a sweep or a sample";
    if (obstacle && started.rank == 0)
        fprintf(stderr, "warning: this runs in the first of the launcher's processes alone, since %s\n", obstacle);
    return !obstacle || started.rank == 0;
}

int main(int count, char **words)
{
    const char *name = count > 1 ? words[1] : "";
    tune_process();
    const command *chosen = find_command(name);
    team joined;
    if (!take_part(chosen, words, &joined)) {
        leave_team(true);
        return BIOHEAT_OK;
    }
    if (chosen)
        return dispatch(chosen, count, words, &joined);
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
