/* Each file gets a thread of its own, in a ring of slots. A full ring waits for its oldest. */
#include "output/overlap.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Ample for a system call, and small enough for a limit on memory. */
enum { STACK_BYTES = 128 << 10 };

static void *act(void *argument)
{
    bh_overlap_slot *slot = argument;
    slot->cause = slot->owner->action(slot->owner->directory, slot->name) ? 0 : errno;
    return NULL;
}

static void wait_for(bh_overlap *overlap, bh_overlap_slot *slot)
{
    if (!slot->name)
        return;
    pthread_join(slot->thread, NULL);
    free(slot->name);
    slot->name = NULL;
    if (!overlap->cause)
        overlap->cause = slot->cause;
}

static bool start(bh_overlap_slot *slot)
{
    pthread_attr_t small;
    if (pthread_attr_init(&small) != 0)
        return false;
    pthread_attr_setstacksize(&small, STACK_BYTES);
    bool started = pthread_create(&slot->thread, &small, act, slot) == 0;
    pthread_attr_destroy(&small);
    return started;
}

void bh_overlap_add(bh_overlap *overlap, const char *name)
{
    bh_overlap_slot *slot = &overlap->slots[overlap->next];
    overlap->next = (overlap->next + 1) % BH_MOST_OVERLAPPING;
    wait_for(overlap, slot);
    *slot = (bh_overlap_slot){.owner = overlap, .name = strdup(name)};
    if (slot->name && start(slot))
        return;
    free(slot->name);
    slot->name = NULL;
    if (!overlap->action(overlap->directory, name) && !overlap->cause)
        overlap->cause = errno;
}

bool bh_overlap_finish(bh_overlap *overlap)
{
    for (int i = 0; i < BH_MOST_OVERLAPPING; i++)
        wait_for(overlap, &overlap->slots[i]);
    if (overlap->cause)
        errno = overlap->cause;
    return !overlap->cause;
}
