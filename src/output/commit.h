/* Turns the staged files into the result of their folder, all at once. */
#ifndef BH_COMMIT_H
#define BH_COMMIT_H

#include "output/staging.h"

/* Replaces the earlier result by the staged files, which must all be closed. */
bh_status bh_folder_commit(bh_folder *folder, bh_error *error);

/* Leaves the earlier result, and puts the staged files in a subfolder, which the next commit removes. */
bh_status bh_folder_commit_beside(bh_folder *folder, const char *subfolder, bh_error *error);

/* Completes a commit that was cut short in this directory, if there is one. The caller must hold the folder's lock.
 * Returns false and sets errno if it fails. */
bool bh_complete_commit(int directory);

#endif
