/* Parses options in the GNU manner: "--name value", "--name=value" or a short alias, anywhere among the operands, until
 * "--". An option may be repeated. */
#include "cli/arguments.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name, *alias;
    enum { NO_VALUE, ONE_VALUE, PATHS } takes; /* PATHS: one value, and any further words that look like one */
} options[OPTION_COUNT] = {
    [OUTPUT] = {"--output", "-o", ONE_VALUE},     [SET] = {"--set", "", ONE_VALUE},
    [QUIET] = {"--quiet", "-q", NO_VALUE},        [HELP] = {"--help", "-h", NO_VALUE},
    [PROBE] = {"--probe", "", ONE_VALUE},         [LINE] = {"--line", "", ONE_VALUE},
    [MAXIMUM] = {"--maximum", "--max", NO_VALUE}, [TIME] = {"--time", "", ONE_VALUE},
    [COLUMN] = {"--column", "", ONE_VALUE},       [UNITS] = {"--units", "", ONE_VALUE},
    [TOLERANCE] = {"--tolerance", "", ONE_VALUE}, [VARY] = {"--vary", "", ONE_VALUE},
    [JOBS] = {"--jobs", "-j", ONE_VALUE},         [FREE] = {"--free", "", PATHS},
    [DATA] = {"--data", "", ONE_VALUE},           [TARGET] = {"--target", "", PATHS},
    [RUNS] = {"--runs", "", ONE_VALUE},           [SEED] = {"--seed", "", ONE_VALUE},
    [ABSCISSA] = {"--abscissa", "", ONE_VALUE},   [START] = {"--start", "", ONE_VALUE},
    [DATES] = {"--dates", "", ONE_VALUE},         [DECIMAL] = {"--decimal", "", ONE_VALUE},
    [MISSING] = {"--missing", "", ONE_VALUE},     [RISE] = {"--rise", "", ONE_VALUE},
    [SKIP] = {"--skip", "", ONE_VALUE},           [ITERATIONS] = {"--iterations", "", ONE_VALUE},
};

/* Whether the word is one more path for the option, and not the scenario's file. */
static bool continues(int which, const char *word)
{
    if (which == FREE)
        return strncmp(word, "parameters.", strlen("parameters.")) == 0;
    const char *equals = strchr(word, '=');
    if (*word == '-' || !equals)
        return false;
    const char *slash = strchr(word, '/');
    bool is_file = (slash && slash < equals) || strstr(equals, ".cfg");
    return !is_file;
}

/* The allowed option that the word names, or -1. */
static int find_option(const char *word, unsigned allowed)
{
    size_t length = strcspn(word, "=");
    for (int i = 0; i < OPTION_COUNT; i++) {
        bool named = strlen(options[i].name) == length && strncmp(word, options[i].name, length) == 0;
        if ((allowed & 1U << i) && (named || strcmp(word, options[i].alias) == 0))
            return i;
    }
    return -1;
}

static void add(word_list *list, const char *word)
{
    list->items[list->count++] = word;
}

bool parse_arguments(int count, char **words, unsigned allowed, arguments *parsed)
{
    /* One allocation gives each list room for all the words and its NULL. */
    size_t room = (size_t)count + 1;
    *parsed = (arguments){.operands = {.items = calloc(room * (OPTION_COUNT + 1), sizeof(char *))}};
    if (!parsed->operands.items)
        return false;
    for (int i = 0; i < OPTION_COUNT; i++)
        parsed->options[i].items = parsed->operands.items + room * (i + 1);
    bool operands_only = false;
    for (int i = 0; i < count; i++) {
        const char *word = words[i];
        const char *attached = strchr(word, '=');
        int which = find_option(word, allowed);
        if (operands_only || word[0] != '-') {
            add(&parsed->operands, word);
        } else if (strcmp(word, "--") == 0) {
            operands_only = true;
        } else if (which < 0) {
            fprintf(stderr, "bioheat: this command has no option %s\n", word);
            return false;
        } else if (options[which].takes == NO_VALUE || attached) {
            add(&parsed->options[which], attached ? attached + 1 : word);
        } else if (i + 1 == count) {
            fprintf(stderr, "bioheat: %s needs a value\n", word);
            return false;
        } else {
            do
                add(&parsed->options[which], words[++i]);
            while (options[which].takes == PATHS && i + 1 < count && continues(which, words[i + 1]));
        }
    }
    return true;
}

void free_arguments(arguments *parsed)
{
    free((void *)parsed->operands.items);
}

const char *option_name(option which)
{
    return options[which].name;
}

const char *option_value(const arguments *parsed, option which)
{
    const word_list *list = &parsed->options[which];
    return list->count ? list->items[list->count - 1] : NULL;
}
