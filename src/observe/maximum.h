/* The hottest point of a field, between the nodes too. */
#ifndef BH_MAXIMUM_H
#define BH_MAXIMUM_H

#include "system/space.h"

typedef struct {
    double temperature, t, x[BH_AXES];
} bh_peak;

/* The largest value of the interpolant near the largest node, and its place; collective. The time is left at 0. */
bh_peak bh_field_maximum(const bh_space *space, const double *field);

/* The same within one tile of this rank. Only the tile's own nodes of the field are read. */
bh_peak bh_tile_maximum(const bh_space *space, const bh_tile *tile, const double *field);

/* The largest of the tile's nodes alone. */
bh_peak bh_largest_node(const bh_space *space, const bh_tile *tile, const double *field);

#endif
