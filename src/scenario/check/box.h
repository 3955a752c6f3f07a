/* Points and boxes, checked against the grid. All of this needs checked axes; `owner` is the node that messages name.
 */
#ifndef BH_CHECK_BOX_H
#define BH_CHECK_BOX_H

#include "scenario/reader.h"

/* Whether the axis is the radius of a cylindrical or spherical grid. */
bool bh_is_radial(const bh_scenario *scenario, int axis);

/* Whether the coordinate is r = 0. */
bool bh_is_symmetry_axis(const bh_scenario *scenario, int axis, double x);

/* Rejects a coordinate outside the grid. One that misses it only by rounding is moved onto its end. */
bh_status bh_clamp_to_grid(bh_reader *reader, const bh_node *owner, int axis, double *x);

/* Clamps the given ranges of a box to the grid, and lets the others cover their axes. `flat` receives one bit for each
 * axis on which the box is a single coordinate. */
bh_status bh_fill_box(bh_reader *reader, const bh_node *owner, bh_range *box, unsigned *flat);

/* The same for a box that must extend along every axis. */
bh_status bh_fill_solid_box(bh_reader *reader, const bh_node *owner, bh_range *box);

#endif
