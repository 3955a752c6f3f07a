/* Each round is compared with a coarser companion, and the difference is extrapolated with the observed order. Smooth
 * solutions converge so fast that the usual small steps serve. Fronts do not, so their grid is first fitted to the
 * accuracy, and then refined evenly once to measure its error. */
#include "studies/rounds.h"

#include "base/vector.h"
#include "studies/estimate.h"

#include <math.h>

/* A Chebyshev segment is left alone if its tail is below this share of the worst tail and of the error. No
 * difference between rounds shows the error of such a segment. */
static const double QUIET_TAIL = 0.05;

/* Point values may be off by so many times the tail of their segment. */
static const double ERROR_PER_TAIL = 3;

/* A grid with fronts is first fitted to tails that add up to the accuracy over its axes. The fit is repeated while a
 * tail is so many times that, but only so often, as that at a singular corner never falls. */
static const double POOR_FIT = 3;
enum { MOST_FITS = 3 };

/* The fitted grid is then refined evenly. Its tails fall threefold by this ratio, which leaves room for the factor of
 * safety and for the error of the steps. */
static const double RATIO_AFTER_FIT = 1.75;

/* A round that just misses is refined by what its error predicts, and by this factor more, lest it miss again. */
static const double TOP_UP_MARGIN = 1.15;

/* An input whose integral is off by less than this share is as good as the check of that. */
static const double LEAST_MISFIT = 2e-4;

static double intervals_of(const bh_space *space, int axis)
{
    return space->cells ? space->cells->whole_shape[axis] : space->axes[axis].count - 1;
}

/* The least by which the spacing shrank along any axis since the companion. Even nodes are refined throughout, and
 * Chebyshev nodes where it matters. */
static double spacing_ratio(const bh_rounds *r, const bh_result *fine)
{
    const bh_space *after = bh_tissue(fine->problem.system)->space,
                   *before = bh_tissue(r->companion->problem.system)->space;
    double least = INFINITY, planned = r->plan.ratio * fmax(r->topped_up, 1);
    for (int axis = 0; axis < BH_AXES; axis++)
        if (after->axes[axis].active)
            least = fmin(least,
                         after->axes[axis].spectral ? planned : intervals_of(after, axis) / intervals_of(before, axis));
    return isinf(least) ? BH_SPACING_RATIO : least;
}

/* The last two gaps show the order of convergence. It is trusted between 1 and 2, since a gap may be small by chance;
 * for that reason the last gap also counts as no less than twice that order allows, unless the tails show a fine grid.
 */
bh_status bh_estimate_round(bh_rounds *r, const bh_calibration *steps, bh_result *result, bh_error *error)
{
    const bh_resolution *resolution = &result->resolution;
    double gap = bh_gap_between(result, r->companion), ratio = spacing_ratio(r, result);
    double highest = bh_has_cut_cells(result) ? 1 : 2, least_gap = INFINITY;
    r->order = 1;
    if (isfinite(r->earlier.gap)) {
        r->order = fmin(fmax(log(r->earlier.gap / gap) / log(r->earlier.ratio), 1), highest);
        least_gap = r->earlier.gap * pow(r->earlier.ratio, -2 * highest);
    }
    double by_chance = fmax(fmin(least_gap, ERROR_PER_TAIL * resolution->worst) - gap, 0);
    double misfit = resolution->misfit > LEAST_MISFIT ? resolution->misfit * resolution->change : 0;
    bh_figures figures;
    double weight = bh_extrapolation_weight(pow(ratio, -r->order));
    BH_TRY(bh_compare_figures(result, (bh_companion){r->companion, weight}, &figures, error));
    bh_add_step_errors(steps, &figures);
    bh_settle_errors(result, figures, by_chance + misfit + ERROR_PER_TAIL * r->plan.neglected);
    r->last = (bh_advance){r->plan.goal > 0 ? fmax(r->plan.leap, BH_SPACING_RATIO) : ratio, gap};

    /* The stations of a march are the user's, and stay as they are, so the rounds say nothing about what lies between
     * them. */
    for (const bh_figure *f = figures.items; f < figures.items + figures.count; f++)
        if (result->problem.system->clock.stop_count > 0 && (f->kind == BH_VOLUME_FIGURE || f->kind == BH_REACH))
            bh_fill(f->count, NAN, f->errors);
    result->accuracy.estimate = resolution->missed ? INFINITY : bh_largest_point_error(&figures);
    return BIOHEAT_OK;
}

bh_refinement bh_usual_plan(const bh_rounds *r, const bh_result *result)
{
    /* While the rounds differ by much, small tails can wait. With fronts, the next round may be the last even then. */
    double accuracy = result->problem.scenario->solver.accuracy;
    double error = bh_follows_fronts(result) ? accuracy : fmax(accuracy, r->last.gap);
    return (bh_refinement){QUIET_TAIL * fmin(result->resolution.worst, error), !r->companion, BH_SPACING_RATIO};
}

bh_refinement bh_best_plan(const bh_rounds *r, const bh_result *result)
{
    const bh_scenario *scenario = result->problem.scenario;
    bh_refinement plan = bh_usual_plan(r, result);
    if (!bh_follows_fronts(result))
        return plan;
    bool was_fitted = r->plan.goal > 0;
    if (was_fitted || plan.first) {
        double goal = scenario->solver.accuracy / scenario->dimensions;
        bool fits = result->accuracy.refinements < MOST_FITS && result->resolution.worst > POOR_FIT * goal &&
                    !result->resolution.missed;
        plan.goal = fits ? goal : 0;
        plan.ratio = fits || was_fitted ? RATIO_AFTER_FIT : plan.ratio;
        return plan;
    }
    double shortfall = result->accuracy.estimate / scenario->solver.accuracy;
    double wanted = TOP_UP_MARGIN * pow(shortfall, 1 / r->order);
    if (shortfall > 1 && wanted < plan.ratio && !r->plan.tops_up)
        return (bh_refinement){plan.quiet, .ratio = wanted, .tops_up = true, .neglected = r->plan.neglected};
    return plan;
}

/* The difference that a top-up makes is mostly chance, so the companion stays. Successive fits may differ little too,
 * so they count as one advance. */
void bh_adopt_plan(bh_rounds *r, const bh_result *result, const bh_refinement *plan)
{
    bool joins = r->plan.goal > 0 && isfinite(r->earlier.gap);
    r->topped_up = plan->tops_up ? r->last.ratio : 0;
    r->plan = *plan;
    if (plan->tops_up)
        return;
    r->companion = result;
    r->earlier = joins ? (bh_advance){r->earlier.ratio * r->last.ratio, r->earlier.gap + r->last.gap} : r->last;
}
