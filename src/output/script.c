/* gnuplot lays out a legend by shrinking the plot, and lets long texts run off the picture. So margins and legends are
 * placed here, in pixels, and a text that is too long gets a smaller font. */
#include "output/script.h"

#include "output/escape.h"

#include <math.h>

/* In pixels: the font, the space around the legend, and that for the sample of a curve before its label. */
enum { FONT = 15, LEGEND_MARGIN = 10, LEGEND_SAMPLE = 50 };

/* Okabe and Ito's colors, which the color-blind can tell apart; past them, dashes do. */
static const char *const colors[BH_CURVE_COLORS] = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                                    "#E69F00", "#56B4E9", "#000000"};

/* The curves go through all colors in one pattern of dashes, and then on to the next of this many. */
enum { DASH_PATTERNS = 4 };

/* The mean width of a letter as a share of the font's size, in the widest of the common sans-serif fonts. */
static const double LETTER_WIDTH = 0.62;

bh_status bh_open_plot_file(const bh_page *page, const char *name, const char *ending, bh_file *file, bh_error *error)
{
    char path[sizeof file->name];
    snprintf(path, sizeof path, "plots/%s.%s", name, ending);
    return bh_file_open(page->folder, path, file, error);
}

double bh_shown(const bh_plot_axis *axis, double value)
{
    return axis->factor != 0 ? axis->factor * value : value;
}

static double text_width(const char *text)
{
    int letters = 0;
    for (; text && *text; text++)
        letters += ((unsigned char)*text & 0xC0) != 0x80; /* all bytes but those that continue a letter in UTF-8 */
    return letters * LETTER_WIDTH * FONT;
}

/* Ends a command with the font in which a text of this width fits the room. */
static void put_font(FILE *out, double width, double room)
{
    if (width > room)
        fprintf(out, " font ',%.1f'", FONT * room / width);
    fputc('\n', out);
}

void bh_script_axis(FILE *out, const char *name, const bh_plot_axis *axis)
{
    fprintf(out, "set %slabel ", name);
    bh_put_gnuplot(out, axis->label);
    put_font(out, text_width(axis->label), BH_PICTURE_WIDTH - BH_LEFT_OF_PLOT);
    if (axis->logarithmic)
        fprintf(out, "set logscale %s\nset format %s '%%g'\n", name, name);
    else
        fprintf(out, "set format %s '%%.9g'\n", name);
    if (axis->low != axis->high)
        fprintf(out, "set %srange [%.12g:%.12g]\n", name, bh_shown(axis, axis->low), bh_shown(axis, axis->high));
    if (axis->tick > 0)
        fprintf(out, "set %stics %.12g\n", name, bh_shown(axis, axis->tick));
}

double bh_tick_for(double range, double pixels, double room)
{
    double least = fabs(range) * fmin(room / pixels, 1), decade = pow(10, floor(log10(least)));
    const double multiples[] = {1, 2, 5};
    for (int i = 0; i < BH_LENGTH(multiples); i++)
        if (multiples[i] * decade >= least)
            return multiples[i] * decade;
    return 10 * decade;
}

bh_layout bh_lay_out(const bh_chart *chart, double plot_height)
{
    bh_layout at = {.top = plot_height};
    int entries = 0;
    for (int i = 0; i < chart->curve_count; i++) {
        double width = text_width(chart->curves[i].label);
        at.label_width = fmax(at.label_width, width);
        entries += width > 0;
    }
    at.columns = bh_max(1, (int)((BH_PICTURE_WIDTH - LEGEND_MARGIN) / (at.label_width + LEGEND_SAMPLE)));
    int rows = (entries + at.columns - 1) / at.columns;
    at.height = ceil(plot_height + rows * BH_TEXT_LINE + LEGEND_MARGIN);
    return at;
}

void bh_script_preamble(FILE *out, const bh_chart *chart, const bh_layout *at)
{
    fprintf(out,
            "reset\nset encoding utf8\nset terminal svg size %d,%.0f dynamic font 'sans-serif,%d' noenhanced rounded "
            "background 'white'\n"
            "set output '%s.svg'\nset border lc '#555555'\nset tics nomirror out scale 0.6\nset label ",
            BH_PICTURE_WIDTH, at->height, FONT, chart->name);
    bh_put_gnuplot(out, chart->title);
    fprintf(out, " at screen 0.5, %.4f center", 1 - BH_TEXT_LINE / at->height);
    put_font(out, text_width(chart->title), BH_PICTURE_WIDTH - LEGEND_MARGIN);
    fputs("set key Left reverse samplen 2", out);
    put_font(out, at->label_width, BH_PICTURE_WIDTH - LEGEND_MARGIN - LEGEND_SAMPLE);
    bh_script_axis(out, "x", &chart->x);
    bh_script_axis(out, "y", &chart->y);
    fputs("set clip two\n", out); /* keeps a line from edge to edge whose ends are both rounded outwards */
    fputs("set xtics offset 0, 0.35\nset xlabel offset 0, 0.8\nset ytics offset 0.4, 0\n", out);
}

const char *bh_curve_color(int place)
{
    return colors[place % BH_CURVE_COLORS];
}

void bh_script_curves(FILE *out, const bh_chart *chart, const bh_layout *at)
{
    static const char *const strokes[] = {
        [BH_LINE] = "lines lw 2",           [BH_DASHES] = "lines lw 1.5",
        [BH_POINTS] = "points pt 7 ps 0.5", [BH_LINE_POINTS] = "linespoints lw 2 pt 7 ps 0.5",
        [BH_DOTS] = "points pt 5 ps 0.15",  [BH_HAIRLINE] = "lines lw 1",
        [BH_SWATCH] = "lines lw 11"};
    for (int i = 0, entry = 0; i < chart->curve_count; i++) {
        const bh_curve *curve = &chart->curves[i];
        int dash_type = (curve->stroke == BH_DASHES ? 2 : 1) + (curve->color ? 0 : i / BH_CURVE_COLORS % DASH_PATTERNS);
        fprintf(out, "%s'%s.dat' index %d with %s lc '%s' dt %d title ", i ? ", \\\n     " : "", chart->name, i,
                strokes[curve->stroke], curve->color ? curve->color : bh_curve_color(i), dash_type);
        bh_put_gnuplot(out, curve->label ? curve->label : "");
        if (text_width(curve->label) == 0)
            continue;
        int row = entry / at->columns, column = entry++ % at->columns;
        fprintf(out, " at screen %.4f, %.4f",
                (LEGEND_SAMPLE + column * (at->label_width + LEGEND_SAMPLE)) / BH_PICTURE_WIDTH,
                1 - (at->top + (row + 0.5) * BH_TEXT_LINE) / at->height);
    }
    fputs("\nunset output\n", out);
}

static bool can_show(const bh_plot_axis *axis, double value)
{
    return isfinite(value) && (!axis->logarithmic || value > 0);
}

static void widen(double span[2], double value)
{
    span[0] = fmin(span[0], value);
    span[1] = fmax(span[1], value);
}

/* Writes one data set for each curve, and widens the spans of x and y to the points. A first row of NaN keeps an empty
 * curve from vanishing, which would shift the indices of the others. */
static void put_curves(FILE *out, const bh_chart *chart, double spans[2][2])
{
    for (const bh_curve *curve = chart->curves; curve < chart->curves + chart->curve_count; curve++) {
        fprintf(out, "# %s\nNaN NaN\n", bh_slug_of(curve->label ? curve->label : "curve").text);
        size_t stride = (size_t)bh_max(curve->stride, 1);
        for (int i = 0; i < curve->count; i++) {
            double x = curve->x[i * stride], y = curve->y[i * stride];
            if (can_show(&chart->x, x) && can_show(&chart->y, y)) {
                widen(spans[0], x);
                widen(spans[1], y);
                fprintf(out, "%.10g %.10g\n", bh_shown(&chart->x, x), bh_shown(&chart->y, y));
            } else {
                fputs("NaN NaN\n", out); /* a gap in the line */
            }
        }
        fputs("\n\n", out);
    }
}

bh_status bh_write_curves(const bh_page *page, const bh_chart *chart, double spans[2][2], bh_error *error)
{
    bh_file file;
    for (int axis = 0; axis < 2; axis++) {
        spans[axis][0] = INFINITY;
        spans[axis][1] = -INFINITY;
    }
    BH_TRY(bh_open_plot_file(page, chart->name, "dat", &file, error));
    put_curves(file.stream, chart, spans);
    return bh_file_close(&file, error);
}
