/* What a chart shows: its axes and its curves. */
#ifndef BH_CHART_H
#define BH_CHART_H

#include "output/page.h"

/* So many curves of a chart differ in color. Further ones differ in their dashes. */
enum { BH_CURVE_COLORS = 7 };

/* The usual color of the curve at this place in a chart, as #RRGGBB. */
const char *bh_curve_color(int place);

/* A swatch has no points, and only explains a color in the legend. */
typedef enum { BH_LINE, BH_DASHES, BH_POINTS, BH_LINE_POINTS, BH_DOTS, BH_HAIRLINE, BH_SWATCH } bh_stroke;

typedef struct {
    const char *label; /* NULL for none */
    const double *x, *y;
    int count, stride; /* a stride of 0 stands for 1 */
    bh_stroke stroke;
    const char *color; /* as #RRGGBB; NULL for the next of the usual colors */
} bh_curve;

/* An axis shows value x factor; a factor of 0 stands for 1. It spans the data unless low and high differ. */
typedef struct {
    const char *label;
    double factor;
    bool logarithmic;
    double low, high;
    double tick; /* the distance between ticks; 0 leaves it to gnuplot */
} bh_plot_axis;

typedef struct {
    const char *name; /* of its files in plots/ */
    const char *title;
    bh_slide slide;
    bh_plot_axis x, y;
    const bh_curve *curves;
    int curve_count;
    int fill_count; /* so many more curves follow those: outlines of areas, which are filled with their colors behind */
    const char *const *rows; /* names for y = 0, 1, ... in place of its numbers, ended by NULL; may be NULL */
} bh_chart;

#endif
