/* Keeps two runs from writing to one result folder. */
#ifndef BH_LOCK_H
#define BH_LOCK_H

#include "output/staging.h"

/* Locks the open folder, or fails at once if another run has it. */
bh_status bh_lock_folder(bh_folder *folder, bh_error *error);

/* Gives up the lock, if the folder has one. */
void bh_unlock_folder(bh_folder *folder);

#endif
