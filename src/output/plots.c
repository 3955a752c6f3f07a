/* Writes each chart as a gnuplot script and a data file. Run in plots/, `gnuplot NAME.gp` writes NAME.svg again. */
#include "output/plots.h"

#include "output/escape.h"
#include "output/script.h"

#include <math.h>

/* In pixels: the height without the legend, and the distance that keeps the numbers at two ticks apart. */
enum { CHART_HEIGHT = 340, TICK_ROOM = 58 };

/* The axis of constant data reaches this share of their size to each side. */
static const double CONSTANT_MARGIN = 0.02;

/* gnuplot fails on data without extent, so an axis that would span constant data, or none, gets a range around them. */
static bh_plot_axis with_extent(bh_plot_axis axis, const double span[2])
{
    double middle = span[0] <= span[1] ? span[0] : 1;
    if (axis.low != axis.high || span[1] - span[0] > BH_LEAST_EXTENT * fabs(middle))
        return axis;
    if (axis.logarithmic) {
        axis.low = middle / 2;
        axis.high = middle * 2;
    } else {
        axis.low = middle - (middle != 0 ? CONSTANT_MARGIN * fabs(middle) : 1);
        axis.high = 2 * middle - axis.low;
    }
    return axis;
}

static void name_rows(FILE *out, const char *const *rows)
{
    fputs("set ytics scale 0 (", out);
    for (int i = 0; rows[i]; i++) {
        fputs(i ? ", " : "", out);
        bh_put_gnuplot(out, rows[i]);
        fprintf(out, " %d", i);
    }
    fputs(")\n", out);
}

bh_status bh_page_chart(bh_page *page, const bh_chart *chart, bh_error *error)
{
    double spans[2][2];
    bh_file file;
    if (chart->curve_count == 0)
        return BIOHEAT_OK;
    bh_chart drawn = *chart;
    drawn.curve_count += chart->fill_count;
    BH_TRY(bh_write_curves(page, &drawn, spans, error));
    BH_TRY(bh_open_plot_file(page, chart->name, "gp", &file, error));
    drawn.x = with_extent(chart->x, spans[0]);
    drawn.y = with_extent(chart->y, spans[1]);
    if (!drawn.x.logarithmic && drawn.x.tick == 0) {
        double range = drawn.x.low != drawn.x.high ? drawn.x.high - drawn.x.low : spans[0][1] - spans[0][0];
        drawn.x.tick = bh_tick_for(range, BH_PICTURE_WIDTH - BH_LEFT_OF_PLOT, TICK_ROOM);
    }
    bh_layout at = bh_lay_out(chart, CHART_HEIGHT);
    bh_script_preamble(file.stream, &drawn, &at);
    if (chart->rows)
        name_rows(file.stream, chart->rows);
    fprintf(file.stream, "set tmargin at screen %.4f\nset bmargin at screen %.4f\nset grid lc '#dddddd' dt 1\nplot ",
            1 - BH_ABOVE_PLOT / at.height, 1 - (CHART_HEIGHT - BH_BELOW_PLOT) / at.height);
    for (int i = chart->curve_count; i < drawn.curve_count; i++)
        fprintf(file.stream, "'%s.dat' index %d with filledcurves closed fs solid noborder lc '%s' notitle, \\\n     ",
                chart->name, i, chart->curves[i].color);
    bh_script_curves(file.stream, chart, &at);
    bh_page_plot(page, chart->name, chart->title, chart->slide);
    return bh_file_close(&file, error);
}
