/* Runs gnuplot as a child process. */
#ifndef BH_GNUPLOT_H
#define BH_GNUPLOT_H

/* Runs gnuplot in this folder, and waits for it. `arguments` is its whole command line, ended by NULL. Returns NULL, or
 * a constant that completes the sentence "gnuplot ..." with what went wrong. */
const char *bh_run_gnuplot(const char *folder, char *const *arguments);

#endif
