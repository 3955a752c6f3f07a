/* The heat balance on blocks, as the data that its terms share. assembly.h turns it into a DAE.
 *
 * The unknowns are temperatures above `reference`: one per node of the grid, then those of porous blood and of vessels.
 * These are the core. Damage and lagged conduction follow; each belongs to one node of one block, so static
 * condensation removes them. In a march, the grid is one cross-section and t is the distance from the inlet. */
#ifndef BH_MODEL_H
#define BH_MODEL_H

#include "blocks/model/dirichlet.h"
#include "blocks/model/patch.h"
#include "blocks/model/workspace.h"
#include "physics/lookahead.h"
#include "system/dae.h"

/* A one-dimensional vessel. Its unknowns follow the nodes of its axis. */
typedef struct {
    const bh_vessel *vessel; /* NULL if there is none */
    int first;
    struct bh_vessel_work *work;
} bh_vessel_line;

typedef struct {
    /* What is given. */
    bh_arena *arena;
    const bh_scenario *scenario;
    const bh_grid *grid;
    bh_warnings *warnings;
    double reference; /* Celsius */

    /* The unknowns, in the groups that system/system.h describes, and the pieces that they belong to. */
    int core, controlled, size;
    bh_part *parts; /* one per block, in their order, and then the blood phases */
    int part_count;
    int *blood_unknowns;       /* per node of the grid; NULL without a material of two temperatures */
    bh_vessel_line vessels[2]; /* by coupling */
    bh_patch *patches;
    int patch_count;

    /* What holds in the current interval. */
    bh_schedule schedule;
    bh_lookahead *lookahead;
    bh_dirichlet dirichlet;
    bh_structure structure;
    bool *algebraic;      /* the storage of the structure's mask */
    bool has_constraints; /* some algebraic row is no Dirichlet condition */

    bh_workspace work;
} bh_model;

/* The point of the part's node with these indices, at the reference temperature. */
bh_point bh_part_point(const bh_model *model, const bh_part *part, const int at[BH_AXES], double t);

/* Values are evaluated on so many nodes at once. That amortizes the walk through a formula, and stays in the cache. */
enum { BH_BATCH = 256 };

/* Successive nodes of a part as points. `points` refers to `storage`, so a batch must not be copied. */
typedef struct {
    bh_points points;
    double storage[BH_VARIABLES][BH_BATCH];
} bh_batch;

/* Fills the batch with the nodes from `first` on, as bh_part_point gives them. They count through `shape`, which is
 * that of the block or of a face at its low end. Only the coordinates among the `variables` differ from point to point.
 */
void bh_part_batch(const bh_model *model, const bh_part *part, const int shape[BH_AXES], int first, unsigned variables,
                   double t, bh_batch *batch);

#endif
