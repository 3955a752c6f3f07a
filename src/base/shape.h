/* Index arithmetic on three-dimensional arrays, which are stored with the first axis fastest. An array of fewer
 * dimensions has length one on the other axes. */
#ifndef BH_SHAPE_H
#define BH_SHAPE_H

enum { BH_AXES = 3 };

/* A running entry of an array: its place in memory, and its index on each axis. */
typedef struct {
    int flat, at[BH_AXES];
} bh_index;

/* Moves to the next entry in memory. */
static inline void bh_index_advance(bh_index *index, const int shape[BH_AXES])
{
    index->flat++;
    for (int axis = 0; ++index->at[axis] == shape[axis] && axis < BH_AXES - 1; axis++)
        index->at[axis] = 0;
}

/* Loops over all entries in the order of memory, and declares `index` for them. */
#define BH_EACH_INDEX(index, shape) /* NOLINTNEXTLINE */                                                               \
    for (bh_index index = {0}; index.at[BH_AXES - 1] < (shape)[BH_AXES - 1]; bh_index_advance(&index, shape))

/* The place in memory of the entry with these indices. */
static inline int bh_flatten(const int shape[BH_AXES], const int at[BH_AXES])
{
    return at[0] + shape[0] * (at[1] + shape[1] * at[2]);
}

/* The distance in memory between two neighbors along the axis. */
static inline int bh_stride(const int shape[BH_AXES], int axis)
{
    if (axis == 0)
        return 1;
    return axis == 1 ? shape[0] : shape[0] * shape[1];
}

/* The number of entries. */
static inline int bh_size(const int shape[BH_AXES])
{
    return shape[0] * shape[1] * shape[2];
}

#endif
