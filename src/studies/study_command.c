/* The command "study": prepares the scenario, hands it to the kind of study that was asked for, and writes study.csv
 * and study.html from what that fills in. */
#include "studies/command.h"

#include "studies/accuracy.h"
#include "studies/study_convergence.h"
#include "studies/study_stiffness.h"
#include "studies/study_tolerance.h"

#include <math.h>
#include <strings.h>

typedef struct {
    const char *name;
    bh_status (*run)(bh_study *study, bh_error *error);
} study_kind;

static const study_kind kinds[] = {
    {"tolerance", bh_study_tolerance}, {"convergence", bh_study_convergence}, {"stiffness", bh_study_stiffness}};

static const study_kind *find_kind(const char *name)
{
    for (int i = 0; i < BH_LENGTH(kinds); i++)
        if (strcasecmp(name, kinds[i].name) == 0)
            return &kinds[i];
    return NULL;
}

/* Sets the study's document, problem and rows. */
static bh_status prepare(bh_study *study, const bh_node *given, bh_error *error)
{
    /* Settling the grid takes no part of the progress, but it can be cancelled. */
    bh_control waiting = bh_control_part(&study->control, 0, INFINITY);
    bh_reply *reply = study->reply;
    bh_node *document = NULL;
    bh_result *prepared = NULL;
    BH_TRY(bh_settle_grid(study->arena, given, &waiting, &document, error));
    BH_TRY(bh_prepare(study->arena, document, &prepared, error));
    study->document = document;
    study->problem = &prepared->problem;
    bh_pass_warnings(study->problem->warnings, &reply->warnings);
    reply->summary = bh_json_object(&reply->arena);
    study->rows = bh_json_put(&reply->arena, reply->summary, "rows", json_array());
    return bh_arena_status(&reply->arena, error);
}

static bh_status publish(bh_study *study, bh_folder *folder, bh_error *error)
{
    bh_reply *reply = study->reply;
    bh_page_heading(&study->page, "Figures");
    bh_page_listing(&study->page, bh_text_string(&reply->text));
    bh_page_warnings(&study->page, &reply->warnings);
    BH_TRY(bh_arena_status(&reply->arena, error));
    BH_TRY(bh_records_write(study->arena, folder, "study.csv", study->rows, error));
    BH_TRY(bh_page_close(&study->page, "study.html", &reply->warnings, error));
    bh_append(&reply->text, "results: %s/study.html\n", folder->path);
    return bh_folder_commit(folder, error);
}

bh_status bh_command_study(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    const char *name = request->study_kind ? request->study_kind : "";
    const study_kind *kind = find_kind(name);
    if (!kind)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "there is no study \"%s\"; use tolerance, convergence or stiffness",
                       name);

    bh_folder *folder = NULL;
    bh_study study = {.arena = scratch, .control = request->control, .reply = reply};
    BH_TRY(bh_open_request(scratch, request, (const char *[]){"study.csv", "study.html", NULL}, &folder, error));
    BH_TRY(prepare(&study, request->document, error));
    const char *title = study.problem->scenario->title;
    study.page =
        (bh_page){scratch, folder, bh_format(scratch, "Study of %s%s%s", kind->name, *title ? ": " : "", title)};

    bh_status status = kind->run(&study, error);
    if (status != BIOHEAT_OK) {
        reply->summary = NULL; /* an unfinished study keeps nothing */
        return status;
    }
    return folder ? publish(&study, folder, error) : BIOHEAT_OK;
}
