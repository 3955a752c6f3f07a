/* One file in two result folders. */
#ifndef BH_SHARE_H
#define BH_SHARE_H

#include <stdbool.h>

/* Gives a file that will not change a second name, by a hard link or else as a copy, which appears only once it is
 * whole. A file that has that name already is left as it is. Returns false and sets errno if it fails. */
bool bh_share_file(int from_directory, const char *from, int to_directory, const char *to);

#endif
