/* A manager and its workers, with runs handed out one at a time. The calling thread of the leader only hands out runs
 * and collects lines; each run gets a new thread, or goes to another process. Such a process sends its last line, or an
 * empty one at first, and gets the number of its next run, or -1. */
#include "studies/sweep_work.h"

#include "studies/sweep_row.h"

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
    const bh_sweep_plan *plan;
    bh_sweep_keeper *keeper;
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
    w->line = bh_sweep_run(w->crew->plan, w->run, &(bh_control){is_cancelled, w->crew});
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
    bh_status status = w->line ? c->keeper->keep(c->keeper, w->line, error) : bh_no_memory(error);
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
        w->run = c->keeper->next_run(c->keeper);
        if (w->run < 0)
            continue;
        w->crew = c;
        if (pthread_create(&w->thread, NULL, work, w) != 0)
            return bh_fail(error, BIOHEAT_NO_MEMORY, "cannot start another thread; use fewer --jobs");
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
        bh_status status = *line ? c->keeper->keep(c->keeper, line, error) : BIOHEAT_OK;
        free(line);
        BH_TRY(status);
        int run = c->keeper->next_run(c->keeper);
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
        BH_TRY(bh_report(control, c->keeper->done, error));
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += followers > 0 ? LEADER_POLL_WAIT : PROGRESS_WAIT;
        until.tv_sec += until.tv_nsec / ONE_SECOND;
        until.tv_nsec %= ONE_SECOND;
        sem_timedwait(&c->news, &until);
    }
}

bh_status bh_sweep_lead(const bh_sweep_plan *plan, bh_sweep_keeper *keeper, int jobs, const bioheat_team *team,
                        const bh_control *control, bh_error *error)
{
    int cores = team ? 1 : omp_get_max_threads();
    crew c = {.plan = plan,
              .keeper = keeper,
              .jobs = bh_min(jobs > 0 ? jobs : cores, plan->count),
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

bh_status bh_sweep_follow(const bh_sweep_plan *plan, const bioheat_team *team, const bh_control *control,
                          bh_error *error)
{
    team->send(team->context, 0, "");
    for (;;) {
        int from = 0;
        char *line = team->receive(team->context, &from);
        if (!line) {
            BH_TRY(bh_report(control, 0, error));
            nanosleep(&(struct timespec){.tv_nsec = FOLLOWER_POLL_WAIT}, NULL);
            continue;
        }
        double run = strtod(line, NULL);
        free(line);
        if (!(run >= 0 && run < plan->count))
            return BIOHEAT_OK;
        int threads = omp_get_max_threads();
        omp_set_num_threads(1);
        line = bh_sweep_run(plan, (int)run, control);
        omp_set_num_threads(threads);
        if (!line) {
            BH_TRY(bh_report(control, 0, error));
            return bh_no_memory(error);
        }
        team->send(team->context, 0, line);
        free(line);
    }
}
