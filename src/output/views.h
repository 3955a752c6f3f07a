/* Fields as pictures: a profile in one dimension, a map in two, and a map of a slice in three. */
#ifndef BH_VIEWS_H
#define BH_VIEWS_H

#include "output/page.h"
#include "output/plots.h"
#include "scenario/scenario.h"
#include "system/space.h"

#define BH_CELSIUS_LABEL "temperature (\u00b0C)"

/* Where a picture lies in the domain. */
typedef struct {
    const bh_scenario *scenario;
    const bh_space *space;
    int across, up;       /* the axes of the picture; `up` is -1 for a profile */
    bh_lattice lattice;   /* its points, with a single one on every other axis */
    const char *place;    /* of a slice, as ", x = 5 mm" */
    const char *outlines; /* the data file in plots/ with the borders of the regions */
} bh_view;

/* Spans the box on the two axes, and cuts the others at `through`. Also writes the outlines of the regions. The
 * view's data live in the page's arena. */
bh_status bh_view_create(bh_page *page, const bh_scenario *scenario, const bh_space *space, const char *name,
                         int across, int up, const bh_range *box, const double through[BH_AXES], bh_view *view,
                         bh_error *error);

/* The field on the view's lattice, with `across` fastest; in the page's arena. */
bh_status bh_view_sample(const bh_page *page, const bh_view *view, const double *field, double **values,
                         bh_error *error);

/* Completes the map's lattice and axes from the view, and adds it to the page; as a curve if the view is a profile. */
bh_status bh_view_show(bh_page *page, const bh_view *view, bh_map map, bh_error *error);

/* A plot's axis for an axis of the grid, in the unit that suits its length. The label lives in the arena. */
bh_plot_axis bh_length_axis(bh_arena *arena, const bh_scenario *scenario, int axis);

#endif
