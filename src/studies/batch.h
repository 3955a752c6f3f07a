/* Shares out the independent runs of a sweep or a sample among threads and processes. */
#ifndef BH_BATCH_H
#define BH_BATCH_H

#include "base/progress.h"
#include "observe/result.h"
#include "studies/journal.h"

/* What the runs are. The plan of a sweep or a sample starts with this. Several threads may call its functions at once.
 */
typedef struct bh_batch {
    int count;

    /* The scenario of one run, as a copy that the arena owns. */
    bh_status (*document)(const struct bh_batch *batch, int run, bh_arena *arena, bh_node **document, bh_error *error);

    /* Adds what is to be kept of a result to its row, which has `status` and `message` already. A run that fails has
     * only those two. */
    bh_status (*record)(const struct bh_batch *batch, int run, const bh_result *result, bh_arena *arena, json_t *row,
                        bh_error *error);
} bh_batch;

/* Whether this process only does runs for another. The team may be NULL. */
static inline bool bh_batch_follows(const bioheat_team *team)
{
    return team && team->rank > 0;
}

/* Both of the following take the status of the preparations, so that a fault that all members of a team meet is
 * reported by the leader alone. */

/* Does the runs that the journal lacks, on `jobs` threads and on the other members of the team, which may be NULL. With
 * no jobs given, it uses every core, or one thread in a team. All threads have ended when it returns. */
bh_status bh_batch_lead(const bh_batch *batch, bh_status prepared, bh_journal *journal, int jobs,
                        const bioheat_team *team, const bh_control *control, bh_error *error);

/* Does the runs that the leader hands to this member of the team, until none is left. */
bh_status bh_batch_follow(const bh_batch *batch, bh_status prepared, const bioheat_team *team,
                          const bh_control *control, bh_error *error);

#endif
