/* A view is a regular lattice, on which the space interpolates a field at the order of its scheme. The borders between
 * regions are found from the tiles, and drawn over the picture. */
#include "output/views.h"

#include <math.h>

/* Finer lattices would show more detail, but each frame would take more time and memory. */
enum { PROFILE_POINTS = 600, MAP_COLUMNS = 300, MAP_ROWS = 120 };

/* A profile marks no more borders than this, since they would hide its curve. */
enum { MOST_BORDERS = 12 };

/* An axis that is longer than this, in meters, is shown in that unit, which keeps the numbers at its ticks short. */
static const double SHOWN_IN_METERS = 2, SHOWN_IN_MILLIMETERS = 3e-4;

bh_plot_axis bh_length_axis(bh_arena *arena, const bh_scenario *scenario, int axis)
{
    double length = bh_axis_end(scenario, axis, 1) - bh_axis_end(scenario, axis, 0);
    const char *unit = "\u00b5m";
    double factor = 1e6;
    if (length > SHOWN_IN_METERS) {
        unit = "m";
        factor = 1;
    } else if (length > SHOWN_IN_MILLIMETERS) {
        unit = "mm";
        factor = 1e3;
    }
    const char *label = bh_format(arena, "%s (%s)", scenario->axis_names[axis], unit);
    return (bh_plot_axis){label ? label : "", factor};
}

static bh_plot_axis axis_of(const bh_page *page, const bh_view *view, int axis)
{
    bh_plot_axis shown = bh_length_axis(page->arena, view->scenario, axis);
    shown.low = view->lattice.coordinates[axis][0];
    shown.high = view->lattice.coordinates[axis][view->lattice.shape[axis] - 1];
    return shown;
}

/* Whether the tile is cut by the picture's plane, and borders on another region at its low end on this axis. */
static bool has_outline(const bh_view *view, const bh_tile *tile, int axis)
{
    const bh_space *space = view->space;
    int normal = BH_AXES - view->across - view->up; /* the three axes add up to 0 + 1 + 2 */
    double x[BH_AXES];
    for (int a = 0; a < BH_AXES; a++)
        x[a] = a == normal ? *view->lattice.coordinates[a] : (tile->low[a] + tile->high[a]) / 2;
    if (tile->origin[axis] == 0 || space->ops->tile_at(space, x) != tile)
        return false;
    x[axis] = (space->axes[axis].nodes[tile->origin[axis] - 1] + tile->low[axis]) / 2;
    const bh_tile *neighbor = space->ops->tile_at(space, x);
    return neighbor && neighbor->region != tile->region;
}

/* The sides of the tiles in the picture's plane at which the region changes, as line segments for gnuplot. */
static bh_status write_outlines(const bh_page *page, const bh_view *view, bh_error *error)
{
    const bh_space *space = view->space;
    int across = view->across, up = view->up;
    double x_factor = axis_of(page, view, across).factor, y_factor = axis_of(page, view, up).factor;
    const char *path = bh_format(page->arena, "plots/%s", view->outlines);
    bh_file file;
    BH_TRY(bh_arena_status(page->arena, error));
    BH_TRY(bh_file_open(page->folder, path, &file, error));
    fputs("NaN NaN\n\n", file.stream); /* gnuplot refuses an empty file */
    for (const bh_tile *tile = space->tiles; tile < space->tiles + space->tile_count; tile++) {
        double left = x_factor * tile->low[across], bottom = y_factor * tile->low[up];
        if (has_outline(view, tile, across))
            fprintf(file.stream, "%.8g %.8g\n%.8g %.8g\n\n", left, bottom, left, y_factor * tile->high[up]);
        if (has_outline(view, tile, up))
            fprintf(file.stream, "%.8g %.8g\n%.8g %.8g\n\n", left, bottom, x_factor * tile->high[across], bottom);
    }
    return bh_file_close(&file, error);
}

static int points_on(const bh_view *view, int axis)
{
    if (axis == view->across)
        return view->up < 0 ? PROFILE_POINTS : MAP_COLUMNS;
    return axis == view->up ? MAP_ROWS : 1;
}

bh_status bh_view_create(bh_page *page, const bh_scenario *scenario, const bh_space *space, const char *name,
                         int across, int up, const bh_range *box, const double through[BH_AXES], bh_view *view,
                         bh_error *error)
{
    *view = (bh_view){.scenario = scenario, .space = space, .across = across, .up = up, .place = ""};
    view->outlines = bh_format(page->arena, "%s-outlines.dat", name);
    for (int axis = 0; axis < BH_AXES; axis++) {
        int count = points_on(view, axis);
        view->lattice.shape[axis] = count;
        view->lattice.coordinates[axis] =
            bh_spread(page->arena, count > 1 ? box[axis].low : through[axis], box[axis].high, count);
        if (count == 1 && space->axes[axis].active)
            view->place = bh_format(page->arena, ", %s = %.3g mm", scenario->axis_names[axis], 1e3 * through[axis]);
    }
    BH_TRY(bh_arena_status(page->arena, error));
    return up < 0 ? BIOHEAT_OK : write_outlines(page, view, error);
}

bh_status bh_view_sample(const bh_page *page, const bh_view *view, const double *field, double **values,
                         bh_error *error)
{
    int count = bh_size(view->lattice.shape), columns = view->lattice.shape[view->across];
    bool transposed = view->up >= 0 && view->up < view->across;
    double *sampled = BH_NEW(page->arena, double, count);
    *values = transposed ? BH_NEW(page->arena, double, count) : sampled;
    BH_TRY(bh_arena_status(page->arena, error));
    BH_TRY(view->space->ops->sample_lattice(view->space, field, &view->lattice, sampled, error));
    if (transposed) {
        int rows = count / columns;
        for (int row = 0; row < rows; row++)
            for (int column = 0; column < columns; column++)
                (*values)[row * columns + column] = sampled[column * rows + row];
    }
    return BIOHEAT_OK;
}

/* Each border is a vertical stroke of three points: its foot, its head, and a NaN that lifts the pen. */
typedef struct {
    double x[3 * MOST_BORDERS], y[3 * MOST_BORDERS];
    int count;
} border_strokes;

static border_strokes find_borders(const bh_view *view, double low, double high)
{
    const bh_tile *tiles = view->space->tiles;
    const double heights[] = {low, high, NAN};
    border_strokes borders = {0};
    for (int i = 1; i < view->space->tile_count && borders.count < BH_LENGTH(borders.x); i++) {
        if (tiles[i].region == tiles[i - 1].region)
            continue;
        for (int k = 0; k < BH_LENGTH(heights); k++) {
            borders.x[borders.count] = tiles[i].low[view->across];
            borders.y[borders.count++] = heights[k];
        }
    }
    return borders;
}

/* The map's axis of colors becomes the vertical one, and its contour a horizontal line. */
static bh_status show_profile(bh_page *page, const bh_view *view, const bh_map *map, bh_error *error)
{
    const bh_plot_axis x = axis_of(page, view, view->across);
    const double ends[] = {x.low, x.high}, levels[] = {map->level, map->level};
    const border_strokes borders = find_borders(view, map->color.low, map->color.high);
    bh_curve curves[3] = {{NULL, view->lattice.coordinates[view->across], map->values, map->columns}};
    int shown = 1;
    if (map->contour)
        curves[shown++] = (bh_curve){map->contour, ends, levels, BH_LENGTH(ends), .stroke = BH_DASHES};
    if (borders.count > 0)
        curves[shown++] = (bh_curve){"regions", borders.x, borders.y, borders.count, .stroke = BH_DASHES};
    bh_chart chart = {map->name,       map->title,       map->frame,          .x = x,
                      .y = map->color, .curves = curves, .curve_count = shown};
    return bh_page_chart(page, &chart, error);
}

bh_status bh_view_show(bh_page *page, const bh_view *view, bh_map map, bh_error *error)
{
    map.title = bh_format(page->arena, "%s%s", map.title, view->place);
    map.columns = view->lattice.shape[view->across];
    BH_TRY(bh_arena_status(page->arena, error));
    if (view->up < 0)
        return show_profile(page, view, &map, error);
    map.rows = view->lattice.shape[view->up];
    map.x = axis_of(page, view, view->across);
    map.y = axis_of(page, view, view->up);
    map.downward = view->up == 2; /* z is the depth */
    map.outlines = view->outlines;
    return bh_page_map(page, &map, error);
}
