/* Writes each plot as a gnuplot script and a data file. Run in plots/, `gnuplot NAME.gp` writes NAME.svg again. */
#include "output/plots.h"

#include "output/escape.h"

#include <math.h>

/* Okabe and Ito's colors, which the color-blind can tell apart; past them, dashes do. */
static const char *const colors[] = {"#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"};

/* The curves go through all colors in one pattern of dashes, and then on to the next of this many. */
enum { DASH_PATTERNS = 4 };

/* Data whose range is below this share of their size count as constant, since the nine digits of a tick could hardly
 * show it. Their axis reaches this other share of their size to each side. */
static const double LEAST_EXTENT = 1e-8, CONSTANT_MARGIN = 0.02;

/* A map's values get enough digits to resolve its colors, and more if their range is small beside their size. Fewer
 * digits make smaller files. */
enum { MAP_DIGITS = 5, MOST_EXTRA_DIGITS = 8 };

static bh_status open_plot_file(const bh_page *page, const char *name, const char *ending, bh_file *file,
                                bh_error *error)
{
    char path[sizeof file->name];
    snprintf(path, sizeof path, "plots/%s.%s", name, ending);
    return bh_file_open(page->folder, path, file, error);
}

static double shown(const bh_plot_axis *axis, double value)
{
    return axis->factor != 0 ? axis->factor * value : value;
}

static void put_axis(FILE *out, const char *name, const bh_plot_axis *axis)
{
    fprintf(out, "set %slabel ", name);
    bh_put_gnuplot(out, axis->label);
    fputc('\n', out);
    if (axis->logarithmic)
        fprintf(out, "set logscale %s\nset format %s '%%g'\n", name, name);
    else
        fprintf(out, "set format %s '%%.9g'\n", name);
    if (axis->low != axis->high)
        fprintf(out, "set %srange [%.12g:%.12g]\n", name, shown(axis, axis->low), shown(axis, axis->high));
}

static void put_preamble(FILE *out, const char *name, const char *title, const bh_plot_axis *x, const bh_plot_axis *y)
{
    fprintf(out,
            "reset\nset encoding utf8\nset terminal svg size 860,420 dynamic font 'sans-serif,14' noenhanced "
            "background 'white'\n"
            "set output '%s.svg'\nset border lc '#555555'\nset tics nomirror out\nset title ",
            name);
    bh_put_gnuplot(out, title);
    fputc('\n', out);
    put_axis(out, "x", x);
    put_axis(out, "y", y);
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

/* gnuplot fails on data without extent, so an axis that would span constant data, or none, gets a range around them. */
static bh_plot_axis with_extent(bh_plot_axis axis, const double span[2])
{
    double middle = span[0] <= span[1] ? span[0] : 1;
    if (axis.low != axis.high || span[1] - span[0] > LEAST_EXTENT * fabs(middle))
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
                fprintf(out, "%.10g %.10g\n", shown(&chart->x, x), shown(&chart->y, y));
            } else {
                fputs("NaN NaN\n", out); /* a gap in the line */
            }
        }
        fputs("\n\n", out);
    }
}

bh_status bh_page_chart(bh_page *page, const bh_chart *chart, bh_error *error)
{
    static const char *const strokes[] = {[BH_LINE] = "lines lw 2",
                                          [BH_DASHES] = "lines lw 1.5",
                                          [BH_POINTS] = "points pt 7 ps 0.6",
                                          [BH_LINE_POINTS] = "linespoints lw 2 pt 7 ps 0.6",
                                          [BH_DOTS] = "points pt 5 ps 0.15"};
    double spans[2][2] = {{INFINITY, -INFINITY}, {INFINITY, -INFINITY}};
    bh_file file;
    if (chart->curve_count == 0)
        return BIOHEAT_OK;
    BH_TRY(open_plot_file(page, chart->name, "dat", &file, error));
    put_curves(file.stream, chart, spans);
    BH_TRY(bh_file_close(&file, error));
    BH_TRY(open_plot_file(page, chart->name, "gp", &file, error));
    bh_plot_axis x = with_extent(chart->x, spans[0]), y = with_extent(chart->y, spans[1]);
    put_preamble(file.stream, chart->name, chart->title, &x, &y);
    fputs("set grid lc '#dddddd' dt 1\nset key outside right top Left reverse samplen 2\nplot ", file.stream);
    for (int i = 0; i < chart->curve_count; i++) {
        const bh_curve *curve = &chart->curves[i];
        int dash_type = (curve->stroke == BH_DASHES ? 2 : 1) + i / BH_LENGTH(colors) % DASH_PATTERNS;
        fprintf(file.stream, "%s'%s.dat' index %d with %s lc '%s' dt %d title ", i ? ", \\\n     " : "", chart->name, i,
                strokes[curve->stroke], colors[i % BH_LENGTH(colors)], dash_type);
        bh_put_gnuplot(file.stream, curve->label ? curve->label : "");
    }
    fputs("\nunset output\n", file.stream);
    bh_page_plot(page, chart->name, chart->title, chart->frame);
    return bh_file_close(&file, error);
}

static bh_status write_matrix(const bh_page *page, const bh_map *map, bh_error *error)
{
    bh_file file;
    BH_TRY(open_plot_file(page, map->name, "dat", &file, error));
    double shared_digits = log10(fabs(map->color.high) / (map->color.high - map->color.low));
    int digits = MAP_DIGITS + (int)fmin(MOST_EXTRA_DIGITS, fmax(0, shared_digits));
    for (int i = 0; i < map->rows * map->columns; i++)
        fprintf(file.stream, "%.*g%c", digits, map->values[i], (i + 1) % map->columns ? ' ' : '\n');
    return bh_file_close(&file, error);
}

bh_status bh_page_map(bh_page *page, const bh_map *map, bh_error *error)
{
    bh_file file;
    BH_TRY(write_matrix(page, map, error));
    BH_TRY(open_plot_file(page, map->name, "gp", &file, error));
    FILE *out = file.stream;
    fprintf(out, "x(i) = %.12g + %.12g * i\ny(j) = %.12g + %.12g * j\n", shown(&map->x, map->x.low),
            shown(&map->x, map->x.high - map->x.low) / (map->columns - 1), shown(&map->y, map->y.low),
            shown(&map->y, map->y.high - map->y.low) / (map->rows - 1));
    if (map->contour)
        fprintf(out,
                "reset\nset contour\nunset surface\nset cntrparam levels discrete %.12g\nset table $contour\n"
                "splot '%s.dat' matrix using (x($1)):(y($2)):3\nunset table\n",
                map->level, map->name);
    bh_plot_axis y = map->y;
    y.low = map->downward ? map->y.high : map->y.low;
    y.high = map->downward ? map->y.low : map->y.high;
    put_preamble(out, map->name, map->title, &map->x, &y);
    put_axis(out, "cb", &map->color);
    fputs("set cblabel offset 1.5\nset rmargin at screen 0.8\n", out);
    /* The palette brightens steadily, so it reads in gray too. */
    fprintf(out,
            "set palette defined (0 '#10103a', 1 '#55207a', 2 '#b0386a', 3 '#ee7a30', 4 '#fbe88a')\nset key below "
            "right opaque\n"
            "plot '%s.dat' matrix using (x($1)):(y($2)):3 with image notitle, \\\n"
            "     '%s' with lines lw 1 lc '#dddddd' notitle",
            map->name, map->outlines);
    if (map->contour) {
        fputs(", \\\n     $contour using 1:2 with lines lw 2.5 lc '#56B4E9' title ", out);
        bh_put_gnuplot(out, map->contour);
    }
    fputs("\nunset output\n", out);
    bh_page_plot(page, map->name, map->title, map->frame);
    return bh_file_close(&file, error);
}
