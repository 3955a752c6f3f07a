/* A space is where a field lives, and all that observers and writers see of a discretization: nodes on a rectilinear
 * lattice, tiles of one region each, and an interpolant between the nodes. A field is an array with one value per node,
 * the first axis fastest. With several ranks, a space is this rank's part.
 *
 * A space of cells has no tiles, since its regions may have any shape. It has a region per node instead. */
#ifndef BH_SPACE_H
#define BH_SPACE_H

#include "base/arena.h"
#include "base/communicator.h"
#include "base/orientation.h"
#include "base/runs.h"
#include "base/slab.h"

typedef struct {
    bool active; /* an inactive axis has one node, and coordinates on it are ignored */
    int count;
    const double *nodes; /* ascending */

    /* The axis is cut into segments, which can be refined one by one. */
    int segment_count;
    const double *edges;                  /* segment_count + 1 of them */
    const int *first_node;                /* of each segment, and then the last node; with cells, their count */
    const char *method;                   /* the name of the scheme, for people */
    int fewest_intervals, most_intervals; /* that the scheme takes in a segment */
    bool spectral;                        /* the error falls faster than any power of the spacing */
} bh_space_axis;

/* A box of nodes within one region. Neighboring tiles may share the nodes of a face, so a quantity that jumps between
 * regions is kept tile by tile. */
typedef struct {
    int region; /* its index in the scenario */
    int segments[BH_AXES], origin[BH_AXES], shape[BH_AXES];
    int count;
    double low[BH_AXES], high[BH_AXES], volume;
} bh_tile;

/* A linear functional of a field, such as its value at a point: the sum of weights[i] x field[nodes[i]]. */
typedef struct {
    int count, *nodes;
    double *weights;
} bh_functional;

/* The points made of all combinations of the coordinates on each axis, the first axis fastest. */
typedef struct {
    int shape[BH_AXES];
    const double *coordinates[BH_AXES];
} bh_lattice;

/* The volume and the bounding box of a set of points. */
typedef struct {
    double volume;
    double bounds[BH_AXES][2]; /* low and high; NaN if it is empty */
} bh_extent;

/* The extent of no points. */
bh_extent bh_empty_extent(void);

/* Adds a set that does not overlap this one. */
void bh_extent_add(bh_extent *extent, const bh_extent *other);

/* Makes it the extent of the sets of all ranks; collective. */
void bh_extent_share(const bh_communicator *communicator, bh_extent *extent);

typedef struct bh_space bh_space;

/* The value of a field at a node of a space of cells. For a wall it may be NaN, and is then extrapolated. */
typedef double bh_node_value(const void *context, int node);

/* Where a field reaches a level. `smooth` is a rising function that makes it fit for interpolation, and may be NULL. A
 * cell whose value is NaN does not count. */
typedef struct {
    const double *field;
    double level, sign; /* with a sign of -1, it is where the field is at most the level */
    double (*smooth)(const void *context, double value);
    const void *context;
} bh_level_set;

/* The sharpest bend of a field: an eighth of its second difference, which is what a straight line between cells misses.
 */
typedef struct {
    double size;
    int cell, axis;
} bh_bend;

typedef struct {
    int cell, region;
} bh_lodger;

/* What a space has whose nodes are the centers of cells. After those come the walls, which are the points at which a
 * boundary condition may act. Functionals may use them, though no array has their values: the system gives those.
 *
 * The coordinates of nodes and faces are local. All functions of the space take and give those of the world. */
typedef struct {
    bh_orientation orientation;
    const bh_slab *slab; /* the nodes are the cells that this rank holds, with their ghosts */
    const double *whole_faces[BH_AXES], *whole_centers[BH_AXES]; /* of the cells of all ranks, */
    int whole_shape[BH_AXES];                                    /* and their number */
    const double *faces[BH_AXES];                                /* count + 1 on each axis */
    const unsigned char *regions;                                /* per cell, padded to whole chunks with a void */
    const bool *is_void;   /* per value of that byte; the values of a field mean nothing there */
    const double *volumes; /* per region, with the parts of cells that it fills */
    bool is_cut;           /* borders run through some cells, which lowers the order to 1 */
    int wall_count;
    const int *wall_cells; /* ascending */

    /* The cells in which those regions lie that are too thin there to have one of their own. */
    const bh_lodger *lodgers;
    int lodger_count;

    /* The region at x; -1 outside the cells. */
    int (*region_at)(const bh_space *space, const double x[BH_AXES]);

    /* The largest value of a field about a node within a region, which it has or lodges, and where that is. */
    double (*crest)(const bh_space *space, int node, int region, bh_node_value *value, const void *context,
                    double x[BH_AXES]);

    /* The extent of a level set, and unless `volumes` is NULL, its volume in each region; collective. */
    bh_status (*measure)(const bh_space *space, const bh_level_set *set, double *volumes, bh_extent *extent,
                         bh_error *error);

    /* The sharpest bend within any one region, among the cells of these runs, or of all if that is NULL, whose values
     * exceed `least` in size. */
    bh_bend (*sharpest_bend)(const bh_space *space, const double *field, const bh_runs *runs, double least);
} bh_cells;

/* A space that carries no more than a vessel's blood needs only functional_at. */
typedef struct {
    /* The value at x, as a functional in the arena. It has no nodes if x belongs to another rank. */
    bh_status (*functional_at)(const bh_space *space, bh_arena *arena, const double x[BH_AXES],
                               bh_functional *functional, bh_error *error);

    /* The interpolant at one point, or at all points of a lattice, for which the caller provides `values`. It is NaN
     * where there is no tissue. */
    double (*sample_point)(const bh_space *space, const double *field, const double x[BH_AXES]);
    bh_status (*sample_lattice)(const bh_space *space, const double *field, const bh_lattice *lattice, double *values,
                                bh_error *error);

    /* The tile that holds x, and on a shared face the higher one; NULL if x belongs to another rank. */
    const bh_tile *(*tile_at)(const bh_space *space, const double x[BH_AXES]);

    /* Measures where the interpolant of `local` reaches the level. It has one value per node of the tile, in kelvins or
     * the like. */
    bh_status (*measure_level_set)(const bh_space *space, const bh_tile *tile, const double *local, double level,
                                   bh_extent *set, bh_error *error);

    /* Proposes a finer version of a segment: returns into how many pieces to cut it, and sets the intervals of
     * each. `layer` says that the solution has a thin layer at one end. */
    int (*refine)(const bh_space *space, int axis, int segment, bool layer, double *intervals);
} bh_space_ops;

/* Each discretization's own data starts with this. */
struct bh_space {
    const bh_space_ops *ops;
    const bh_communicator *communicator;
    const char *const *axis_names; /* NULL for an axis that the scenario lacks */
    bh_space_axis axes[BH_AXES];
    int shape[BH_AXES], count;
    const bh_tile *tiles;
    int tile_count;
    const bh_cells *cells; /* NULL if it has tiles */
};

/* This rank's share of the functional's value. */
double bh_functional_of(const bh_functional *functional, const double *field);

/* Copies the tile's values out of a field, into an array of tile->count entries. */
void bh_tile_gather(const bh_space *space, const bh_tile *tile, const double *field, double *local);

/* The reverse. */
void bh_tile_scatter(const bh_space *space, const bh_tile *tile, const double *local, double *field);

/* The tile's values: in the field itself if they lie together there, and otherwise gathered into `local`. */
const double *bh_tile_values(const bh_space *space, const bh_tile *tile, const double *field, double *local);

/* The number in the space of the tile's node with these indices. */
static inline int bh_tile_node(const bh_space *space, const bh_tile *tile, const int at[BH_AXES])
{
    return bh_flatten(space->shape, tile->origin) + bh_flatten(space->shape, at);
}

/* The coordinates of a node. */
void bh_node_position(const bh_space *space, int node, double x[BH_AXES]);

/* `count` evenly spaced coordinates from low to high, in the arena; NULL if memory ran out. */
double *bh_spread(bh_arena *arena, double low, double high, int count);

#endif
