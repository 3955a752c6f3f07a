/* Fields are sampled on the lattice of a view as the run goes, and drawn at its end, when the range of colors that all
 * frames share is known. Doses span many decades, so they are interpolated and drawn as logarithms. */
#include "output/report_fields.h"

#include "output/extracts.h"

#include <math.h>

enum { SECTION, PLAN };

/* So many frames are spread over a run that has fewer than two output times after its start. */
enum { EVEN_FRAMES = 8 };

/* A uniform field still needs a range of colors, and rounding errors should not fill it. */
static const double LEAST_RANGE = 1e-4;

/* A slice moves to the hottest point once it misses this share of the range. A smaller share would follow the point
 * more closely, but make the picture jump more often. */
static const double MISSED_SHARE = 0.1;

/* The margin on each side of a lesion is its width over this. A wider one shows more context and less detail. */
static const double WIDTHS_PER_MARGIN = 3;

static int film_count(const bh_scenario *scenario)
{
    return scenario->dimensions == 3 ? 2 : 1;
}

/* The last axis of a cylinder and the first of a plane run across the page. A box is cut in the plane of y and z for a
 * section, and of x and y for a plan. */
static bh_status open_view(const bh_gallery *gallery, const char *name, int orientation, const bh_range *box,
                           const double through[BH_AXES], bh_view *view, bh_error *error)
{
    const bh_problem *problem = &gallery->result->problem;
    const bh_scenario *scenario = problem->scenario;
    int first = bh_axis_across(scenario, -1), second = bh_axis_across(scenario, first);
    int across = first, up = second;
    if (scenario->dimensions == 1) {
        up = -1;
    } else if (scenario->dimensions == 2 && scenario->grid.coordinates == BH_CYLINDRICAL) {
        across = second;
        up = first;
    } else if (scenario->dimensions == 3) {
        across = orientation == PLAN ? 0 : 1;
        up = across + 1;
    }
    return bh_view_create(gallery->page, scenario, bh_final_space(problem), name, across, up, box, through, view,
                          error);
}

static void whole_grid(const bh_scenario *scenario, bh_range box[BH_AXES])
{
    for (int axis = 0; axis < BH_AXES; axis++)
        box[axis] = (bh_range){true, bh_axis_end(scenario, axis, 0), bh_axis_end(scenario, axis, 1)};
}

/* An axis that spans the values of `count` pictures, each of the size of this view. */
static bh_plot_axis range_of(const char *label, const bh_view *view, double *const *pictures, int count)
{
    bh_plot_axis range = {label, .low = INFINITY, .high = -INFINITY};
    int size = bh_size(view->lattice.shape);
    for (int frame = 0; frame < count; frame++)
        for (int i = 0; i < size; i++) {
            range.low = fmin(range.low, pictures[frame][i]);
            range.high = fmax(range.high, pictures[frame][i]);
        }
    range.high = fmax(range.high, range.low + LEAST_RANGE);
    return range;
}

static const char *frame_name(bh_arena *arena, int orientation, int index)
{
    return bh_format(arena, "%s-%02d", orientation == PLAN ? "plan" : "temperature", index);
}

int bh_gallery_times(const bh_time *time, double times[BH_MOST_FRAMES])
{
    if (time->end == 0)
        return 0;
    int first = time->outputs.count > 0 && time->outputs.items[0] == 0 ? 1 : 0;
    int given = time->outputs.count - first;
    if (given < 2) {
        for (int i = 0; i < EVEN_FRAMES; i++)
            times[i] = time->end * (i + 1) / EVEN_FRAMES;
        return EVEN_FRAMES;
    }

    /* The output times after the start are thinned evenly, so that the last one stays. */
    int count = bh_min(given, BH_MOST_FRAMES);
    for (int i = 0; i < count; i++)
        times[i] = time->outputs.items[first + (i + 1) * given / count - 1];
    return count;
}

/* A frame keeps the view of the one before, unless that is a slice which misses too much of the hottest point. */
static bh_status take_picture(bh_gallery *gallery, int orientation, int index, const double *temperature,
                              const bh_peak *hottest, bh_error *error)
{
    const bh_scenario *scenario = gallery->result->problem.scenario;
    bh_page *page = gallery->page;
    bh_film *film = &gallery->films[orientation];
    bh_view *view = &film->views[index];
    double **picture = &film->pictures[index];
    if (index > 0) {
        *view = film->views[index - 1];
        BH_TRY(bh_view_sample(page, view, temperature, picture, error));
        bh_plot_axis seen = range_of(NULL, view, picture, 1);
        double missed = hottest->temperature - seen.high;
        if (scenario->dimensions < 3 || missed < MISSED_SHARE * (hottest->temperature - seen.low))
            return BIOHEAT_OK;
    }
    bh_range box[BH_AXES];
    whole_grid(scenario, box);
    const char *name = frame_name(page->arena, orientation, index);
    BH_TRY(bh_arena_status(page->arena, error));
    BH_TRY(open_view(gallery, name, orientation, box, hottest->x, view, error));
    return bh_view_sample(page, view, temperature, picture, error);
}

bh_status bh_gallery_take(bh_gallery *gallery, const bh_frame *frame, bh_error *error)
{
    const bh_problem *problem = &gallery->result->problem;
    bh_peak hottest = bh_field_maximum(bh_final_space(problem), frame->temperature);
    int index = gallery->frame_count++;
    gallery->times[index] = frame->t;
    for (int orientation = 0; orientation < film_count(problem->scenario); orientation++)
        BH_TRY(take_picture(gallery, orientation, index, frame->temperature, &hottest, error));
    return BIOHEAT_OK;
}

static bh_status show_film(const bh_gallery *gallery, int orientation, bh_error *error)
{
    bh_page *page = gallery->page;
    const bh_film *film = &gallery->films[orientation];
    bool is_time = gallery->result->problem.system->clock.is_time;
    bh_plot_axis color = range_of(BH_CELSIUS_LABEL, &film->views[0], film->pictures, gallery->frame_count);
    bh_page_heading(page, orientation == PLAN ? "Temperature across the depth" : "Temperature");
    for (int index = 0; index < gallery->frame_count; index++) {
        const char *when = bh_format(page->arena, "t = %.6g s", gallery->times[index]);
        bh_map map = {.name = frame_name(page->arena, orientation, index),
                      .title = is_time ? when : "Steady state",
                      .frame = gallery->frame_count > 1 ? when : NULL,
                      .color = color,
                      .values = film->pictures[index]};
        BH_TRY(bh_arena_status(page->arena, error));
        BH_TRY(bh_view_show(page, &film->views[index], map, error));
    }
    return BIOHEAT_OK;
}

bh_status bh_show_temperatures(const bh_gallery *gallery, bh_error *error)
{
    const bh_result *result = gallery->result;
    for (int orientation = 0; orientation < film_count(result->problem.scenario); orientation++)
        BH_TRY(show_film(gallery, orientation, error));

    const double *blood = bh_snapshot_values(&result->fields, BH_PORE_FIELD);
    if (!blood)
        return BIOHEAT_OK;
    const bh_view *last = &gallery->films[SECTION].views[gallery->frame_count - 1];
    double *picture = NULL;
    BH_TRY(bh_view_sample(gallery->page, last, blood, &picture, error));
    bh_map map = {.name = "blood",
                  .title =
                      result->problem.system->clock.is_time ? "Blood in the pores, at the end" : "Blood in the pores",
                  .color = range_of(BH_CELSIUS_LABEL, last, &picture, 1),
                  .values = picture};
    return bh_view_show(gallery->page, last, map, error);
}

/* Shrinks the box to the nodes that reach the level, their neighbors and a margin. Returns whether there are any; if
 * not, the box stays as it is. */
static bool zoom_on_lesion(const bh_space *space, const double *field, double level, bh_range box[BH_AXES])
{
    double low[] = {INFINITY, INFINITY, INFINITY}, high[] = {-INFINITY, -INFINITY, -INFINITY};
    BH_EACH_INDEX (i, space->shape)
        if (field[i.flat] >= level)
            for (int axis = 0; axis < BH_AXES; axis++) {
                const double *nodes = space->axes[axis].nodes;
                low[axis] = fmin(low[axis], nodes[bh_max(i.at[axis] - 1, 0)]);
                high[axis] = fmax(high[axis], nodes[bh_min(i.at[axis] + 1, space->shape[axis] - 1)]);
            }
    if (low[0] > high[0])
        return false;
    for (int axis = 0; axis < BH_AXES; axis++) {
        double margin = (high[axis] - low[axis]) / WIDTHS_PER_MARGIN;
        box[axis].low = fmax(box[axis].low, low[axis] - margin);
        box[axis].high = fmin(box[axis].high, high[axis] + margin);
    }
    return true;
}

/* A section through the largest dose, with a contour at the threshold. The map brings its name, its title and the
 * label of its colors. */
static bh_status show_dose(const bh_gallery *gallery, bh_map map, const double *dose, double threshold, bh_error *error)
{
    bh_page *page = gallery->page;
    const bh_problem *problem = &gallery->result->problem;
    const bh_space *space = bh_final_space(problem);
    double *logarithm = BH_NEW(page->arena, double, space->count);
    const char *contour = bh_format(page->arena, "threshold, %g", threshold);
    BH_TRY(bh_arena_status(page->arena, error));
    for (int node = 0; node < space->count; node++)
        logarithm[node] = log10(fmax(dose[node], BH_LEAST_DOSE));
    map.level = log10(threshold);

    bh_range box[BH_AXES];
    whole_grid(problem->scenario, box);
    if (!zoom_on_lesion(space, logarithm, map.level, box))
        bh_page_paragraph(page, bh_format(page->arena, "%s stays below %g at every node.", map.title, threshold));

    bh_view view;
    double *picture = NULL;
    BH_TRY(open_view(gallery, map.name, SECTION, box, bh_field_maximum(space, logarithm).x, &view, error));
    BH_TRY(bh_view_sample(page, &view, logarithm, &picture, error));
    map.values = picture;
    map.color = range_of(map.color.label, &view, &picture, 1);
    if (map.color.low < map.level && map.level < map.color.high)
        map.contour = contour;
    return bh_view_show(page, &view, map, error);
}

bh_status bh_show_lesions(const bh_gallery *gallery, bh_error *error)
{
    const bh_scenario *scenario = gallery->result->problem.scenario;
    const bh_dose_record *record = &gallery->result->dose;
    const bh_map dose = {"dose", "Thermal dose", .color.label = "log10 of CEM43 (min)"};
    const bh_map damage = {"damage", "Arrhenius damage", .color.label = "log10 of damage"};
    bh_page_heading(gallery->page, "Lesion");
    BH_TRY(show_dose(gallery, dose, record->cem43, scenario->dose.cem43_threshold, error));
    if (!record->arrhenius)
        return BIOHEAT_OK;
    return show_dose(gallery, damage, record->arrhenius, scenario->dose.damage_threshold, error);
}
