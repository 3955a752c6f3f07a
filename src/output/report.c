/* report.html */
#include "output/report.h"

#include "base/vector.h"
#include "output/describe.h"
#include "output/frames.h"
#include "output/summary.h"
#include "output/views.h"

#include <math.h>

enum { MOST_FRAMES = 16, EVEN_FRAMES = 8, MOST_CURVES = 14 };

#define CELSIUS "temperature (\u00b0C)"

typedef struct {
    bh_frame_writer frames;
    const bh_result *result;
    bh_page page;
    bh_view views[2][MOST_FRAMES + 1]; /* the second kind in three dimensions only */
    int view_count, frame_count;
    double times[MOST_FRAMES + 1], *pictures[2][MOST_FRAMES + 1], wanted[MOST_FRAMES];
} reporter;

/* The last axis of a cylinder and the first of a plane run across the page; in a box, depth runs down it. */
static bh_status open_view(reporter *r, const char *name, int which, const bh_range *box, const double through[BH_AXES],
                           bh_view *view, bh_error *error)
{
    const bh_result *result = r->result;
    const bh_scenario *scenario = result->problem.scenario;
    int first = bh_axis_across(scenario, -1), second = bh_axis_across(scenario, first);
    int across = first, up = scenario->dimensions == 1 ? -1 : second;
    if (scenario->dimensions == 2 && scenario->grid.coordinates == BH_CYLINDRICAL) {
        across = second;
        up = first;
    } else if (scenario->dimensions == 3) {
        across = 1 - which;
        up = 2 - which;
    }
    return bh_view_create(&r->page, scenario, r->frames.space, name, across, up, box, through, view, error);
}

static void whole_grid(const bh_scenario *scenario, bh_range box[BH_AXES])
{
    for (int axis = 0; axis < BH_AXES; axis++)
        box[axis] = (bh_range){true, bh_axis_end(scenario, axis, 0), bh_axis_end(scenario, axis, 1)};
}

static bh_plot_axis range_of(const char *label, double *const *pictures, int count, int size)
{
    bh_plot_axis range = {label, .low = INFINITY, .high = -INFINITY};
    for (int frame = 0; frame < count; frame++)
        for (int i = 0; i < size; i++) {
            range.low = fmin(range.low, pictures[frame][i]);
            range.high = fmax(range.high, pictures[frame][i]);
        }
    range.high = fmax(range.high, range.low + 1e-4);
    return range;
}

/* Slices pass through the hottest point, and stay there until they miss a tenth of what there is to see. */
static bh_status take_frame(bh_frame_writer *frames, const bh_frame *given, bh_error *error)
{
    const double *temperature = given->temperature;
    reporter *r = (reporter *)frames;
    const bh_result *result = r->result;
    int frame = r->frame_count++;
    bh_peak hottest = bh_field_maximum(r->frames.space, temperature);
    bh_range box[BH_AXES];
    whole_grid(result->problem.scenario, box);
    r->times[frame] = given->t;
    r->view_count = result->problem.scenario->dimensions == 3 ? 2 : 1;
    for (int v = 0; v < r->view_count; v++) {
        bh_view *view = &r->views[v][frame];
        if (frame > 0) {
            *view = view[-1];
            BH_TRY(bh_view_sample(&r->page, view, temperature, &r->pictures[v][frame], error));
            bh_plot_axis seen = range_of(NULL, &r->pictures[v][frame], 1, bh_size(view->lattice.shape));
            if (r->view_count == 1 || hottest.temperature - seen.high < 0.1 * (hottest.temperature - seen.low))
                continue;
        }
        const char *name = bh_format(r->page.arena, "%s-%02d", v ? "plan" : "temperature", frame);
        BH_TRY(bh_arena_status(r->page.arena, error));
        BH_TRY(open_view(r, name, v, box, hottest.x, view, error));
        BH_TRY(bh_view_sample(&r->page, view, temperature, &r->pictures[v][frame], error));
    }
    return BIOHEAT_OK;
}

static bh_status show_temperatures(reporter *r, bh_error *error)
{
    const bh_result *result = r->result;
    bh_page *page = &r->page;
    for (int v = 0; v < r->view_count; v++) {
        bh_plot_axis color = range_of(CELSIUS, r->pictures[v], r->frame_count, bh_size(r->views[v]->lattice.shape));
        bh_page_heading(page, v ? "Temperature across the depth" : "Temperature");
        for (int frame = 0; frame < r->frame_count; frame++) {
            const char *when = bh_format(page->arena, "t = %.6g s", r->times[frame]),
                       *name = bh_format(page->arena, "%s-%02d", v ? "plan" : "temperature", frame);
            BH_TRY(bh_arena_status(page->arena, error));
            BH_TRY(bh_view_show(page, &r->views[v][frame],
                                (bh_map){name, result->dose.cem43 ? when : "Steady state",
                                         r->frame_count > 1 ? when : NULL, .color = color,
                                         .values = r->pictures[v][frame]},
                                error));
        }
    }
    double *blood = NULL;
    const bh_view *last = &r->views[0][r->frame_count - 1];
    if (!bh_snapshot_values(&result->fields, BH_PORE_FIELD))
        return BIOHEAT_OK;
    BH_TRY(bh_view_sample(page, last, bh_snapshot_values(&result->fields, BH_PORE_FIELD), &blood, error));
    return bh_view_show(page, last,
                        (bh_map){"blood", result->dose.cem43 ? "Blood in the pores, at the end" : "Blood in the pores",
                                 .color = range_of(CELSIUS, &blood, 1, bh_size(last->lattice.shape)), .values = blood},
                        error);
}

/* The nodes that reach the level, with a margin around them; the whole grid if there are none. */
static bool frame_lesion(const bh_scenario *scenario, const bh_space *space, const double *field, double level,
                         bh_range box[BH_AXES])
{
    double low[] = {INFINITY, INFINITY, INFINITY}, high[] = {-INFINITY, -INFINITY, -INFINITY};
    BH_EACH_INDEX (i, space->shape)
        for (int axis = 0; axis < BH_AXES && field[i.flat] >= level; axis++) {
            low[axis] = fmin(low[axis], space->axes[axis].nodes[bh_max(i.at[axis] - 1, 0)]);
            high[axis] = fmax(high[axis], space->axes[axis].nodes[bh_min(i.at[axis] + 1, space->shape[axis] - 1)]);
        }
    whole_grid(scenario, box);
    for (int axis = 0; axis < BH_AXES && low[0] <= high[0]; axis++) {
        box[axis].low = fmax(box[axis].low, low[axis] - (high[axis] - low[axis]) / 3);
        box[axis].high = fmin(box[axis].high, high[axis] + (high[axis] - low[axis]) / 3);
    }
    return low[0] <= high[0];
}

static bh_status show_lesion(reporter *r, const char *name, const char *title, const char *label, const double *dose,
                             double threshold, bh_error *error)
{
    const bh_space *space = r->frames.space;
    double *logarithm = BH_NEW(r->page.arena, double, space->count), *picture = NULL, level = log10(threshold);
    const char *contour = bh_format(r->page.arena, "threshold, %g", threshold);
    BH_TRY(bh_arena_status(r->page.arena, error));
    for (int node = 0; node < space->count; node++)
        logarithm[node] = log10(fmax(dose[node], 1e-30));
    bh_range box[BH_AXES];
    bh_view view;
    if (!frame_lesion(r->frames.problem->scenario, space, logarithm, level, box))
        bh_page_paragraph(&r->page, bh_format(r->page.arena, "%s stays below %g at every node.", title, threshold));
    BH_TRY(open_view(r, name, 0, box, bh_field_maximum(space, logarithm).x, &view, error));
    BH_TRY(bh_view_sample(&r->page, &view, logarithm, &picture, error));
    bh_plot_axis color = range_of(label, &picture, 1, bh_size(view.lattice.shape));
    bool crosses = color.low < level && level < color.high;
    return bh_view_show(
        &r->page, &view,
        (bh_map){name, title, .color = color, .values = picture, .contour = crosses ? contour : NULL, .level = level},
        error);
}

static bh_curve history_curve(const bh_history *history, int column, const char *label)
{
    return (bh_curve){label, history->cells + BH_AT_TIME, history->cells + column, history->rows, history->columns};
}

static bh_status show_history(reporter *r, bh_plot_axis time, bh_error *error)
{
    const bh_result *result = r->result;
    bh_curve curves[MOST_CURVES], maximum = history_curve(&result->history, BH_AT_MAXIMUM, NULL);
    int count = bh_min(result->problem.scenario->probes.count, MOST_CURVES);
    for (int i = 0; i < count; i++)
        curves[i] = history_curve(&result->history, BH_AT_PROBES + i, result->problem.scenario->probes.items[i].name);
    bh_page_heading(&r->page, "Over time");
    BH_TRY(bh_page_chart(&r->page,
                         &(bh_chart){"probes",
                                     count < result->problem.scenario->probes.count ? "The first probes" : "Probes",
                                     NULL,
                                     time,
                                     {CELSIUS},
                                     curves,
                                     count},
                         error));
    return bh_page_chart(&r->page, &(bh_chart){"maximum", "Maximum temperature", NULL, time, {CELSIUS}, &maximum, 1},
                         error);
}

static bh_status show_flows(reporter *r, bh_error *error)
{
    const bh_result *result = r->result;
    const bh_scenario *scenario = result->problem.scenario;
    const bh_porous_profile *porous = &result->flow.porous;
    if (scenario->vessels.count > 0 || porous->axis >= 0)
        bh_page_heading(&r->page, result->dose.cem43 ? "Along the flow, at the end" : "Along the flow");
    for (const bh_vessel *v = scenario->vessels.items; v < scenario->vessels.items + scenario->vessels.count; v++) {
        bh_curve curve = {v->name, r->frames.space->axes[v->axis].nodes,
                          bh_snapshot_values(&result->fields, bh_vessel_field(v)), r->frames.space->shape[v->axis]};
        BH_TRY(bh_page_chart(&r->page,
                             &(bh_chart){v->coupling == BH_WALL ? "vessel" : "supply",
                                         "Blood in the vessel",
                                         NULL,
                                         bh_length_axis(r->page.arena, scenario, v->axis),
                                         {CELSIUS},
                                         &curve,
                                         1},
                             error));
    }
    if (porous->axis < 0)
        return BIOHEAT_OK;
    const bh_space_axis *along = &r->frames.space->axes[porous->axis];
    const bh_curve curves[] = {{"surface", along->nodes, porous->surface_temperature, along->count},
                               {"mean blood", along->nodes, porous->mean_blood_temperature, along->count},
                               {NULL, along->nodes, porous->nusselt, along->count}};
    bh_plot_axis x = bh_length_axis(r->page.arena, scenario, porous->axis);
    BH_TRY(bh_page_chart(&r->page, &(bh_chart){"porous", "Porous tissue", NULL, x, {CELSIUS}, curves, 2}, error));
    return bh_page_chart(
        &r->page, &(bh_chart){"nusselt", "Heat transfer at the surface", NULL, x, {"Nusselt number"}, curves + 2, 1},
        error);
}

static bh_status show_energy(reporter *r, bh_plot_axis time, bh_error *error)
{
    static const char *const per[] = {"/m\u00b2", "/m", ""};
    const bh_result *result = r->result;
    const bh_scenario *scenario = result->problem.scenario;
    const bh_energy *energy = &result->energy;
    const char *unit = bh_format(r->page.arena, "%s%s", result->dose.cem43 ? "J" : "W",
                                 per[scenario->dimensions + (int)scenario->grid.coordinates - 1]);
    const char *label = bh_format(r->page.arena, "heat (%s)", unit ? unit : ""),
               *stored = result->problem.system->clock.storage;
    BH_TRY(bh_arena_status(r->page.arena, error));
    bh_curve curves[BH_HEAT_KINDS + 1] = {history_curve(&result->history, BH_AT_STORED, stored)};
    bh_text table = {r->page.arena};
    int count = 1;
    for (int kind = 0; kind < BH_HEAT_KINDS; kind++)
        if (energy->gains[kind] != 0) {
            curves[count++] = history_curve(&result->history, BH_AT_GAINS + kind, bh_heat_names[kind]);
            bh_append(&table, "from %-12s %12.5g %s\n", bh_heat_names[kind], energy->gains[kind], unit);
        }
    bh_append(&table, "%-17s %12.5g %s\nimbalance %20.1e of the turnover", stored, energy->stored, unit,
              energy->imbalance);
    bh_page_heading(&r->page, "Energy balance");
    bh_page_listing(&r->page, bh_text_string(&table));
    if (scenario->analysis == BH_STEADY)
        return BIOHEAT_OK;
    return bh_page_chart(
        &r->page, &(bh_chart){"energy", "Heat gained since the start", NULL, time, {label}, curves, count}, error);
}

static bh_status show_steps(reporter *r, bh_plot_axis time, bh_error *error)
{
    const bh_result *result = r->result;
    bh_curve step = history_curve(&result->history, BH_AT_STEP, NULL),
             order = history_curve(&result->history, BH_AT_ORDER, NULL);
    const char *label = bh_format(r->page.arena, "step (%s)", result->problem.system->clock.unit);
    BH_TRY(bh_arena_status(r->page.arena, error));
    bh_page_heading(&r->page, "Integrator");
    BH_TRY(bh_page_chart(&r->page, &(bh_chart){"step", "Step size", NULL, time, {label, .logarithmic = true}, &step, 1},
                         error));
    order.stroke = BH_DOTS;
    return bh_page_chart(
        &r->page, &(bh_chart){"order", "Order", NULL, time, {"order", .low = 0.5, .high = 5.5}, &order, 1}, error);
}

static bh_status compose(bh_frame_writer *frames, bh_error *error)
{
    reporter *r = (reporter *)frames;
    const bh_result *result = r->result;
    const bh_scenario *scenario = result->problem.scenario;
    const bh_clock *clock = &result->problem.system->clock;
    bh_plot_axis time = {clock->label, clock->factor, false, 0, result->ending.reached};
    bh_text found = {r->page.arena}, solved = {r->page.arena}, source = {r->page.arena};
    bh_describe_result(result, &found);
    bh_describe_problem(&result->problem, &solved);
    bh_document_print(scenario->node, &source);
    bh_page_warnings(&r->page, result->problem.warnings);
    bh_page_listing(&r->page, bh_text_string(&found));
    BH_TRY(show_temperatures(r, error));
    if (result->dose.cem43) {
        BH_TRY(show_history(r, time, error));
        bh_page_heading(&r->page, "Lesion");
        BH_TRY(show_lesion(r, "dose", "Thermal dose", "log10 of CEM43 (min)", result->dose.cem43,
                           scenario->dose.cem43_threshold, error));
    }
    if (result->dose.arrhenius)
        BH_TRY(show_lesion(r, "damage", "Arrhenius damage", "log10 of damage", result->dose.arrhenius,
                           scenario->dose.damage_threshold, error));
    BH_TRY(show_flows(r, error));
    BH_TRY(show_energy(r, time, error));
    if (scenario->analysis != BH_STEADY)
        BH_TRY(show_steps(r, time, error));
    bh_page_heading(&r->page, "What was solved");
    bh_page_listing(&r->page, bh_text_string(&solved));
    bh_page_listing(&r->page, source.length < 20000 ? bh_text_string(&source) : "The scenario is in resolved.cfg.");
    bh_page_paragraph(&r->page, "bioheat " BIOHEAT_VERSION " is research software, not for clinical decisions.");
    return bh_page_close(&r->page, "report.html", result->problem.warnings, error);
}

/* The output times after the start, thinned to fit; even times if there is only one. */
static int choose_times(const bh_time *time, double *times)
{
    int first = time->outputs.count > 0 && time->outputs.items[0] == 0, given = time->outputs.count - first;
    int count = time->end == 0 ? 0 : given < 2 ? EVEN_FRAMES : bh_min(given, MOST_FRAMES);
    for (int i = 0; i < count; i++)
        times[i] = given < 2 ? time->end * (i + 1) / count : time->outputs.items[first + (i + 1) * given / count - 1];
    return count;
}

bh_status bh_write_report(bh_observers *writers, const bh_result *result, const bh_folder *folder, bh_error *error)
{
    const bh_scenario *scenario = result->problem.scenario;
    if (!scenario->output.report)
        return BIOHEAT_OK;
    reporter *r = bh_add_observer(writers, sizeof *r, (bh_observer){0});
    BH_TRY(bh_observers_status(writers, error));
    *r = (reporter){{.write = take_frame, compose, folder},
                    result,
                    {writers->arena, folder, *scenario->title ? scenario->title : "bioheat run"}};
    return bh_frame_writer_start(&r->frames, writers, &result->fields,
                                 &(bh_numbers){choose_times(&scenario->time, r->wanted), r->wanted}, error);
}
