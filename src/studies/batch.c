/* A manager and its workers, with runs handed out one at a time. The calling thread of the leader only hands out runs
 * and collects lines; each run gets a new thread, or goes to another process. Such a process sends its last line, or an
 * empty one at first, and gets the number of its next run, or -1. */
#include "studies/batch.h"

#include "base/reserve.h"
#include "studies/accuracy.h"

#include <locale.h>
#include <omp.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

/* The longest waits, in nanoseconds. A finished thread wakes the leader, which otherwise wakes only to report progress.
 * Messages must be polled for, where a shorter wait idles less between runs and takes more of the processor. */
enum { PROGRESS_WAIT = 50000000, LEADER_POLL_WAIT = 2000000, FOLLOWER_POLL_WAIT = 1000000, ONE_SECOND = 1000000000 };

/* Does the run, and returns one line of JSON, {"run": ..., "row": {...}}, which the caller frees. As text, it serves
 * threads, other processes and the journal alike. Returns NULL if it was interrupted or memory ran out. */
static char *do_run(const bh_batch *batch, int run, const bh_control *control)
{
    bh_arena arena = {0}, work = {0};
    bh_error error;
    bh_node *document = NULL;
    bh_result *result = NULL;
    bh_text message = {&arena};
    bh_status status = batch->document(batch, run, &work, &document, &error);
    if (status == BIOHEAT_OK)
        status = bh_run_whole(&work, document, control, &result, &error);

    json_t *line = bh_json_object(&arena);
    json_t *row = bh_json_put(&arena, line, "row", json_object());
    bh_json_put(&arena, line, "run", json_integer(run));
    if (status == BIOHEAT_OK) {
        bh_json_put_text(&arena, row, "status", result->accuracy.shortfall ? "inaccurate" : "ok");
        for (int i = 0; i < result->problem.warnings->count; i++)
            bh_append(&message, "%s%s", i ? " | " : "", result->problem.warnings->items[i]);
        bh_json_put_text(&arena, row, "message", bh_text_string(&message));
        status = batch->record(batch, run, result, &arena, row, &error);
    }
    if (status != BIOHEAT_OK) {
        json_object_clear(row);
        bh_json_put_text(&arena, row, "status", "failed");
        bh_json_put_text(&arena, row, "message", error.message);
    }
    char *text = arena.failed || status == BIOHEAT_INTERRUPTED ? NULL : json_dumps(line, JSON_COMPACT);
    bh_arena_release(&work);
    bh_arena_release(&arena);
    return text;
}

typedef struct crew crew;

typedef struct {
    crew *crew;
    pthread_t thread;
    bool busy;            /* from the start of its thread until that is joined */
    atomic_bool finished; /* set by the thread, once `line` is ready */
    int run;
    char *line;
} worker;

struct crew {
    const bh_batch *batch;
    bh_journal *journal;
    worker *workers;
    int jobs, busy_count; /* of the workers */
    int threads_each;     /* the OpenMP threads of one run */
    locale_t locale;      /* the caller's, which a new thread does not inherit */
    atomic_bool cancelled;
    sem_t news; /* posted when a thread finishes */
};

static int is_cancelled(void *context, double fraction)
{
    (void)fraction;
    return ((crew *)context)->cancelled;
}

static void *work(void *argument)
{
    worker *w = argument;
    uselocale(w->crew->locale);
    omp_set_num_threads(w->crew->threads_each);
    w->line = do_run(w->crew->batch, w->run, &(bh_control){is_cancelled, w->crew});
    w->finished = true;
    sem_post(&w->crew->news);
    return NULL;
}

static bh_status collect(crew *c, worker *w, bh_error *error)
{
    pthread_join(w->thread, NULL);
    w->busy = false;
    w->finished = false;
    c->busy_count--;
    bh_status status = w->line ? bh_journal_add(c->journal, w->line, error) : bh_no_memory(error);
    free(w->line);
    return status;
}

/* Collects the lines of finished workers, and gives each idle one a run. */
static bh_status tend_workers(crew *c, bh_error *error)
{
    for (worker *w = c->workers; w < c->workers + c->jobs; w++) {
        if (w->finished)
            BH_TRY(collect(c, w, error));
        if (w->busy)
            continue;
        w->run = bh_journal_next(c->journal);
        if (w->run < 0)
            continue;
        w->crew = c;
        if (pthread_create(&w->thread, NULL, work, w) != 0)
            return bh_fail(error, BIOHEAT_NO_MEMORY, "out of memory or of threads for another run; use fewer --jobs");
        w->busy = true;
        c->busy_count++;
    }
    return BIOHEAT_OK;
}

/* Answers every waiting message. `followers` counts the processes that have not yet been told to stop. */
static bh_status tend_team(const crew *c, const bioheat_team *team, int *followers, bh_error *error)
{
    int from = 0;
    while (*followers > 0) {
        char *line = team->receive(team->context, &from);
        if (!line)
            break;
        bh_status status = *line ? bh_journal_add(c->journal, line, error) : BIOHEAT_OK;
        free(line);
        BH_TRY(status);
        int run = bh_journal_next(c->journal);
        if (run < 0)
            --*followers;
        team->send(team->context, from, bh_shortest(run).text);
    }
    return BIOHEAT_OK;
}

static bh_status lead(crew *c, const bioheat_team *team, const bh_control *control, bh_error *error)
{
    int followers = team ? team->size - 1 : 0;
    for (;;) {
        BH_TRY(tend_workers(c, error));
        BH_TRY(tend_team(c, team, &followers, error));
        if (c->busy_count + followers == 0)
            return BIOHEAT_OK;
        BH_TRY(bh_report(control, (double)c->journal->kept / c->journal->count, error));
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += followers > 0 ? LEADER_POLL_WAIT : PROGRESS_WAIT;
        until.tv_sec += until.tv_nsec / ONE_SECOND;
        until.tv_nsec %= ONE_SECOND;
        sem_timedwait(&c->news, &until);
    }
}

static void nap(void)
{
    nanosleep(&(struct timespec){.tv_nsec = FOLLOWER_POLL_WAIT}, NULL);
}

/* Tells each follower that there is no work. */
static void dismiss(const bioheat_team *team, const bh_control *control)
{
    for (int left = team ? team->size - 1 : 0; left > 0 && bh_report(control, 0, &(bh_error){""}) == BIOHEAT_OK;) {
        int from = 0;
        char *line = team->receive(team->context, &from);
        if (!line) {
            nap();
            continue;
        }
        free(line);
        team->send(team->context, from, "-1");
        left--;
    }
}

bh_status bh_batch_lead(const bh_batch *batch, bh_status prepared, bh_journal *journal, int jobs,
                        const bioheat_team *team, const bh_control *control, bh_error *error)
{
    if (prepared == BIOHEAT_OK)
        prepared = bh_reserve_blas(error); /* every run would fail without it */
    if (prepared != BIOHEAT_OK) {
        dismiss(team, control);
        return prepared;
    }
    int cores = team ? 1 : omp_get_max_threads();
    crew c = {.batch = batch,
              .journal = journal,
              .jobs = bh_min(jobs > 0 ? jobs : cores, batch->count),
              .locale = uselocale((locale_t)0)};
    c.threads_each = jobs > 0 ? 1 : cores / c.jobs;
    c.workers = calloc(c.jobs, sizeof *c.workers);
    if (!c.workers)
        return bh_no_memory(error);
    sem_init(&c.news, 0, 0);
    bh_status status = lead(&c, team, control, error);
    c.cancelled = true;
    for (worker *w = c.workers; w < c.workers + c.jobs; w++)
        if (w->busy)
            collect(&c, w, &(bh_error){""});
    sem_destroy(&c.news);
    free(c.workers);
    return status;
}

/* The leader reports an interruption, so a follower ends without a word. */
static bh_status poll_quietly(const bh_control *control, bh_error *error)
{
    bh_status status = bh_report(control, 0, &(bh_error){""});
    if (status != BIOHEAT_OK)
        *error = (bh_error){""};
    return status;
}

bh_status bh_batch_follow(const bh_batch *batch, bh_status prepared, const bioheat_team *team,
                          const bh_control *control, bh_error *error)
{
    team->send(team->context, 0, "");
    for (;;) {
        int from = 0;
        char *line = team->receive(team->context, &from);
        if (!line) {
            BH_TRY(poll_quietly(control, error));
            nap();
            continue;
        }
        double run = strtod(line, NULL);
        free(line);
        if (run >= 0)
            BH_TRY(prepared); /* the leader has not met this fault */
        if (!(run >= 0 && run < batch->count)) {
            *error = (bh_error){""};
            return BIOHEAT_OK;
        }
        int threads = omp_get_max_threads();
        omp_set_num_threads(1);
        line = do_run(batch, (int)run, control);
        omp_set_num_threads(threads);
        if (!line) {
            BH_TRY(poll_quietly(control, error));
            return bh_no_memory(error);
        }
        team->send(team->context, 0, line);
        free(line);
    }
}
