/* Every function that can fail returns a status and leaves its reason in the caller's error. */
#ifndef BH_STATUS_H
#define BH_STATUS_H

#include "bioheat.h"

#include <stdbool.h>
#include <stddef.h>

typedef bioheat_status bh_status;
typedef bioheat_error bh_error;

/* Has the compiler check the arguments of a function like printf. */
#define BH_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* Sets the message of the error, as by printf. One that is too long is cut between characters. */
void bh_describe(bh_error *error, const char *format, ...) BH_PRINTF(2, 3);

/* Puts text in front of the message that the error already holds. */
void bh_prefix(bh_error *error, const char *format, ...) BH_PRINTF(2, 3);

/* A message is "cause; remedy". One that is a bare cause leaves the remedy to a caller that knows more. */
bool bh_has_remedy(const bh_error *error);

/* Sets the message and yields the status, as in `return bh_fail(...)`. */
#define bh_fail(error, status, ...) (bh_describe(error, __VA_ARGS__), status)

#define bh_no_memory(error)                                                                                            \
    bh_fail(error, BIOHEAT_NO_MEMORY, "out of memory; use a coarser grid, or free some memory and run again")

/* Returns from the caller if the call fails. Arenas own all resources, so an early return leaks nothing. */
#define BH_TRY(call)                                                                                                   \
    do {                                                                                                               \
        bh_status tried_ = (call);                                                                                     \
        if (tried_ != BIOHEAT_OK)                                                                                      \
            return tried_;                                                                                             \
    } while (0)

#define BH_LENGTH(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* The smaller of two integers. */
static inline int bh_min(int a, int b)
{
    return a < b ? a : b;
}

/* The larger of two integers. */
static inline int bh_max(int a, int b)
{
    return a > b ? a : b;
}

/* The nearest integer to `value` in [low, high]. */
static inline int bh_clamp(int value, int low, int high)
{
    return bh_max(low, bh_min(value, high));
}

#endif
