/* Cells are written like the maps of a run, as NIfTI and VTK. The lattice of blocks is uneven, and is written as CSV.
 * Pictures interpolate linearly, since a higher order would overshoot 0 and 1. */
#include "studies/sample_map_files.h"

#include "base/sequence.h"
#include "output/escape.h"
#include "output/gallery.h"
#include "output/nifti.h"
#include "output/resample.h"
#include "output/vtk_cells.h"

#include <math.h>

static const struct {
    const char *name, *title;
} kinds[] = {{"lesion_probability", "Probability of a lesion"}, {"damage_probability", "Probability of damage"}};

/* A picture reaches beyond the points that any run has hit by this share of their extent, and by so many points. */
static const double MARGIN = 0.4;
enum { MARGIN_POINTS = 3 };

/* A close-up is shown beside the whole if it spans less than this share of an axis. */
static const double CLOSE_UP_SHARE = 0.5;

typedef struct {
    const bh_lesion_map *map;
    const bh_space *space;
    int kind;
    const double *field;
    bh_page *page;
    bh_arena *arena; /* of `files` */
    json_t *files;
} publisher;

/* Names a file, and lists it. */
static const char *name_file(const publisher *p, const char *ending, const char *key_suffix)
{
    const char *path = bh_format(p->arena, "maps/%s.%s", kinds[p->kind].name, ending);
    const char *key = bh_format(p->arena, "%s%s", kinds[p->kind].name, key_suffix);
    if (path && key)
        bh_json_put_text(p->arena, p->files, key, path);
    return path ? path : "";
}

static bh_status write_csv(const publisher *p, bh_error *error)
{
    const bh_lattice *lattice = &p->map->lattice;
    bh_file csv;
    BH_TRY(bh_file_open(p->page->folder, name_file(p, "csv", ""), &csv, error));
    for (int axis = 0; axis < BH_AXES; axis++)
        if (p->space->axes[axis].active)
            fprintf(csv.stream, "%s (m),", p->space->axis_names[axis]);
    fputs("probability\n", csv.stream);
    BH_EACH_INDEX (i, lattice->shape) {
        double row[BH_AXES + 1];
        int count = 0;
        for (int axis = 0; axis < BH_AXES; axis++)
            if (p->space->axes[axis].active)
                row[count++] = lattice->coordinates[axis][i.at[axis]];
        row[count++] = p->field[i.flat];
        bh_put_row(csv.stream, row, count);
    }
    return bh_file_close(&csv, error);
}

/* A voxel in a void or outside the grid has no lesion. */
static bh_status write_nifti(const publisher *p, bh_arena *scratch, bh_error *error)
{
    bh_resampler resampler;
    bh_file file;
    BH_TRY(bh_resampler_create(scratch, p->map->problem->scenario, p->space, &resampler, error));
    float *voxels = BH_NEW(scratch, float, resampler.count);
    BH_TRY(bh_arena_status(scratch, error));
    bh_resample(&resampler, p->field, BH_AT_CENTERS, voxels);
    for (int i = 0; i < resampler.count; i++)
        voxels[i] = isfinite(voxels[i]) ? voxels[i] : 0;
    bh_image image = resampler.header;
    image.type = BH_FLOAT32;
    image.slope = 0;
    image.voxels = voxels;
    BH_TRY(bh_file_open(p->page->folder, name_file(p, "nii.gz", ""), &file, error));
    bh_status status = bh_nifti_write(file.stream, &image, kinds[p->kind].title, error);
    return bh_file_finish(&file, ferror(file.stream) ? BIOHEAT_OK : status, error);
}

static bh_status write_cells(const publisher *p, bh_error *error)
{
    const bh_problem *problem = p->map->problem;
    bh_arena scratch = {0};
    bh_status status =
        problem->scenario->grid.coordinates == BH_CARTESIAN ? write_nifti(p, &scratch, error) : BIOHEAT_OK;
    bh_vtk_floats floats = {problem, p->field};
    bh_vtk_array array = bh_vtk_float_array(kinds[p->kind].name, &floats);
    if (status == BIOHEAT_OK)
        status = bh_vtk_cells_write(&(bh_vtk_cells){&scratch, problem, p->page->folder},
                                    name_file(p, bh_vtk_cells_extension(p->space), "_vtk"), &array, 1, error);
    bh_arena_release(&scratch);
    return status;
}

/* The space of the runs as pictures see it, but with its fields on the lattice of the map. */
typedef struct {
    bh_space base;
    const bh_space *inner;
    const bh_lattice *lattice;
} linear_space;

static double blend(const bh_lattice *lattice, const double *field, const double x[BH_AXES], int axis)
{
    if (axis < 0)
        return *field;
    const double *points = lattice->coordinates[axis];
    int count = lattice->shape[axis], below = bh_clamp(bh_count_up_to(points, count, x[axis]) - 1, 0, count - 1);
    ptrdiff_t stride = bh_stride(lattice->shape, axis);
    double value = blend(lattice, field + below * stride, x, axis - 1);
    if (below == count - 1 || x[axis] <= points[below])
        return value;
    double share = (x[axis] - points[below]) / (points[below + 1] - points[below]);
    return value + share * (blend(lattice, field + (below + 1) * stride, x, axis - 1) - value);
}

static bh_status sample_linearly(const bh_space *space, const double *field, const bh_lattice *at, double *values,
                                 bh_error *error)
{
    (void)error;
    BH_EACH_INDEX (i, at->shape) {
        double x[BH_AXES];
        for (int axis = 0; axis < BH_AXES; axis++)
            x[axis] = at->coordinates[axis][i.at[axis]];
        values[i.flat] = blend(((const linear_space *)space)->lattice, field, x, BH_AXES - 1);
    }
    return BIOHEAT_OK;
}

static const bh_tile *tile_of_inner(const bh_space *space, const double x[BH_AXES])
{
    const bh_space *inner = ((const linear_space *)space)->inner;
    return inner->ops->tile_at(inner, x);
}

static void place_point(const publisher *p, const int at[BH_AXES], int shift, double x[BH_AXES])
{
    const bh_lattice *lattice = &p->map->lattice;
    for (int axis = 0; axis < BH_AXES; axis++)
        x[axis] = lattice->coordinates[axis][bh_clamp(at[axis] + shift, 0, lattice->shape[axis] - 1)];
    if (p->space->cells)
        bh_to_world(&p->space->cells->orientation, x, x);
}

/* Narrows a view to the points that any run has hit, and leads it through the likeliest; of several, through the one
 * nearest to their middle. Returns the largest probability. */
static double frame(const publisher *p, bh_view *view)
{
    const int *shape = p->map->lattice.shape;
    double largest = 0, nearest = INFINITY, low[] = {INFINITY, INFINITY, INFINITY}, x[BH_AXES];
    double high[] = {-INFINITY, -INFINITY, -INFINITY};
    BH_EACH_INDEX (i, shape)
        for (int shift = -MARGIN_POINTS; shift <= MARGIN_POINTS && p->field[i.flat] > 0; shift += 2 * MARGIN_POINTS) {
            largest = fmax(largest, p->field[i.flat]);
            place_point(p, i.at, shift, x);
            for (int axis = 0; axis < BH_AXES; axis++) {
                low[axis] = fmin(low[axis], x[axis]);
                high[axis] = fmax(high[axis], x[axis]);
            }
        }
    BH_EACH_INDEX (i, shape) {
        if (largest == 0 || p->field[i.flat] != largest)
            continue;
        double distance = 0;
        place_point(p, i.at, 0, x);
        for (int axis = 0; axis < BH_AXES; axis++)
            distance = hypot(distance, x[axis] - (low[axis] + high[axis]) / 2);
        if (distance < nearest)
            place_point(p, i.at, 0, view->through);
        nearest = fmin(nearest, distance);
    }
    for (int axis = 0; axis < BH_AXES; axis++)
        if (high[axis] > low[axis]) {
            view->box[axis].low = fmax(view->box[axis].low, low[axis] - MARGIN * (high[axis] - low[axis]));
            view->box[axis].high = fmin(view->box[axis].high, high[axis] + MARGIN * (high[axis] - low[axis]));
        }
    return largest;
}

static bool is_narrower(const bh_view *part, const bh_view *whole, int axis)
{
    return axis >= 0 &&
           part->box[axis].high - part->box[axis].low < CLOSE_UP_SHARE * (whole->box[axis].high - whole->box[axis].low);
}

/* Shows the close-up, and where that is much smaller than the domain, the whole too. */
static bh_status show_plane(const publisher *p, bh_view whole, const bh_view *framed, int plane, bh_error *error)
{
    const bh_outline outlines[] = {
        {"5 %", "#009E73", p->field, 0.05}, {"50 %", "#000000", p->field, 0.5}, {"95 %", "#56B4E9", p->field, 0.95}};
    bh_picture picture = {bh_format(p->page->arena, "%s-%d", kinds[p->kind].name, plane + 1),
                          kinds[p->kind].title,
                          .field = p->field,
                          .color = {"probability", .high = 1},
                          .outlines = outlines,
                          .outline_count = BH_LENGTH(outlines)};
    const char *close_name = bh_format(p->page->arena, "%s-%d-close-up", kinds[p->kind].name, plane + 1);
    BH_TRY(bh_arena_status(p->page->arena, error));
    if (whole.scenario->dimensions == BH_AXES) {
        whole.across = plane / 2;
        whole.up = plane > 0 ? 2 : 1;
    }
    bh_view part = *framed;
    part.across = whole.across;
    part.up = whole.up;
    for (int axis = 0; axis < BH_AXES; axis++)
        whole.through[axis] = part.through[axis];
    bool has_close_up = is_narrower(&part, &whole, whole.across) || is_narrower(&part, &whole, whole.up);
    picture.inset = has_close_up ? part.box : NULL;
    BH_TRY(bh_view_show(p->page, &whole, &picture, error));
    picture.name = close_name;
    picture.inset = NULL;
    return has_close_up ? bh_view_show(p->page, &part, &picture, error) : BIOHEAT_OK;
}

static bh_status show(const publisher *p, bh_error *error)
{
    static const bh_space_ops linear_ops = {.sample_lattice = sample_linearly, .tile_at = tile_of_inner};
    const bh_scenario *scenario = p->map->problem->scenario;
    bh_view whole =
        bh_gallery_view(&(bh_gallery){p->page, &(bh_result){*p->map->problem}}, BH_SECTION, (double[BH_AXES]){0});
    linear_space linear = {*p->space, p->space, &p->map->lattice};
    linear.base.ops = &linear_ops;
    if (!p->space->cells || scenario->dimensions == 1) { /* maps of cells are linear anyway, but not profiles */
        linear.base.cells = NULL;
        whole.space = &linear.base;
    }
    bh_view framed = whole;
    double largest = frame(p, &framed);
    const char *measure = p->kind == BH_BY_DOSE ? "the thermal dose" : "the Arrhenius damage";
    bh_page_heading(p->page, kinds[p->kind].title);
    bh_page_paragraph(p->page, largest > 0
                                   ? bh_format(p->page->arena,
                                               "This is the share of %d runs in which %s reached its threshold. "
                                               "The largest share is %.3g %%.",
                                               p->map->runs, measure, 100 * largest)
                                   : bh_format(p->page->arena,
                                               "In none of %d runs did %s reach its threshold at a point of the grid.",
                                               p->map->runs, measure));
    for (int plane = 0; largest > 0 && plane < (scenario->dimensions == BH_AXES ? BH_AXES : 1); plane++)
        BH_TRY(show_plane(p, whole, &framed, plane, error));
    return BIOHEAT_OK;
}

bh_status bh_lesion_map_publish(const bh_lesion_map *map, bh_page *page, bh_arena *arena, json_t *summary,
                                bh_error *error)
{
    if (map->has_moved) {
        bh_page_heading(page, kinds[BH_BY_DOSE].title);
        bh_page_paragraph(page, "There is no map, since the grid is not fixed. For a map, keep the inputs "
                                "out of the grid, and leave out solver.accuracy.");
    }
    json_t *files = map->fields[BH_BY_DOSE] ? bh_json_put(arena, summary, "maps", json_object()) : NULL;
    for (int kind = 0; kind < BH_LESION_KINDS; kind++) {
        publisher p = {map, bh_final_space(map->problem), kind, map->fields[kind], page, arena, files};
        if (!p.field)
            continue;
        BH_TRY(p.space->cells ? write_cells(&p, error) : write_csv(&p, error));
        BH_TRY(show(&p, error));
    }
    return bh_arena_status(arena, error);
}
