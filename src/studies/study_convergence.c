/* Error and observed order against resolution, for each scheme. The reference is the finest Chebyshev solution. */
#include "studies/settings.h"
#include "studies/study.h"

#include <math.h>

static const int degrees[] = {4, 6, 8, 12, 16, 24, 32, 48, 64};

enum { DEGREES = BH_LENGTH(degrees), DOUBLINGS = 5, RUNS = DEGREES + 3 * DOUBLINGS };

/* A uniform scheme starts from an eighth of the scenario's intervals, and doubles them exactly. */
static bh_status try_level(bh_study *study, bh_arena *arena, bh_scheme_id scheme, int level, bh_trial *trial,
                           bh_error *error)
{
    const bh_scenario *scenario = study->problem->scenario;
    double tolerance = scenario->dimensions == 1 ? 1e-10 : 1e-7;
    const char *settings[BH_AXES + 5] = {bh_format(arena, "grid.scheme=%s", bh_scheme_names[scheme]),
                                         "solver.integrator=ida",
                                         bh_format(arena, "solver.rtol=%g", fmin(scenario->solver.rtol, tolerance)),
                                         bh_format(arena, "solver.atol=%g", fmin(scenario->solver.atol, tolerance))};
    for (int slot = 0, count = 4; slot < BH_AXES; slot++) {
        const bh_space_axis *axis = &bh_tissue(study->problem->system)->space->axes[slot];
        bh_numbers intervals = {axis->segment_count, BH_NEW(arena, double, axis->segment_count)};
        BH_TRY(bh_arena_status(arena, error));
        for (int s = 0; s < axis->segment_count; s++)
            intervals.items[s] = scheme == BH_CHEBYSHEV
                                     ? degrees[level]
                                     : bh_max(4, (axis->first_node[s + 1] - axis->first_node[s] + 7) / 8) << level;
        if (axis->active)
            settings[count++] =
                bh_axis_setting(arena, scenario->axis_names[slot], scheme,
                                &(bh_numbers){axis->segment_count + 1, (double *)axis->edges}, &intervals);
    }
    int index = scheme == BH_CHEBYSHEV ? level : DEGREES + ((int)scheme - 1) * DOUBLINGS + level;
    return bh_study_try(study, arena, settings, index, RUNS, trial, error);
}

/* `doubt` bounds the error of the reference; an error below it is not measured well. */
static bh_status record(bh_study *study, bh_scheme_id scheme, const bh_trial *trial, const bh_result *reference,
                        double doubt, bh_error *error)
{
    bh_arena *arena = &study->reply->arena;
    const json_t *before = json_array_get(study->rows, json_array_size(study->rows) - 1);
    json_t *row = bh_json_put(arena, study->rows, NULL, json_object());
    double largest = INFINITY, intervals = 0;
    bh_json_put_text(arena, row, "scheme", bh_scheme_names[scheme]);
    if (trial->result) {
        BH_TRY(bh_study_error(trial->result, reference, &largest, error));
        for (int axis = 0; axis < BH_AXES; axis++)
            intervals = fmax(intervals, bh_tissue(trial->result->problem.system)->space->shape[axis] - 1);
        double order =
            log(bh_json_number(before, "error") / largest) / log(intervals / bh_json_number(before, "intervals"));
        bh_json_put_number(arena, row, "intervals", intervals);
        bh_json_put_number(arena, row, "unknowns", (double)trial->result->unknowns);
        bh_json_put_number(arena, row, "error", largest);
        bh_json_put_number(arena, row, "order", bh_json_is(before, "scheme", bh_scheme_names[scheme]) ? order : NAN);
        bh_json_put_number(arena, row, "probe_error", bh_study_probe_error(trial->result, reference));
        bh_json_put_number(arena, row, "seconds", trial->result->seconds);
    }
    bh_json_put_text(arena, row, "status", largest < doubt ? "near the reference" : trial->verdict);
    return bh_arena_status(arena, error);
}

/* Raises the degree until two solutions agree to the tolerance of their steps, or the budget ends. */
static bh_status climb(bh_study *study, bh_trial *trials, int *count, double *doubt, bh_error *error)
{
    for (*count = 0; *count < DEGREES; ++*count) {
        bh_trial *trial = &trials[*count];
        BH_TRY(try_level(study, study->arena, BH_CHEBYSHEV, *count, trial, error));
        if (!trial->result)
            break;
        if (*count > 0)
            BH_TRY(bh_study_error(trial[-1].result, trial->result, doubt, error));
        if (trial->is_slow ||
            (*doubt < 30 * trial->result->problem.scenario->solver.atol && !trial->result->resolution.missed)) {
            ++*count;
            break;
        }
    }
    if (*count < 2)
        return bh_fail(error, BIOHEAT_SOLVER_FAILED,
                       "%s: there is no reference (%s); simplify the problem, or raise solver.budget",
                       study->document->file, trials[*count].verdict ? trials[*count].verdict : "too slow");
    return BIOHEAT_OK;
}

bh_status bh_study_convergence(bh_study *study, bh_error *error)
{
    bh_trial trials[DEGREES] = {0}, trial;
    bh_arena *arena = bh_arena_within(study->arena);
    int count = 0;
    double doubt = INFINITY;
    BH_TRY(bh_arena_status(study->arena, error));
    BH_TRY(climb(study, trials, &count, &doubt, error));
    const bh_result *reference = trials[count - 1].result;
    bh_pass_warnings(reference->problem.warnings, &study->reply->warnings);
    for (int level = 0; level < count - 1; level++)
        BH_TRY(record(study, BH_CHEBYSHEV, &trials[level], reference, doubt, error));
    for (bh_scheme_id scheme = BH_COMPACT4; scheme <= BH_FEM1; scheme++)
        for (int level = 0; level < DOUBLINGS; level++) {
            bh_arena_release(arena);
            BH_TRY(try_level(study, arena, scheme, level, &trial, error));
            BH_TRY(record(study, scheme, &trial, reference, doubt, error));
            if (trial.is_slow)
                break;
        }
    bh_records_print(study->rows, &study->reply->text);
    bh_append(&study->reply->text, "reference: chebyshev of degree %d, %.2g K from that of degree %d\n",
              degrees[count - 1], doubt, degrees[count - 2]);
    if (!study->page.folder)
        return BIOHEAT_OK;

    const bh_plot_axis precision = {"error (K)", .logarithmic = true},
                       resolution = {"intervals on the longest axis", .logarithmic = true};
    bh_page_paragraph(&study->page,
                      "The error is the largest difference to the reference, at the probes and in the final field. "
                      "A kink, a front or a corner in the solution lowers every order.");
    BH_TRY(bh_records_chart(&study->page, (bh_chart){"error", "Error", NULL, resolution, precision}, study->rows,
                            "scheme", "intervals", "error", error));
    BH_TRY(bh_records_chart(&study->page, (bh_chart){"order", "Observed order", NULL, resolution, {"order"}},
                            study->rows, "scheme", "intervals", "order", error));
    return bh_records_chart(
        &study->page, (bh_chart){"work", "Work against precision", NULL, {"time (s)", .logarithmic = true}, precision},
        study->rows, "scheme", "seconds", "error", error);
}
