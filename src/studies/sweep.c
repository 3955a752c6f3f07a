/* The table of a sweep. Until it is whole, a journal in the result folder holds the rows, so that a sweep that is cut
 * short in any way goes on where it was. */
#include "studies/sweep.h"

#include "formula/units.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define JOURNAL ".bioheat-sweep"

typedef struct {
    bh_sweep_keeper base;
    bh_arena *arena;
    bh_sweep_plan plan;
    bh_folder *folder;
    FILE *journal;
    bh_digits *fingerprints; /* empty where the scenario is refused */
    json_t *finished;        /* rows by fingerprint, from the journal */
    json_t **rows;
    int next, kept;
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

static bh_status keep(bh_sweep_keeper *keeper, const char *text, bh_error *error)
{
    sweep *s = (sweep *)keeper;
    json_t *line = bh_json_parse(s->arena, text), *row = json_object_get(line, "row");
    double run = bh_json_number(line, "run");
    if (!row || !(run >= 0 && run < s->plan.count))
        return bh_no_memory(error);
    place_row(s, (int)run, row);
    if (!s->journal || bh_json_is(row, "status", "failed"))
        return BIOHEAT_OK;
    /* A line starts with its line end, which also closes one that a kill has torn. */
    fprintf(s->journal, "\n%s %s", s->fingerprints[(int)run].text, text);
    return fflush(s->journal) == 0 ? BIOHEAT_OK : bh_cannot_write(s->folder, JOURNAL, error);
}

static void close_journal(void *journal)
{
    fclose(journal);
}

static bh_status open_journal(sweep *s, bh_error *error)
{
    int descriptor = openat(s->folder->descriptor, JOURNAL, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC | O_NOFOLLOW, 0666);
    FILE *journal = descriptor >= 0 ? fdopen(descriptor, "a+") : NULL;
    if (!journal) {
        bh_status status = bh_cannot_write(s->folder, JOURNAL, error);
        if (descriptor >= 0)
            close(descriptor);
        return status;
    }
    s->journal = bh_adopt(s->arena, journal, close_journal);
    BH_TRY(bh_arena_status(s->arena, error));
    char *line = NULL;
    for (size_t room = 0; getline(&line, &room, journal) > 0;) {
        char *text = strchr(line, ' ');
        json_t *row = text ? json_object_get(bh_json_parse(s->arena, text), "row") : NULL;
        if (row) {
            *text = '\0';
            json_object_set(s->finished, line, row);
        }
    }
    free(line);
    clearerr(journal);
    for (int run = 0; run < s->plan.count; run++)
        if (json_object_get(s->finished, s->fingerprints[run].text))
            place_row(s, run, json_object_get(s->finished, s->fingerprints[run].text));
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

static void warn_of_bare_numbers(const bh_sweep_plan *plan, bh_warnings *warnings)
{
    for (int axis = 0; axis < plan->varied; axis++) {
        const char *bare = NULL, *measured = NULL;
        for (int i = 0; i < plan->axes[axis].count; i++) {
            const char *value = plan->axes[axis].values[i], *unit = bh_unit_part(value);
            bare = unit && !*unit && strtod(value, NULL) != 0 ? value : bare;
            measured = unit && *unit ? unit : measured;
        }
        if (bare && measured)
            bh_warn(warnings, "--vary %s: %s has no unit, so it is in SI; if you mean %s, give each value its unit",
                    plan->axes[axis].path, bare, measured);
    }
}

static int count_failures(const sweep *s, bh_reply *reply)
{
    int failed = 0, warned = 0;
    for (int run = 0; run < s->plan.count; run++) {
        const char *message = json_string_value(json_object_get(s->rows[run], "message"));
        if (!message || !*message)
            continue;
        if (bh_json_is(s->rows[run], "status", "ok"))
            warned++;
        else if (failed++ < 5)
            bh_warn(&reply->warnings, "run %d: %s", run + 1, message);
    }
    if (warned > 0)
        bh_warn(&reply->warnings, "%d of %d runs have warnings; see the column \"message\" of sweep.csv", warned,
                s->plan.count);
    return failed;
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
        bool spares_earlier = bh_folder_holds(s->folder, "sweep.csv");
        for (int run = 0; run < s->plan.count; run++)
            spares_earlier &= bh_json_is(s->rows[run], "status", "failed");
        const char *beside = !whole ? "interrupted" : spares_earlier ? "failed" : "";
        BH_TRY(*beside ? bh_folder_commit_beside(s->folder, beside, error) : bh_folder_commit(s->folder, error));
        bh_append(&reply->text, "results     %s/%s%ssweep.csv\n", s->folder->path, beside, *beside ? "/" : "");
    }
    if (!whole)
        return bh_fail(error, BIOHEAT_INTERRUPTED, "interrupted; the same command goes on from here");
    if (s->folder)
        unlinkat(s->folder->descriptor, JOURNAL, 0);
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
    sweep s = {{next_run, keep}, scratch};
    common.directory = follows ? NULL : common.directory;
    BH_TRY(bh_open_request(scratch, &common, (const char *[]){"sweep.csv", "sweep.html", NULL}, &s.folder, error));
    BH_TRY(bh_sweep_plan_read(scratch, common.document, options->vary, &s.plan, error));
    if (follows)
        return bh_sweep_follow(&s.plan, options->team, &common.control, error);

    s.fingerprints = BH_NEW(scratch, bh_digits, s.plan.count);
    s.rows = BH_NEW(scratch, json_t *, s.plan.count);
    s.finished = bh_json_object(scratch);
    BH_TRY(bh_arena_status(scratch, error));
    warn_of_bare_numbers(&s.plan, &reply->warnings);
    BH_TRY(take_fingerprints(&s, &common.control, error));
    if (s.folder)
        BH_TRY(open_journal(&s, error));
    int resumed = s.kept;
    bh_status status = bh_sweep_lead(&s.plan, &s.base, options->jobs, options->team, &common.control, error);
    return status == BIOHEAT_OK || status == BIOHEAT_INTERRUPTED ? publish(&s, reply, resumed, error) : status;
}
