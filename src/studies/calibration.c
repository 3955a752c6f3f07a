/* The rounds share most of the error of their steps, so their differences do not show it. One looser run on the first
 * grid does, and with steps of order p the error follows the tolerances to the power p / (p + 1). */
#include "studies/calibration.h"

#include "studies/estimate.h"
#include "studies/refine.h"
#include "studies/settings.h"

#include <math.h>

typedef struct {
    double looser;   /* the tolerances of the looser run over those of the first round */
    double exponent; /* p / (p + 1) */
    double share;    /* of the accuracy that the steps get */
    double weight;   /* on their measured error */
} step_rule;

/* Steps of full order are taken to be of order 4, and accuracy is cheap for them. For BDF2 it is dear, so it gets a
 * larger share, and then needs the factor of safety that every other large part of an estimate has. */
static const step_rule FULL_ORDER = {16, 4. / 5, 0.1, 1}, SECOND_ORDER = {64, 2. / 3, 0.3, BH_SAFETY};

/* From round to round the tolerances fall by the first factor. Where the tails are below the steps' own share of the
 * accuracy, what is left must come from the steps, and they fall by the second. */
static const double TIGHTER = 0.75, MUCH_TIGHTER = 0.2;

/* No affordable grid gets a front to this share of the change in temperature. Whoever asks for more has a smooth
 * solution, for which a high order pays. */
static const double FINEST_FRONT = 1e-4;

static const step_rule *rule_of(const bh_calibration *calibration)
{
    return calibration->second_order ? &SECOND_ORDER : &FULL_ORDER;
}

/* The shortest thermal waves on a grid are hardly damped, and BDF above order 2 is unstable near the imaginary axis.
 * Those waves then grow until the error test holds them down. That leaves noise in the finest blocks, which refinement
 * would take for a front, and it ties the steps to the smallest spacing. BDF2 is A-stable, and its order is that which
 * any grid has at a front. */
static bool suits_second_order(const bh_result *first)
{
    const bh_solver *solver = &first->problem.scenario->solver;
    return bh_follows_fronts(first) && (solver->integrator == BH_IDA || solver->integrator == BH_CVODE) &&
           solver->max_order == 0 && solver->accuracy >= FINEST_FRONT * first->resolution.change;
}

double bh_gap_between(const bh_result *a, const bh_result *b)
{
    return fmax(bh_probe_gap(&a->probes, &b->probes, a->problem.scenario->probes.count),
                fabs(a->peak.temperature - b->peak.temperature));
}

int bh_step_settings(bh_arena *arena, const bh_calibration *calibration, const bh_solver *first, const char **settings)
{
    int count = bh_scale_tolerances(arena, first, calibration->factor, settings);
    if (calibration->second_order)
        settings[count++] = "solver.max_order=2";
    return count;
}

/* Tolerances that the scenario states are never loosened. */
bh_status bh_calibrate(bh_arena *scratch, const bh_node *document, const bh_result *first, const bh_control *control,
                       bh_calibration *calibration, bh_error *error)
{
    const bh_solver *asked = &first->problem.scenario->solver;
    const char *settings[BH_STEP_SETTINGS + 1] = {NULL};
    bh_node *varied = NULL;
    bh_result *loose = NULL;
    calibration->second_order = suits_second_order(first);
    const step_rule *rule = rule_of(calibration);
    calibration->factor = rule->looser;
    bh_step_settings(scratch, calibration, asked, settings);
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_vary(scratch, document, settings, &varied, error));
    BH_TRY(bh_prepare_on(scratch, control->team, varied, &loose, error));
    BH_TRY(bh_solve(loose, NULL, control, NULL, error));
    if (loose->ending.interrupted)
        return bh_fail(error, BIOHEAT_INTERRUPTED, "interrupted");
    bool stated = bh_node_child(asked->node, "rtol") || bh_node_child(asked->node, "atol");
    double loose_error = fmax(bh_gap_between(first, loose), rule->looser * asked->atol);
    calibration->factor = fmin(rule->looser * pow(rule->share * asked->accuracy / loose_error, 1 / rule->exponent),
                               stated ? 1 : rule->looser);
    return bh_compare_figures(first, (bh_companion){loose, rule->weight}, &calibration->errors, error);
}

/* Without a looser run, only the difference between the rounds can show what the tolerances leave. */
void bh_tighten(bh_calibration *calibration, const bh_result *result)
{
    bool grid_is_fine = result->resolution.worst < FULL_ORDER.share * result->problem.scenario->solver.accuracy;
    calibration->factor *= calibration->errors.count == 0 || grid_is_fine ? MUCH_TIGHTER : TIGHTER;
}

void bh_add_step_errors(const bh_calibration *calibration, const bh_figures *figures)
{
    const step_rule *rule = rule_of(calibration);
    double scale = pow(calibration->factor / rule->looser, rule->exponent);
    for (int k = 0; k < calibration->errors.count; k++)
        for (int i = 0; i < figures->items[k].count; i++) {
            double measured = calibration->errors.items[k].errors[i];
            figures->items[k].errors[i] += isfinite(measured) ? scale * measured : 0;
        }
}
