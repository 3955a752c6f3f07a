/* Sets up the process for the program. The library leaves such settings to its caller. */
#ifndef BH_START_H
#define BH_START_H

/* Call it first. */
void tune_process(void);

#endif
