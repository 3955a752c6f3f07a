/* The sweep command. It takes the rows that the journal has, lets the workers do the other runs, and writes all rows as
 * one table in the order of the plan. */
#include "studies/command.h"

#include "formula/units.h"
#include "output/records.h"
#include "studies/sweep_page.h"

#include <stdlib.h>

/* Only the first few failures become warnings, which would otherwise flood the terminal. The table has them all. */
enum { MOST_FAILURES_SHOWN = 5 };

typedef struct {
    bh_arena *arena;
    bh_sweep_plan plan;
    bh_folder *folder; /* NULL if nothing is to be written */
    bh_journal journal;
    json_t **rows; /* of each run; NULL if it is not done */
} sweep;

/* If every run is refused, the fault lies in the request. */
static bh_status take_fingerprints(sweep *s, const bh_control *control, bh_error *error)
{
    bh_error first = {""};
    int refused = 0;
    for (int run = 0; run < s->plan.batch.count; run++) {
        bh_status status = bh_sweep_fingerprint(&s->plan, run, &s->journal.entries[run].fingerprint, error);
        if (status != BIOHEAT_BAD_INPUT)
            BH_TRY(status);
        else if (refused++ == 0)
            first = *error;
        BH_TRY(bh_report(control, 0, error));
    }
    *error = first;
    return refused < s->plan.batch.count ? BIOHEAT_OK : BIOHEAT_BAD_INPUT;
}

static void tabulate(const sweep *s, bh_reply *reply, json_t *rows)
{
    for (int run = 0; run < s->plan.batch.count; run++) {
        json_t *row = bh_json_put(&reply->arena, rows, NULL, json_object());
        for (int axis = 0; axis < s->plan.varied; axis++)
            bh_json_put_text(&reply->arena, row, s->plan.axes[axis].path,
                             s->plan.axes[axis].values[bh_sweep_choice(&s->plan, run, axis)]);
        bh_json_put_text(&reply->arena, row, "status", "pending");
        if (s->rows[run] && json_object_update(row, s->rows[run]) != 0)
            reply->arena.failed = true;
    }
}

/* In "1,2,3 mm" only the last value is in millimeters, which is seldom what was meant. */
static void warn_of_bare_numbers(const bh_sweep_plan *plan, bh_warnings *warnings)
{
    for (int axis = 0; axis < plan->varied; axis++) {
        const char *bare = NULL, *measured = NULL;
        for (int i = 0; i < plan->axes[axis].count; i++) {
            const char *value = plan->axes[axis].values[i];
            const char *unit = bh_unit_part(value);
            if (unit && *unit)
                measured = unit;
            else if (unit && strtod(value, NULL) != 0)
                bare = value;
        }
        if (bare && measured)
            bh_warn(warnings, "--vary %s: %s has no unit, so it is in SI; if you mean %s, give each value its unit",
                    plan->axes[axis].path, bare, measured);
    }
}

/* Returns the number of runs that failed or missed their accuracy, and warns of them. */
static int count_failures(const sweep *s, bh_reply *reply)
{
    int failed = 0, warned = 0;
    for (int run = 0; run < s->plan.batch.count; run++) {
        const char *message = json_string_value(json_object_get(s->rows[run], "message"));
        if (!message || !*message)
            continue;
        if (bh_json_is(s->rows[run], "status", "ok"))
            warned++;
        else if (failed++ < MOST_FAILURES_SHOWN)
            bh_warn(&reply->warnings, "run %d: %s", run + 1, message);
    }
    if (warned > 0)
        bh_warn(&reply->warnings, "%d of %d runs have warnings; see the column \"message\" of sweep.csv", warned,
                s->plan.batch.count);
    return failed;
}

/* An earlier table is not replaced by one that is unfinished, or whose runs have all failed. Those go beside it. */
static const char *subfolder_of(const sweep *s)
{
    if (s->journal.kept != s->plan.batch.count)
        return "interrupted";
    for (int run = 0; run < s->plan.batch.count; run++)
        if (!bh_json_is(s->rows[run], "status", "failed"))
            return "";
    return bh_folder_holds(s->folder, "sweep.csv") ? "failed" : "";
}

static bh_status publish(sweep *s, bh_reply *reply, bh_error *error)
{
    int resumed = s->journal.resumed;
    for (int run = 0; run < s->plan.batch.count; run++)
        BH_TRY(bh_journal_row(&s->journal, run, s->arena, &s->rows[run], error));
    bool whole = s->journal.kept == s->plan.batch.count;
    int failed = count_failures(s, reply);
    reply->summary = bh_json_object(&reply->arena);
    json_t *rows = bh_json_put(&reply->arena, reply->summary, "rows", json_array());
    tabulate(s, reply, rows);
    bh_json_put_number(&reply->arena, reply->summary, "resumed", resumed);
    bh_append(&reply->text, "runs        %d of %d done, %d failed, %d taken from an interrupted sweep\n",
              s->journal.kept, s->plan.batch.count, failed, resumed);
    BH_TRY(bh_arena_status(&reply->arena, error));
    if (s->folder) {
        BH_TRY(bh_records_write(s->arena, s->folder, "sweep.csv", rows, error));
        BH_TRY(bh_sweep_draw(s->arena, &s->plan, s->rows, s->folder, reply, error));
        const char *beside = subfolder_of(s);
        BH_TRY(*beside ? bh_folder_commit_beside(s->folder, beside, error) : bh_folder_commit(s->folder, error));
        bh_append(&reply->text, "results     %s/%s%ssweep.csv\n", s->folder->path, beside, *beside ? "/" : "");
    }
    if (!whole)
        return bh_fail(error, BIOHEAT_INTERRUPTED, "interrupted; the same command goes on from here");
    bh_journal_remove(&s->journal);
    if (failed > 0)
        return bh_fail(error, BIOHEAT_MISSED,
                       "%d of %d runs failed or missed their accuracy; sweep.csv gives each reason", failed,
                       s->plan.batch.count);
    return BIOHEAT_OK;
}

static bh_status prepare(sweep *s, const bh_request *request, const char *const *vary, bh_reply *reply, bh_error *error)
{
    BH_TRY(bh_open_request(s->arena, request, (const char *[]){"sweep.csv", "sweep.html", NULL}, &s->folder, error));
    BH_TRY(bh_sweep_plan_read(s->arena, request->document, vary, &s->plan, error));
    s->rows = BH_NEW(s->arena, json_t *, s->plan.batch.count);
    BH_TRY(bh_journal_create(s->arena, s->plan.batch.count, &s->journal, error));
    warn_of_bare_numbers(&s->plan, &reply->warnings);
    BH_TRY(take_fingerprints(s, &request->control, error));
    return bh_journal_resume(&s->journal, s->folder, ".bioheat-sweep", error);
}

bh_status bh_command_sweep(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    const bioheat_sweep_options *options = request->sweep ? request->sweep : &(bioheat_sweep_options){0};
    sweep s = {scratch};
    if (bh_batch_follows(options->team))
        return bh_batch_follow(&s.plan.batch,
                               bh_sweep_plan_read(scratch, request->document, options->vary, &s.plan, error),
                               options->team, &request->control, error);
    bh_status prepared = prepare(&s, request, options->vary, reply, error);
    bh_status status =
        bh_batch_lead(&s.plan.batch, prepared, &s.journal, options->jobs, options->team, &request->control, error);
    return prepared == BIOHEAT_OK && (status == BIOHEAT_OK || status == BIOHEAT_INTERRUPTED) ? publish(&s, reply, error)
                                                                                             : status;
}
