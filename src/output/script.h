/* The parts of a gnuplot script that charts and maps share. */
#ifndef BH_SCRIPT_H
#define BH_SCRIPT_H

#include "output/chart.h"

/* In pixels. A picture is narrow enough that its text can still be read when a phone shrinks it to two thirds, and that
 * a laptop shows two side by side. The margins hold the title, and the numbers and labels of the axes. */
enum { BH_PICTURE_WIDTH = 520, BH_TEXT_LINE = 20, BH_ABOVE_PLOT = 44, BH_BELOW_PLOT = 62, BH_LEFT_OF_PLOT = 76 };

/* The legend is a table under the plot, with as many columns as its longest label allows. */
typedef struct {
    int columns;
    double label_width;
    double top;    /* of the legend, from the top of the picture */
    double height; /* of the whole picture */
} bh_layout;

/* Adds the chart's legend to a plot of this height, margins included. */
bh_layout bh_lay_out(const bh_chart *chart, double plot_height);

/* The number that the axis shows for a value. */
double bh_shown(const bh_plot_axis *axis, double value);

/* The least of 1, 2 and 5 times a power of ten that leaves `room` between the ticks of an axis of so many pixels. */
double bh_tick_for(double range, double pixels, double room);

/* Starts the file plots/NAME.ENDING. */
bh_status bh_open_plot_file(const bh_page *page, const char *name, const char *ending, bh_file *file, bh_error *error);

/* Writes plots/NAME.dat, and gives the least and the largest of the x and of the y in it. */
bh_status bh_write_curves(const bh_page *page, const bh_chart *chart, double spans[2][2], bh_error *error);

/* The commands that set the output, the title and both axes; and those for one axis, such as "cb". */
void bh_script_preamble(FILE *out, const bh_chart *chart, const bh_layout *at);
void bh_script_axis(FILE *out, const char *name, const bh_plot_axis *axis);

/* The end of the plot command, which draws the curves and their legend, and the end of the script. */
void bh_script_curves(FILE *out, const bh_chart *chart, const bh_layout *at);

#endif
