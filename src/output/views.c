#include "output/views.h"

#include <math.h>

enum { PROFILE_POINTS = 600, MAP_COLUMNS = 300, MAP_ROWS = 120 };

bh_plot_axis bh_length_axis(bh_arena *arena, const bh_scenario *scenario, int axis)
{
    double length = bh_axis_end(scenario, axis, 1) - bh_axis_end(scenario, axis, 0);
    const char *unit = length > 2 ? "m" : length > 3e-4 ? "mm" : "\u00b5m";
    const char *label = bh_format(arena, "%s (%s)", scenario->axis_names[axis], unit);
    return (bh_plot_axis){label ? label : "", length > 2 ? 1 : length > 3e-4 ? 1e3 : 1e6};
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
    int normal = BH_AXES - view->across - view->up;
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
    double x = axis_of(page, view, across).factor, y = axis_of(page, view, up).factor;
    const char *path = bh_format(page->arena, "plots/%s", view->outlines);
    bh_file file;
    BH_TRY(bh_arena_status(page->arena, error));
    BH_TRY(bh_file_open(page->folder, path, &file, error));
    fputs("NaN NaN\n\n", file.stream); /* gnuplot refuses an empty file */
    for (const bh_tile *tile = space->tiles; tile < space->tiles + space->tile_count; tile++) {
        double left = x * tile->low[across], bottom = y * tile->low[up];
        if (has_outline(view, tile, across))
            fprintf(file.stream, "%.8g %.8g\n%.8g %.8g\n\n", left, bottom, left, y * tile->high[up]);
        if (has_outline(view, tile, up))
            fprintf(file.stream, "%.8g %.8g\n%.8g %.8g\n\n", left, bottom, x * tile->high[across], bottom);
    }
    return bh_file_close(&file, error);
}

bh_status bh_view_create(bh_page *page, const bh_scenario *scenario, const bh_space *space, const char *name,
                         int across, int up, const bh_range *box, const double through[BH_AXES], bh_view *view,
                         bh_error *error)
{
    *view = (bh_view){scenario, space,       across,
                      up,       .place = "", .outlines = bh_format(page->arena, "%s-outlines.dat", name)};
    for (int axis = 0; axis < BH_AXES; axis++) {
        int count = axis == across ? up < 0 ? PROFILE_POINTS : MAP_COLUMNS : axis == up ? MAP_ROWS : 1;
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
    for (int i = 0; i < count && transposed; i++)
        (*values)[i] = sampled[i % columns * (count / columns) + i / columns];
    return BIOHEAT_OK;
}

static bh_status show_profile(bh_page *page, const bh_view *view, const bh_map *map, bh_error *error)
{
    const bh_space *space = view->space;
    const bh_plot_axis x = axis_of(page, view, view->across);
    enum { MOST_BORDERS = 12 };
    double borders[3 * MOST_BORDERS][2] = {{0}}, threshold[][2] = {{x.low, map->level}, {x.high, map->level}};
    int count = 0;
    for (int i = 1; i < space->tile_count && count < BH_LENGTH(borders); i++)
        for (int k = 0; k < 3 && space->tiles[i].region != space->tiles[i - 1].region; k++, count++) {
            borders[count][0] = space->tiles[i].low[view->across];
            borders[count][1] = k == 0 ? map->color.low : k == 1 ? map->color.high : NAN;
        }
    bh_curve curves[3] = {{NULL, view->lattice.coordinates[view->across], map->values, map->columns}};
    int shown = 1;
    if (map->contour)
        curves[shown++] = (bh_curve){map->contour, &threshold[0][0], &threshold[0][1], 2, 2, BH_DASHES};
    if (count > 0)
        curves[shown++] = (bh_curve){"regions", &borders[0][0], &borders[0][1], count, 2, BH_DASHES};
    return bh_page_chart(page, &(bh_chart){map->name, map->title, map->frame, x, map->color, curves, shown}, error);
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
    map.downward = view->up == 2;
    map.outlines = view->outlines;
    return bh_page_map(page, &map, error);
}
