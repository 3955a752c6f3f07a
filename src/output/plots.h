/* Charts of curves and maps of colors, for a page. Each is written at once, so its data need not outlast the call. */
#ifndef BH_PLOTS_H
#define BH_PLOTS_H

#include "output/page.h"

typedef enum { BH_LINE, BH_DASHES, BH_POINTS, BH_LINE_POINTS, BH_DOTS } bh_stroke;

typedef struct {
    const char *label; /* NULL for none */
    const double *x, *y;
    int count, stride; /* a stride of 0 stands for 1 */
    bh_stroke stroke;
} bh_curve;

/* An axis shows value x factor; a factor of 0 stands for 1. It spans the data unless low and high differ. */
typedef struct {
    const char *label;
    double factor;
    bool logarithmic;
    double low, high;
} bh_plot_axis;

typedef struct {
    const char *name; /* of its files in plots/ */
    const char *title;
    const char *frame; /* its label on a slider; NULL if it stands alone */
    bh_plot_axis x, y;
    const bh_curve *curves;
    int curve_count;
} bh_chart;

/* Writes the script and the data of a chart, and adds it to the page. A chart without curves is left out. A point that
 * its axes cannot show leaves a gap. */
bh_status bh_page_chart(bh_page *page, const bh_chart *chart, bh_error *error);

/* Colors on a regular lattice that spans the ranges of x and y. */
typedef struct {
    const char *name; /* of its files in plots/ */
    const char *title;
    const char *frame; /* its label on a slider; NULL if it stands alone */
    bh_plot_axis x, y, color;
    int columns, rows;
    const double *values; /* row by row */
    bool downward;        /* y is a depth */
    const char *outlines; /* a data file of line segments in plots/ */
    const char *contour;  /* the label of a contour line; NULL for none */
    double level;         /* of that line */
} bh_map;

/* Writes the script and the data of a map, and adds it to the page. All three axes need their ranges. */
bh_status bh_page_map(bh_page *page, const bh_map *map, bh_error *error);

#endif
