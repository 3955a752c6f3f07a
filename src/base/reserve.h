/* Keeps the libraries from running out of memory where they cannot report it. That happens under a limit on the address
 * space or on the data of the process, as `ulimit -v` and batch systems set it. Without a limit, none of this acts. */
#ifndef BH_RESERVE_H
#define BH_RESERVE_H

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

bool bh_memory_is_limited(void);

/* Whether the limits leave room for so many bytes more. */
bool bh_has_room(size_t bytes);

/* Fails unless they do, and names the purpose in the message. */
bh_status bh_need_room(size_t bytes, const char *purpose, bh_error *error);

/* The same for a library that is about to be loaded, unless it is in memory already. */
bh_status bh_need_room_to_load(const char *soname, size_t bytes, bh_error *error);

/* Has OpenBLAS map its work buffer now. It would otherwise do so in mid-run, and try for ever if there is no room. */
bh_status bh_reserve_blas(bh_error *error);

/* Stand around each call of BLAS or LAPACK that several threads may make at once. Under a limit these take turns, so
 * that the one buffer serves all. The second takes what the first has returned. */
bool bh_enter_blas(void);
void bh_leave_blas(bool entered);

/* Starts the OpenMP threads of the calling thread now, and returns their number: as many of those wanted as have room.
 * OpenMP ends the process if it cannot start one. */
int bh_reserve_threads(int wanted);

#endif
