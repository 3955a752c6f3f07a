/* A progress bar on a terminal, and cancellation by signal. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include <stdbool.h>

typedef struct {
    bool shown;                 /* whether it is to be drawn at all */
    bool drawn;                 /* whether it has been, and so must be erased */
    double started, last_drawn; /* in seconds */
} progress_bar;

/* Starts the clock. Also makes Ctrl-C and SIGTERM cancel the work; the same signal again ends the program. */
void start_progress(progress_bar *bar, bool quiet);

/* The library's progress callback, with a progress_bar as its context. Returns nonzero once the work is cancelled. */
int show_progress(void *context, double fraction);

/* Erases the bar. */
void end_progress(progress_bar *bar);

/* The signal that cancelled the work, or 0. */
int cancelling_signal(void);

#endif
