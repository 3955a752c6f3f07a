/* The calling thread of the leader only hands out runs and collects lines; threads and other processes do the runs.
 * Another process sends its last line, or an empty one at first, and gets the number of its next run, or -1. */
#include "studies/sweep.h"

#include <locale.h>
#include <omp.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

typedef struct crew crew;

typedef struct {
    crew *crew;
    pthread_t thread;
    bool busy;
    atomic_bool finished;
    int run;
    char *line;
} worker;

struct crew {
    const bh_sweep_plan *plan;
    bh_sweep_keeper *keeper;
    worker *workers;
    int jobs, threads_each, busy_count;
    locale_t locale;
    atomic_bool cancelled;
    sem_t news;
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

static bh_status tend_workers(crew *c, bh_error *error)
{
    for (worker *w = c->workers; w < c->workers + c->jobs; w++) {
        if (w->finished)
            BH_TRY(collect(c, w, error));
        if (w->busy || (w->run = c->keeper->next_run(c->keeper)) < 0)
            continue;
        w->crew = c;
        if (pthread_create(&w->thread, NULL, work, w) != 0)
            return bh_fail(error, BIOHEAT_NO_MEMORY, "cannot start another thread; use fewer --jobs");
        w->busy = true;
        c->busy_count++;
    }
    return BIOHEAT_OK;
}

static bh_status tend_team(const crew *c, const bioheat_team *team, int *followers, bh_error *error)
{
    int from = 0;
    for (char *line; *followers > 0 && (line = team->receive(team->context, &from));) {
        bh_status status = *line ? c->keeper->keep(c->keeper, line, error) : BIOHEAT_OK;
        free(line);
        BH_TRY(status);
        int run = c->keeper->next_run(c->keeper);
        *followers -= run < 0;
        team->send(team->context, from, bh_shortest(run).text);
    }
    return BIOHEAT_OK;
}

static bh_status lead(crew *c, const bioheat_team *team, const bh_control *control, bh_error *error)
{
    for (int followers = team ? team->size - 1 : 0;;) {
        BH_TRY(tend_workers(c, error));
        BH_TRY(tend_team(c, team, &followers, error));
        if (c->busy_count + followers == 0)
            return BIOHEAT_OK;
        BH_TRY(bh_report(control, c->keeper->done, error));
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += followers > 0 ? 2000000 : 50000000;
        until.tv_sec += until.tv_nsec / 1000000000;
        until.tv_nsec %= 1000000000;
        sem_timedwait(&c->news, &until);
    }
}

bh_status bh_sweep_lead(const bh_sweep_plan *plan, bh_sweep_keeper *keeper, int jobs, const bioheat_team *team,
                        const bh_control *control, bh_error *error)
{
    int cores = team ? 1 : omp_get_max_threads();
    crew c = {plan, keeper, .jobs = bh_min(jobs > 0 ? jobs : cores, plan->count), .locale = uselocale((locale_t)0)};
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
    for (int from = 0;;) {
        char *line = team->receive(team->context, &from);
        if (!line) {
            BH_TRY(bh_report(control, 0, error));
            nanosleep(&(struct timespec){0, 1000000}, NULL);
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
