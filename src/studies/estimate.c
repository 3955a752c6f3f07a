/* Richardson's argument: if the finer run has q times the error of the coarser, its error is q / (1 - q) of their
 * difference.
 *
 * A single difference may be small by chance, where the error changes its sign. So each number also gets a share of the
 * error of those that it follows from: the largest error of the probes and the peak, carried over to its own kind.
 * docs/accuracy.md gives the measured coverage. */
#include "studies/estimate.h"

#include "base/sequence.h"
#include "observe/inherited_errors.h"
#include "observe/listing.h"
#include "observe/verdict.h"
#include "run/division.h"
#include "studies/settings.h"

#include <math.h>
#include <string.h>

/* The share of a related number's error that each gets at least. */
static const double RELATED_SHARE = 0.25;

/* The companion's tolerances are looser by this factor, which raises the error of its steps some fivefold. */
static const double LOOSER = 8;

/* The companion fills the last of so many parts of the progress. */
enum { PARTS_OF_PROGRESS = 4 };

/* By kind, the relative error at which a number may lead to a wrong decision. */
static const double DOUBTFUL[] = {
    [BH_POINT_TEMPERATURE] = 0.02, [BH_EXTREME] = 0.05, [BH_DOSE] = 0.5,   [BH_INSTANT] = 0.1,
    [BH_VOLUME_FIGURE] = 0.15,     [BH_REACH] = 0.15,   [BH_ENERGY] = 0.05};

/* No error of a temperature is stated below its rounding, and none below the second draws a warning. */
static const double ROUNDING_KELVIN = 1e-10, NEGLIGIBLE_KELVIN = 1e-3;

/* By kind, the relative error of the rules that turn temperatures into a number: Simpson's rule on a panel, a crossing
 * within its piece, and the subcells of a level set. It does not shrink with the grid. */
static const double QUADRATURE[] = {
    [BH_DOSE] = 5e-4, [BH_INSTANT] = 1e-4, [BH_VOLUME_FIGURE] = 5e-4, [BH_REACH] = 1e-4, [BH_ENERGY] = 0};

/* Where the nodes get an input wrong by this share, nothing can be said of the error. */
static const double HOPELESS_MISFIT = 0.5;

double bh_extrapolation_weight(double q)
{
    return BH_SAFETY * q / (1 - q);
}

bool bh_has_cut_cells(const bh_result *result)
{
    const bh_cells *cells = bh_tissue(result->problem.system)->space->cells;
    return cells && cells->is_cut;
}

/* A dose is an exponential, so it is the logarithm that is extrapolated. What only one of the runs has is of unknown
 * error. */
static double difference(const bh_figure *figure, double fine, double coarse, double weight)
{
    if (isnan(fine) || isnan(coarse))
        return isnan(fine) && isnan(coarse) ? NAN : INFINITY;
    if (figure->kind == BH_DOSE && fine > 0 && coarse > 0 && fmax(fine, coarse) > figure->least_size)
        return fine * expm1(weight * fabs(log(coarse / fine)));
    return weight * fabs(fine - coarse);
}

bh_status bh_compare_figures(const bh_result *result, bh_companion companion, bh_figures *figures, bh_error *error)
{
    bh_figures others;
    BH_TRY(bh_list_figures(result, figures, error));
    BH_TRY(bh_list_figures(companion.result, &others, error));
    for (int k = 0; k < figures->count; k++) {
        bh_figure *figure = &figures->items[k];
        bool of_region = strcmp(figure->path[0], "regions") == 0 && figure->kind != BH_VOLUME_FIGURE;
        double weight = fmax(companion.weight, of_region ? companion.weight_of_regions : 0);
        for (int i = 0; i < figure->count; i++)
            figure->errors[i] = difference(figure, figure->values[i], others.items[k].values[i], weight);
    }
    return BIOHEAT_OK;
}

/* In K, what two runs have in common, so that their difference cannot show it: the averaging of pulses, the ramp that
 * stands for the jump of a property, an input that the nodes miss, and at the least one step's tolerance. */
static double hidden_error(const bh_result *result)
{
    const bh_scenario *scenario = result->problem.scenario;
    const bh_resolution *resolution = &result->resolution;
    const bh_value *values[BH_PROPERTIES];
    double ramp = 0, least = scenario->analysis == BH_STEADY ? ROUNDING_KELVIN : scenario->solver.atol;
    for (int i = 0; i < scenario->regions.count; i++) {
        bh_material_values(scenario->regions.items[i].material, values);
        for (int k = 0; k < BH_PROPERTIES; k++)
            ramp = fmax(ramp, values[k]->response.jump_count > 0 ? values[k]->response.ramp : 0);
    }
    return bh_ripple_error(&result->problem.ripple) + ramp +
           (resolution->missed ? resolution->misfit * resolution->change : 0) + least;
}

/* On cells, the bounds of a set are sought along the lines through the centers, and its tip may lie between them. For
 * an ellipsoid with the half width a, that hides up to a (h / 2b)^2 / 2 for each other half width b and spacing h. */
static double hidden_tip(const bh_space *space, const bh_extent *extent, int axis)
{
    double share = 0;
    for (int other = 0; other < BH_AXES; other++) {
        const double *faces = space->cells->whole_faces[other], *bounds = extent->bounds[other];
        if (other == axis || !space->axes[other].active)
            continue;
        int count = space->cells->whole_shape[other];
        faces += bh_clamp(bh_count_up_to(faces, count, (bounds[0] + bounds[1]) / 2) - 1, 0, count - 1);
        share += pow(fmin((faces[1] - faces[0]) / (bounds[1] - bounds[0]), 1), 2) / 2;
    }
    return share * (extent->bounds[axis][1] - extent->bounds[axis][0]) / 2;
}

static void add_hidden_tips(const bh_result *result, const bh_figure *figure)
{
    const bh_space *space = bh_tissue(result->problem.system)->space;
    for (int set = -2; space->cells && set < result->problem.scenario->output.isotherms.count; set++) {
        const bh_extent *extent = set == -2 ? &result->extremes.ice
                                  : set < 0 ? &result->dose.lesion
                                            : &result->extremes.isotherms[set].extent;
        for (int axis = 0; axis < BH_AXES; axis++)
            for (int i = 0; figure->values == extent->bounds[axis] && i < figure->count; i++)
                figure->errors[i] += hidden_tip(space, extent, axis);
    }
}

void bh_settle_errors(bh_result *result, bh_figures figures, double unseen)
{
    double change = result->resolution.change, beat = bh_ripple_beat(&result->problem.ripple);
    double related = change > 0 ? RELATED_SHARE * (bh_largest_point_error(&figures) / change) : 0;
    unseen += hidden_error(result);
    for (const bh_figure *f = figures.items; f < figures.items + figures.count; f++)
        for (int i = 0; i < f->count; i++) {
            if (isnan(f->errors[i]) || isnan(f->values[i]))
                continue;
            f->errors[i] = fmax(f->errors[i], bh_following_error(result, f, i, related));
            f->errors[i] += change > 0 ? bh_following_error(result, f, i, unseen / change) : bh_is_kelvins(f) * unseen;
            f->errors[i] += bh_is_kelvins(f) ? 0 : QUADRATURE[f->kind] * fabs(f->values[i]);
            if (f->kind == BH_INSTANT)
                f->errors[i] += beat;
            if (f->kind == BH_EXTREME || f->values == &result->peak.temperature)
                f->errors[i] += result->ringing.at_wall ? result->ringing.allowance : 0;
            if (result->resolution.misfit > HOPELESS_MISFIT)
                f->errors[i] = INFINITY;
        }

    for (const bh_figure *f = figures.items; f < figures.items + figures.count; f++)
        add_hidden_tips(result, f);

    /* That both runs have no volume says nothing if its cause is within its error of making one. */
    for (const bh_figure *f = figures.items; f < figures.items + figures.count; f++)
        if (f->cause && *f->values == 0 && *f->cause + bh_error_of(&figures, f->cause) >= f->level)
            f->errors[0] = INFINITY;
    result->figures = figures;
}

/* An input that the grid misses has a warning of its own. */
void bh_warn_of_errors(const bh_result *result)
{
    const bh_figure *worst = NULL;
    double most = 1;
    int index = 0, count = 0;
    bh_warn_of_close_limits(result);
    for (const bh_figure *f = result->figures.items; f < result->figures.items + result->figures.count; f++)
        for (int i = 0; i < f->count; i++) {
            double allowed =
                fmax(DOUBTFUL[f->kind] * bh_figure_size(result, f, i), bh_is_kelvins(f) ? NEGLIGIBLE_KELVIN : 0);
            double doubt = isinf(f->errors[i]) ? INFINITY : f->errors[i] / allowed;
            count += doubt > 1;
            if (doubt > most) {
                most = doubt;
                worst = f;
                index = i;
            }
        }
    if (!worst || result->resolution.missed)
        return;
    bh_arena *arena = result->problem.arena;
    const char *value =
        isinf(most) ? "is not known, since a small error decides whether there is any"
                    : bh_format(arena, "is %.4g, but may be off by %.2g", worst->values[index], worst->errors[index]);
    const char *others = count > 1 ? bh_format(arena, ", and is the worst of %d uncertain numbers", count) : "";
    bh_warn(result->problem.warnings, "%s %s%s; %s%s; %s", bh_figure_name(worst, index).text, value ? value : "",
            others ? others : "",
            *result->resolution.roughest.text ? "the grid is at its worst " : "the cause is the time steps",
            result->resolution.roughest.text,
            result->problem.scenario->solver.accuracy > 0 ? "set solver.targets"
                                                          : bh_finer_grid_advice(result->problem.scenario));
}

/* A segment that cannot have fewer intervals gets more, which shows its error as well. */
static const char *coarser_axis(bh_arena *arena, const bh_problem *problem, int slot)
{
    const bh_space_axis *axis = &bh_final_space(problem)->axes[slot];
    bh_numbers intervals = {axis->segment_count, BH_NEW(arena, double, axis->segment_count)};
    for (int s = 0; s < axis->segment_count && intervals.items; s++) {
        int given = axis->first_node[s + 1] - axis->first_node[s];
        intervals.items[s] = floor(given / BH_SPACING_RATIO);
        if (intervals.items[s] < bh_max(axis->fewest_intervals, 1))
            intervals.items[s] = 2 * given;
    }
    bh_numbers edges = {axis->segment_count + 1, (double *)axis->edges};
    return intervals.items ? bh_axis_setting(arena, problem->scenario, slot, problem->scenario->grid.axes[slot].scheme,
                                             &edges, &intervals)
                           : NULL;
}

/* A companion may have too few planes for the ranks. Each then solves all of it, if the run has no more cells than
 * this. */
enum { MOST_CELLS_TO_REPEAT = 4000000 };

static bh_status solve_companion(bh_arena *arena, const bh_problem *problem, const bh_control *control,
                                 bh_result **companion, bh_error *error)
{
    const bh_solver *solver = &problem->scenario->solver;
    const char *settings[BH_AXES + 5] = {NULL};
    int count = bh_scale_tolerances(arena, solver, LOOSER, settings);
    if (solver->integrator == BH_THETA && solver->step > 0)
        settings[count++] = bh_format(arena, "solver.step=%.17g", solver->step * BH_SPACING_RATIO);
    for (int axis = 0; axis < BH_AXES; axis++)
        if (bh_final_space(problem)->axes[axis].active)
            settings[count++] = coarser_axis(arena, problem, axis);
    bh_node *document = NULL;
    BH_TRY(bh_arena_status(arena, error));
    BH_TRY(bh_vary(arena, problem->scenario->node, settings, &document, error));
    const bh_communicator *team = problem->scenario->team;
    bh_status status = bh_prepare_on(arena, team, document, companion, error);
    if (status == BH_UNDIVIDED && bh_size(bh_final_space(problem)->cells->whole_shape) <= MOST_CELLS_TO_REPEAT)
        status = bh_prepare(arena, document, companion, error);
    if (status == BIOHEAT_OK)
        status = bh_solve(*companion, NULL, control, NULL, error);
    if (status == BIOHEAT_OK && (*companion)->ending.interrupted)
        status = bh_fail(error, BIOHEAT_INTERRUPTED, "it was interrupted");
    return bh_agree(team, status, error);
}

/* Two runs cannot show an order, so that of a resolved solution is taken as 2, which every scheme reaches, and
 * otherwise as 1. It is also 1 where borders cut the cells. If they cut only those of the companion, they are the steps
 * of voxels, at whose corners the regions have their extremes and the slope is singular. */
static bh_status estimate(bh_arena *scratch, bh_result *result, const bh_control *control, bh_error *error)
{
    const bh_problem *problem = &result->problem;
    bool is_first_order = !result->resolution.resolved || problem->system->has_waves || bh_has_cut_cells(result) ||
                          (problem->scenario->solver.integrator == BH_THETA && problem->system->clock.span > 0);
    bh_result *companion = NULL;
    bh_figures figures;
    BH_TRY(solve_companion(scratch, problem, control, &companion, error));
    BH_TRY(bh_compare_figures(
        result,
        (bh_companion){companion, bh_extrapolation_weight(pow(BH_SPACING_RATIO, is_first_order ? -1 : -2)),
                       bh_has_cut_cells(companion) ? bh_extrapolation_weight(1 / BH_SPACING_RATIO) : 0},
        &figures, error));
    bh_settle_errors(result, figures, 0);
    bh_inherit_errors(result);
    bh_warn_of_errors(result);
    return BIOHEAT_OK;
}

typedef struct {
    bh_reviewer base;
    bh_control control;
} estimator;

/* The run itself is whole, so it is kept whatever becomes of its companion. */
static bh_status review(bh_reviewer *base, bh_result *result, bool *wanted, bh_error *error)
{
    bh_arena scratch = {0};
    double started = bh_seconds();
    *wanted = true;
    bh_status status =
        result->ending.interrupted ? BIOHEAT_OK : estimate(&scratch, result, &((estimator *)base)->control, error);
    bh_arena_release(&scratch);
    result->seconds += bh_seconds() - started;
    result->ending.interrupted |= status == BIOHEAT_INTERRUPTED && result->problem.system->clock.is_time;
    if (status == BIOHEAT_NO_MEMORY || (status == BIOHEAT_INTERRUPTED && !result->ending.interrupted))
        return status;
    if (status != BIOHEAT_OK)
        bh_warn(result->problem.warnings,
                "the errors of this run are not known, since the coarser run that estimates them did not finish: %s",
                error->message);
    return BIOHEAT_OK;
}

bh_status bh_solve_with_errors(bh_result *result, const bh_folder *folder, const bh_control *control, bh_error *error)
{
    if (!result->problem.scenario->solver.estimate)
        return bh_solve(result, folder, control, NULL, error);
    estimator reviewer = {{review}, bh_control_part(control, PARTS_OF_PROGRESS - 1, PARTS_OF_PROGRESS)};
    bh_control own = *control;
    own.to = reviewer.control.from;
    return bh_solve(result, folder, &own, &reviewer.base, error);
}
