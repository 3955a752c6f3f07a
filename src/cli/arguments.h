/* The words after the command, sorted into operands and the values of options. */
#ifndef CLI_ARGUMENTS_H
#define CLI_ARGUMENTS_H

#include <stdbool.h>

typedef enum {
    OUTPUT,
    SET,
    QUIET,
    HELP,
    PROBE,
    LINE,
    MAXIMUM,
    TIME,
    TOLERANCE,
    VARY,
    JOBS,
    FREE,
    DATA,
    TARGET,
    RUNS,
    SEED,
    COLUMN, /* from here on, the options are passed to the library as hints */
    UNITS,
    ABSCISSA,
    START,
    DATES,
    DECIMAL,
    MISSING,
    RISE,
    SKIP,
    ITERATIONS,
    OPTION_COUNT
} option;

/* Words of the command line, ended by NULL. An option without a value has its own name for each use. */
typedef struct {
    const char **items;
    int count;
} word_list;

typedef struct {
    word_list operands;
    word_list options[OPTION_COUNT];
} arguments;

/* Sorts the words, to which the result then points. `allowed` has the bit 1 << option for each option of the command.
 * Returns false after printing a complaint, or if memory ran out. Call free_arguments in either case. */
bool parse_arguments(int count, char **words, unsigned allowed, arguments *parsed);

/* Frees the lists, but not the words. */
void free_arguments(arguments *parsed);

/* The long name of the option, with its dashes. */
const char *option_name(option which);

/* The last value of the option, or NULL. */
const char *option_value(const arguments *parsed, option which);

#endif
