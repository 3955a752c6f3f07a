/* The sweep command. It takes the rows that the journal has, lets the workers do the other runs, and writes all rows as
 * one table in the order of the plan. */
#include "studies/command.h"

#include "formula/units.h"
#include "output/records.h"
#include "studies/sweep_journal.h"
#include "studies/sweep_page.h"
#include "studies/sweep_work.h"

#include <stdlib.h>

/* Only the first few failures become warnings, which would otherwise flood the terminal. The table has them all. */
enum { MOST_FAILURES_SHOWN = 5 };

typedef struct {
    bh_sweep_keeper base;
    bh_arena *arena;
    bh_sweep_plan plan;
    bh_folder *folder;        /* NULL if nothing is to be written */
    bh_sweep_journal journal; /* open if there is a folder */
    bh_digits *fingerprints;  /* of each run; empty where the scenario is refused */
    json_t **rows;            /* of each run; NULL until it is done */
    int next;                 /* the runs before this one have been handed out */
    int kept;                 /* the number of rows */
} sweep;

static int next_run(bh_sweep_keeper *keeper)
{
    sweep *s = (sweep *)keeper;
    while (s->next < s->plan.count && s->rows[s->next])
        s->next++;
    return s->next < s->plan.count ? s->next++ : -1;
}

static void place_row(sweep *s, int run, json_t *row)
{
    s->rows[run] = row;
    s->base.done = (double)++s->kept / s->plan.count;
}

/* A failed run stays out of the journal, so that a resumed sweep tries it again. */
static bh_status keep(bh_sweep_keeper *keeper, const char *text, bh_error *error)
{
    sweep *s = (sweep *)keeper;
    json_t *line = bh_json_parse(s->arena, text);
    json_t *row = json_object_get(line, "row");
    double run = bh_json_number(line, "run");
    if (!row || !(run >= 0 && run < s->plan.count))
        return bh_no_memory(error);
    place_row(s, (int)run, row);
    if (!s->folder || bh_json_is(row, "status", "failed"))
        return BIOHEAT_OK;
    return bh_sweep_journal_add(&s->journal, s->fingerprints[(int)run].text, text, error);
}

static bh_status resume(sweep *s, bh_error *error)
{
    BH_TRY(bh_sweep_journal_open(s->arena, s->folder, &s->journal, error));
    for (int run = 0; run < s->plan.count; run++) {
        json_t *row = json_object_get(s->journal.finished, s->fingerprints[run].text);
        if (row)
            place_row(s, run, row);
    }
    return BIOHEAT_OK;
}

/* If every run is refused, the fault lies in the request. */
static bh_status take_fingerprints(sweep *s, const bh_control *control, bh_error *error)
{
    bh_error first = {""};
    int refused = 0;
    for (int run = 0; run < s->plan.count; run++) {
        bh_status status = bh_sweep_fingerprint(&s->plan, run, &s->fingerprints[run], error);
        if (status != BIOHEAT_BAD_INPUT)
            BH_TRY(status);
        else if (refused++ == 0)
            first = *error;
        BH_TRY(bh_report(control, 0, error));
    }
    *error = first;
    return refused < s->plan.count ? BIOHEAT_OK : BIOHEAT_BAD_INPUT;
}

static void tabulate(const sweep *s, bh_reply *reply, json_t *rows)
{
    for (int run = 0; run < s->plan.count; run++) {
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
    for (int run = 0; run < s->plan.count; run++) {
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
                s->plan.count);
    return failed;
}

/* An earlier table is not replaced by one that is unfinished, or whose runs have all failed. Those go beside it. */
static const char *subfolder_of(const sweep *s)
{
    if (s->kept != s->plan.count)
        return "interrupted";
    for (int run = 0; run < s->plan.count; run++)
        if (!bh_json_is(s->rows[run], "status", "failed"))
            return "";
    return bh_folder_holds(s->folder, "sweep.csv") ? "failed" : "";
}

static bh_status publish(sweep *s, bh_reply *reply, int resumed, bh_error *error)
{
    bool whole = s->kept == s->plan.count;
    int failed = count_failures(s, reply);
    reply->summary = bh_json_object(&reply->arena);
    json_t *rows = bh_json_put(&reply->arena, reply->summary, "rows", json_array());
    tabulate(s, reply, rows);
    bh_json_put_number(&reply->arena, reply->summary, "resumed", resumed);
    bh_append(&reply->text, "runs        %d of %d done, %d failed, %d taken from an interrupted sweep\n", s->kept,
              s->plan.count, failed, resumed);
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
    if (s->folder)
        bh_sweep_journal_remove(&s->journal);
    if (failed > 0)
        return bh_fail(error, BIOHEAT_MISSED,
                       "%d of %d runs failed or missed their accuracy; sweep.csv gives each reason", failed,
                       s->plan.count);
    return BIOHEAT_OK;
}

bh_status bh_command_sweep(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    const bioheat_sweep_options *options = request->sweep ? request->sweep : &(bioheat_sweep_options){0};
    bool follows = options->team && options->team->rank > 0;
    bh_request common = *request;
    sweep s = {.base = {next_run, keep}, .arena = scratch};
    if (follows) /* only the leader writes */
        common.directory = NULL;
    BH_TRY(bh_open_request(scratch, &common, (const char *[]){"sweep.csv", "sweep.html", NULL}, &s.folder, error));
    BH_TRY(bh_sweep_plan_read(scratch, common.document, options->vary, &s.plan, error));
    if (follows)
        return bh_sweep_follow(&s.plan, options->team, &common.control, error);

    s.fingerprints = BH_NEW(scratch, bh_digits, s.plan.count);
    s.rows = BH_NEW(scratch, json_t *, s.plan.count);
    BH_TRY(bh_arena_status(scratch, error));
    warn_of_bare_numbers(&s.plan, &reply->warnings);
    BH_TRY(take_fingerprints(&s, &common.control, error));
    if (s.folder)
        BH_TRY(resume(&s, error));
    int resumed = s.kept;
    bh_status status = bh_sweep_lead(&s.plan, &s.base, options->jobs, options->team, &common.control, error);
    return status == BIOHEAT_OK || status == BIOHEAT_INTERRUPTED ? publish(&s, reply, resumed, error) : status;
}
