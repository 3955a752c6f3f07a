/* The sample command. The workers do the runs that the journal lacks. Then all rows are read back in the order of the
 * design, so that the result does not depend on who did a run, or when. */
#include "studies/command.h"

#include "run/run.h"
#include "studies/sample_bands.h"
#include "studies/sample_map_files.h"
#include "studies/sample_page.h"
#include "studies/sample_summary.h"

#include <string.h>

/* The version of the layout, which sample.json gives as "format". */
enum { SAMPLE_FORMAT = 1 };

typedef struct {
    bh_arena *arena;
    const bioheat_sample_options *options;
    bh_reply *reply;
    bh_sample_plan plan;
    bh_folder *folder; /* NULL if nothing is to be written */
    bh_journal journal;
    bh_result *median; /* prepared, but not solved */
    bh_sample_table table;
    bh_bands bands;
    bh_lesion_map map;
} sample;

/* The runs that ended in one way. */
typedef struct {
    int count, first;
} tally;

static bh_status read_plan(sample *s, const bh_request *request, bh_warnings *warnings, bh_error *error)
{
    BH_TRY(bh_sample_plan_read(s->arena, request->document, s->options, &s->plan, warnings, error));
    s->plan.has_page = request->directory != NULL || s->options->team;
    return BIOHEAT_OK;
}

static bh_status prepare(sample *s, const bh_request *request, bh_error *error)
{
    BH_TRY(read_plan(s, request, &s->reply->warnings, error));
    BH_TRY(bh_journal_create(s->arena, s->plan.design.runs, &s->journal, error));
    BH_TRY(bh_sample_fingerprints(&s->plan, &s->journal, error));
    BH_TRY(bh_open_request(s->arena, request, (const char *[]){"sample.json", "sample.csv", "sample.html", NULL},
                           &s->folder, error));
    return bh_journal_resume(&s->journal, s->folder, ".bioheat-sample", error);
}

static bh_status take_row(sample *s, int run, bh_arena *scratch, bh_error *error)
{
    json_t *row = NULL;
    BH_TRY(bh_journal_row(&s->journal, run, scratch, &row, error));
    BH_TRY(bh_sample_table_add(&s->table, run, row, error));
    BH_TRY(bh_bands_add(&s->bands, row, error));
    return bh_lesion_map_add(&s->map, row, error);
}

static bh_status gather(sample *s, bh_error *error)
{
    bh_node *document = NULL;
    bh_arena *scratch = bh_arena_within(s->arena);
    s->bands = (bh_bands){s->arena, s->plan.design.runs};
    BH_TRY(bh_sample_table_create(s->arena, &s->plan, &s->table, error));
    BH_TRY(s->plan.batch.document(&s->plan.batch, BH_MEDIAN_RUN, s->arena, &document, error));
    BH_TRY(bh_prepare(s->arena, document, &s->median, error));
    BH_TRY(bh_lesion_map_create(&s->median->problem, &s->map, error));
    for (int run = 0; run < s->plan.design.runs; run++) {
        BH_TRY(take_row(s, run, scratch, error));
        bh_arena_release(scratch);
    }
    bh_lesion_map_finish(&s->map);
    return BIOHEAT_OK;
}

/* Counts the runs that have this status and a message. */
static tally count_runs(const sample *s, const char *status)
{
    tally found = {0};
    for (int run = 0; run < s->plan.design.runs; run++)
        if (strcmp(s->table.statuses[run], status) == 0 && (*s->table.messages[run] || strcmp(status, "ok") != 0) &&
            found.count++ == 0)
            found.first = run;
    return found;
}

static void warn_of_runs(const sample *s, tally failed, tally warned)
{
    int runs = s->plan.design.runs;
    if (failed.count > 0)
        bh_warn(&s->reply->warnings,
                "%d of %d runs failed, so the statistics hold only for the inputs that did not, and may be biased; the "
                "first was run %d: %s",
                failed.count, runs, failed.first + 1, s->table.messages[failed.first]);
    if (warned.count > 0)
        bh_warn(&s->reply->warnings, "%d of %d runs have warnings, which sample.csv lists; the first was run %d: %s",
                warned.count, runs, warned.first + 1, s->table.messages[warned.first]);
}

static void start_summary(const sample *s, const char *status, int failed)
{
    bh_arena *arena = &s->reply->arena;
    json_t *root = s->reply->summary = bh_json_object(arena);
    bh_json_put(arena, root, "format", json_integer(SAMPLE_FORMAT));
    bh_json_put_text(arena, root, "status", status);
    bh_json_put_text(arena, root, "version", BIOHEAT_VERSION);
    bh_json_put(arena, root, "seed", json_integer((json_int_t)s->options->seed));
    bh_json_put(arena, root, "runs", json_integer(s->journal.kept));
    bh_json_put(arena, root, "failed", json_integer(failed));
}

static bh_status write_files(sample *s, bh_error *error)
{
    bh_reply *reply = s->reply;
    const bh_scenario *scenario = s->median->problem.scenario;
    bh_page page = {s->arena, s->folder,
                    bh_format(s->arena, "Uncertainty%s%s", *scenario->title ? ": " : "", scenario->title)};
    bh_page_warnings(&page, &reply->warnings);
    bh_page_listing(&page, bh_text_string(&reply->text));
    BH_TRY(bh_sample_table_write(&s->table, s->folder, "sample.csv", error));
    BH_TRY(bh_sample_show(&s->plan, scenario, reply->summary, &page, error));
    BH_TRY(bh_bands_show(&s->bands, &page, error));
    BH_TRY(bh_lesion_map_publish(&s->map, &page, &reply->arena, reply->summary, error));
    BH_TRY(bh_page_close(&page, "sample.html", &reply->warnings, error));
    bh_json_put_warnings(&reply->arena, reply->summary, &reply->warnings);
    const char *json = bh_json_text(s->arena, reply->summary);
    BH_TRY(bh_arena_status(&reply->arena, error));
    BH_TRY(bh_arena_status(s->arena, error));
    BH_TRY(bh_file_write(s->folder, "sample.json", json, error));
    bh_append(&reply->text, "results     %s/sample.html\n", s->folder->path);
    return bh_folder_commit(s->folder, error);
}

static bh_status publish(sample *s, bh_error *error)
{
    bh_reply *reply = s->reply;
    BH_TRY(gather(s, error));
    int runs = s->plan.design.runs;
    tally failed = count_runs(s, "failed"), inaccurate = count_runs(s, "inaccurate");
    if (failed.count == runs) {
        bh_journal_remove(&s->journal);
        return bh_fail(error, BIOHEAT_SOLVER_FAILED, "all %d runs failed; the first: %s", runs, s->table.messages[0]);
    }
    warn_of_runs(s, failed, count_runs(s, "ok"));
    start_summary(s, failed.count > 0 ? "incomplete" : inaccurate.count > 0 ? "inaccurate" : "ok", failed.count);
    BH_TRY(bh_sample_summarize(&s->table, s->median->problem.scenario, &reply->arena, reply->summary, error));
    bh_append(&reply->text, "runs        %d done, %d failed, %d taken from an interrupted sample\n", runs, failed.count,
              s->journal.resumed);
    bh_sample_describe(&s->plan, s->median->problem.scenario, reply->summary, &reply->text);
    if (s->map.has_moved)
        bh_append(&reply->text, "map         none, since the grid is not fixed\n");
    if (s->folder)
        BH_TRY(write_files(s, error));
    else
        bh_json_put_warnings(&reply->arena, reply->summary, &reply->warnings);
    bh_journal_remove(&s->journal);
    if (failed.count + inaccurate.count > 0)
        return bh_fail(error, BIOHEAT_MISSED,
                       "%d of %d runs failed or missed their accuracy; sample.csv gives each reason",
                       failed.count + inaccurate.count, runs);
    return BIOHEAT_OK;
}

/* The slower runs are the ones that are missing, so statistics of the others would be biased. */
static bh_status break_off(const sample *s, bh_error *error)
{
    start_summary(s, "interrupted", 0);
    json_object_del(s->reply->summary, "failed");
    bh_append(&s->reply->text, "runs        %d of %d done\n", s->journal.kept, s->journal.count);
    return bh_fail(error, BIOHEAT_INTERRUPTED, "interrupted%s",
                   s->folder ? "; the same command goes on from here" : "");
}

bh_status bh_command_sample(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    const bioheat_sample_options *options = request->sample ? request->sample : &(bioheat_sample_options){0};
    sample s = {scratch, options, reply};
    if (bh_batch_follows(options->team))
        return bh_batch_follow(&s.plan.batch, read_plan(&s, request, &(bh_warnings){scratch}, error), options->team,
                               &request->control, error);
    bh_status status = bh_batch_lead(&s.plan.batch, prepare(&s, request, error), &s.journal, options->jobs,
                                     options->team, &request->control, error);
    if (status == BIOHEAT_INTERRUPTED)
        return break_off(&s, error);
    return status == BIOHEAT_OK ? publish(&s, error) : status;
}
