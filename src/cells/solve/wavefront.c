/* Time skewing: each stage follows the one before at a distance of one reach. For threads, the array is cut into slabs.
 * Within each, every stage stays one more reach away from the ends, which needs nothing of the neighbors, and the
 * wedges that this leaves between the slabs are filled in afterwards. The numbers are those of one stage after the
 * other, bit for bit.
 *
 * The end of a rank's cells is treated likewise. Its wedge needs the neighbor's halo after each stage, which travels
 * while the rest of that stage's wedge is computed. */
#include "cells/solve/wavefront.h"

#include "base/status.h"
#include "base/threads.h"

/* So many entries of all arrays stay in the cache anyway. */
enum { FEW_ENTRIES = 1 << 17 };

/* The front moves by at least so many entries, which keeps the runs long. */
enum { LEAST_ADVANCE = 4 * BH_LONGEST_RUN };

typedef struct {
    bh_trip trip;
    int slabs;
    long ends[BH_TEAMS + 1];
    int stage; /* if they are taken one by one */
} plan;

static void apply(const plan *p, int stage, int team, long from, long to)
{
    const bh_runs *runs = p->trip.runs[stage];
    int low = 0, high = runs->count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (runs->items[middle].first + runs->items[middle].count <= from)
            low = middle + 1;
        else
            high = middle;
    }
    for (const bh_run *run = runs->items + low; from < to && run < runs->items + runs->count && run->first < to;
         run++) {
        long first = run->first > from ? run->first : from,
             end = run->first + run->count < to ? run->first + run->count : to;
        p->trip.loop(p->trip.context, stage, team, (bh_run){(int)first, (int)(end - first)});
    }
}

static void sweep_slab(void *context, int team, bh_run slab)
{
    (void)team;
    const plan *p = context;
    long low = p->ends[slab.first], high = p->ends[slab.first + 1], advance = bh_max(p->trip.reach, LEAST_ADVANCE);
    bool has_below = slab.first > 0 || bh_has_neighbor(p->trip.slab, 0),
         has_above = slab.first + 1 < p->slabs || bh_has_neighbor(p->trip.slab, 1);
    for (long front = low; front < high + (long)p->trip.stages * p->trip.reach; front += advance)
        for (int stage = 0; stage < p->trip.stages; stage++) {
            long lag = (long)stage * p->trip.reach, from = front - lag, to = from + advance;
            long first = low + has_below * lag, end = high - has_above * lag;
            apply(p, stage, slab.first, from > first ? from : first, to < end ? to : end);
        }
}

static void fill_wedge(void *context, int team, bh_run slab)
{
    (void)team;
    const plan *p = context;
    for (int stage = 1; stage < p->trip.stages && slab.first > 0; stage++)
        apply(p, stage, slab.first, p->ends[slab.first] - (long)stage * p->trip.reach,
              p->ends[slab.first] + (long)stage * p->trip.reach);
}

static void take_stage(void *context, int team, bh_run run)
{
    const plan *p = context;
    p->trip.loop(p->trip.context, p->stage, team, run);
}

static int work_of(const int *work, const bh_run *run)
{
    return work[(run->first + run->count) / BH_LANES] - work[run->first / BH_LANES];
}

/* The slabs have equal work. Returns false if one is too thin for its two wedges. */
static bool cut_slabs(plan *p)
{
    const int *work = p->trip.work;
    const bh_runs *widest = p->trip.runs[p->trip.stages - 1];
    const bh_run *run = widest->items, *last = widest->items + widest->count - 1;
    long passed = 0, whole = 0;
    for (int i = 0; i < widest->count && p->slabs > 1; i++)
        whole += work_of(work, &widest->items[i]);
    for (int slab = 0; slab < p->slabs; slab++) {
        for (; passed < whole * slab / p->slabs && run < last; run++)
            passed += work_of(work, run);
        p->ends[slab] = run->first;
    }
    p->ends[p->slabs] = last->first + last->count;
    const bh_slab *own = p->trip.slab;
    p->ends[0] = bh_has_neighbor(own, 0) ? bh_padded(own->first) : p->ends[0];
    p->ends[p->slabs] = bh_has_neighbor(own, 1) ? own->end / BH_LANES * BH_LANES : p->ends[p->slabs];
    for (int slab = 0; slab < p->slabs && (p->slabs > 1 || own->communicator->size > 1); slab++)
        if (p->ends[slab + 1] - p->ends[slab] < 2L * p->trip.stages * p->trip.reach)
            return false;
    return true;
}

/* What a stage has left out at the two ends of the rank's cells: the parts from `near` up to `far` entries into it. */
static void fill_ends(const plan *p, int stage, long near, long far)
{
    long low = p->ends[0], high = p->ends[p->slabs];
    if (bh_has_neighbor(p->trip.slab, 0))
        apply(p, stage, 0, low + near, low + far);
    if (bh_has_neighbor(p->trip.slab, 1))
        apply(p, stage, 0, high - far, high - near);
}

/* The chunks that the rank shares with its ghosts are no part of the slabs, so even the first stage has some left. That
 * must come before the slabs' second. */
static void start_ends(void *context, int team, bh_run run)
{
    (void)team, (void)run;
    fill_ends(context, 0, -BH_LANES, 0);
}

static void finish_ends(void *context, int team, bh_run run)
{
    (void)team, (void)run;
    const plan *p = context;
    const bh_trip *trip = &p->trip;
    for (int stage = 0; stage < trip->stages; stage++) {
        if (stage > 0)
            fill_ends(p, stage, -BH_LANES, trip->reach);
        if (trip->written[stage])
            bh_post_halo(trip->slab, trip->written[stage], sizeof(float));
        fill_ends(p, stage, trip->reach, (long)stage * trip->reach);
        trip->slab->communicator->complete(trip->slab->communicator);
    }
}

void bh_sweep_stages(const bh_trip *trip)
{
    plan p = {*trip, bh_min(bh_thread_count(), BH_TEAMS)};
    if (trip->stages == 1 || trip->runs[0]->entries < FEW_ENTRIES || !cut_slabs(&p)) {
        for (p.stage = 0; p.stage < trip->stages; p.stage++) {
            bh_each_run(trip->runs[p.stage], take_stage, &p);
            bh_exchange_halo(trip->slab, trip->written[p.stage], sizeof(float));
        }
        return;
    }
    bh_run slabs[BH_TEAMS];
    for (int slab = 0; slab < p.slabs; slab++)
        slabs[slab] = (bh_run){slab, 1};
    const bh_runs all = {p.slabs, slabs, trip->runs[0]->entries}, alone = {1, slabs, 1};
    bool is_shared = trip->slab->communicator->size > 1;
    if (is_shared)
        bh_each_run(&alone, start_ends, &p);
    bh_each_run(&all, sweep_slab, &p);
    if (p.slabs > 1)
        bh_each_run(&all, fill_wedge, &p);
    if (is_shared)
        bh_each_run(&alone, finish_ends, &p);
}
