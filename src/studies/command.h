/* The commands, with what they are asked and what they reply. The public functions in api/ wrap them. */
#ifndef BH_COMMAND_H
#define BH_COMMAND_H

#include "base/progress.h"
#include "base/text.h"
#include "output/folder.h"
#include "output/summary.h"

/* What a command is asked to do. Of the options, each command reads its own, which may be NULL. */
typedef struct {
    const bh_node *document; /* the scenario; NULL for a command that needs none */
    const char *directory;   /* NULL if nothing is to be written */
    bh_control control;
    const char *study_kind;
    const bioheat_sweep_options *sweep;
    const bioheat_sample_options *sample;
    const bioheat_fit_options *fit;
    const bioheat_comparison *comparison;
    const char *const *hints; /* "NAME=VALUE" for the reader of a file of data, ended by NULL */
} bh_request;

/* What a command found. All of it lives in its own arena, and so outlasts the request. */
typedef struct {
    bh_arena arena;
    json_t *summary; /* NULL until there is something to keep */
    bh_text text;    /* a few lines for people */
    bh_warnings warnings;
    const bh_result *result; /* of a single run; otherwise NULL */
} bh_reply;

/* A command fills in the reply. Whatever it puts in `scratch` is released on return. The reply is kept if the status is
 * BIOHEAT_OK, and also after BIOHEAT_MISSED or BIOHEAT_INTERRUPTED if it has a summary. */
typedef bh_status bh_command(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error);

/* Builds the problem and checks its start, without solving it. The text describes the problem. */
bh_command bh_command_check;

/* Runs the scenario and publishes its result folder. The reply holds the result. */
bh_command bh_command_run;

/* The same on all ranks of the control's team. What they cannot share, the first runs alone, and only its reply has it.
 */
bh_command bh_command_run_across;

/* Runs the study that `study_kind` names: "tolerance", "convergence" or "stiffness". */
bh_command bh_command_study;

/* Runs the scenario for each combination of the values in `sweep`. */
bh_command bh_command_sweep;

/* Runs the scenario for inputs drawn from the distributions in `sample`, and reports the spread of its numbers. */
bh_command bh_command_sample;

/* Adjusts the free settings in `fit` to its data or its targets. */
bh_command bh_command_fit;

/* Measures how far a result lies from the reference in `comparison`. It needs no scenario. */
bh_command bh_command_compare;

/* Opens the request's directory for these files, as bh_folder_open does. Without a directory, *folder is left alone. */
static inline bh_status bh_open_request(bh_arena *arena, const bh_request *request, const char *const *files,
                                        bh_folder **folder, bh_error *error)
{
    return request->directory ? bh_folder_open(arena, request->directory, files, folder, error) : BIOHEAT_OK;
}

#endif
