/* The bar is redrawn in place on standard error. A signal only sets a flag, which the next progress report hands to the
 * library, so that the work stops where it can keep its results. */
#include "cli/progress.h"

#include <signal.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

/* Seconds between drawings: often enough to look alive, and long enough that a short run shows no bar. */
static const double REDRAW_INTERVAL = 0.1;

static volatile sig_atomic_t received;

static void note_signal(int number)
{
    received = number;
}

int cancelling_signal(void)
{
    return received;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

void start_progress(progress_bar *bar, bool quiet)
{
    *bar = (progress_bar){.shown = !quiet && isatty(STDERR_FILENO), .started = now(), .last_drawn = now()};
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    signal(SIGXFSZ, SIG_IGN); /* a file size limit then shows as a failed write */
}

int show_progress(void *context, double fraction)
{
    enum { WIDTH = 30 };
    progress_bar *bar = context;
    if (bar->shown && now() - bar->last_drawn > REDRAW_INTERVAL) {
        bar->last_drawn = now();
        bar->drawn = true;
        int filled = (int)(fraction * WIDTH);
        fprintf(stderr, "\r[%.*s%*s] %3.0f %%  %.1f s", filled, "##############################", WIDTH - filled, "",
                100 * fraction, bar->last_drawn - bar->started);
    }
    return received;
}

void end_progress(progress_bar *bar)
{
    if (bar->drawn)
        fputs("\r\033[K", stderr);
}
