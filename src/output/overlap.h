/* Does one thing to many files at once. Flushing a file, or removing one that is on the disk, is nearly all waiting,
 * and the disk serves many such requests in the time of one. */
#ifndef BH_OVERLAP_H
#define BH_OVERLAP_H

#include <pthread.h>
#include <stdbool.h>

/* Returns false and sets errno if it fails. */
typedef bool bh_file_action(int directory, const char *name);

/* The usual depth of a disk's queue. */
enum { BH_MOST_OVERLAPPING = 32 };

typedef struct {
    const struct bh_overlap *owner;
    pthread_t thread;
    char *name; /* NULL unless the thread is under way */
    int cause;
} bh_overlap_slot;

/* Start as {action, directory}, and always finish. */
typedef struct bh_overlap {
    bh_file_action *action;
    int directory;
    int cause; /* the errno of the first failure */
    int next;
    bh_overlap_slot slots[BH_MOST_OVERLAPPING];
} bh_overlap;

/* Begins the action on a file, or carries it out at once if no thread can be had. */
void bh_overlap_add(bh_overlap *overlap, const char *name);

/* Waits for all. Returns false and sets errno if any has failed. */
bool bh_overlap_finish(bh_overlap *overlap);

#endif
