/* Work against precision: one grid, many ways to integrate on it. */
#include "output/describe.h"
#include "studies/study.h"

#include <math.h>
#include <string.h>

enum { LEVELS = 5 };

static const struct {
    const char *group, *name, *setting;
} methods[] = {
    {"integrator", "ida", "solver.integrator=ida"},
    {"integrator", "cvode", "solver.integrator=cvode"},
    {"integrator", "arkode", "solver.integrator=arkode"},
    {"integrator", "theta", "solver.integrator=theta"},
    {"linear", "blocks", "solver.linear=blocks"},
    {"linear", "krylov", "solver.linear=krylov"},
    {"linear", "klu", "solver.linear=klu"},
    {"max_order", "up to 4", "solver.max_order=4"},
    {"max_order", "up to 3", "solver.max_order=3"},
    {"max_order", "up to 2", "solver.max_order=2"},
};

enum { RUNS = 1 + LEVELS * BH_LENGTH(methods) };

/* The scenario's tolerances times the factor. Crank-Nicolson has none, and takes steps of about that error. */
static bh_status try_method(bh_study *study, bh_arena *arena, const char *method, double factor, int index,
                            bh_trial *trial, bh_error *error)
{
    const bh_solver *own = &study->problem->scenario->solver;
    double rtol = fmin(fmax(own->rtol, 1e-9), 1e-5) * factor, atol = fmin(fmax(own->atol, 1e-9), 1e-5) * factor;
    double step = study->problem->system->clock.span / ceil(3 / sqrt(rtol));
    const char *settings[] = {method,
                              "solver.integrator=ida",
                              "solver.theta=0.5",
                              strstr(method, "arkode") ? "solver.max_order=4" : "solver.max_order=5",
                              bh_format(arena, "solver.rtol=%g", rtol),
                              bh_format(arena, "solver.atol=%g", atol),
                              bh_format(arena, "solver.step=%.17g", step),
                              method,
                              NULL};
    return bh_study_try(study, arena, settings, index, RUNS, trial, error);
}

static bh_status record(bh_study *study, int method, const bh_trial *trial, const bh_result *reference, bh_error *error)
{
    bh_arena *arena = &study->reply->arena;
    json_t *row = bh_json_put(arena, study->rows, NULL, json_object());
    const bh_result *result = trial->result;
    bh_json_put_text(arena, row, "varied", methods[method].group);
    bh_json_put_text(arena, row, "method", methods[method].name);
    if (result) {
        const bh_solver *solver = &result->problem.scenario->solver;
        double largest = 0;
        BH_TRY(bh_study_error(result, reference, &largest, error));
        bh_json_put_text(arena, row, "integrator", bh_integrator_name(result->problem.scenario));
        bh_json_put_text(arena, row, "linear", bh_linear_names[result->problem.system->linear]);
        bh_json_put_number(arena, row, "rtol", solver->integrator == BH_THETA ? NAN : solver->rtol);
        bh_json_put_number(arena, row, "error", largest);
        bh_json_put_number(arena, row, "seconds", result->seconds);
        bh_json_put_number(arena, row, "steps", (double)result->statistics.steps);
        bh_json_put_number(arena, row, "rejected", (double)result->statistics.rejected_steps);
        bh_json_put_number(arena, row, "newton", (double)result->statistics.newton_iterations);
        bh_json_put_number(arena, row, "factorizations", (double)result->statistics.factorizations);
    }
    bh_json_put_text(arena, row, "status", trial->verdict);
    return bh_arena_status(arena, error);
}

static bh_status draw(bh_study *study, bh_error *error)
{
    static const char *const charts[][2] = {{"integrator", "Integrators"},
                                            {"linear", "Linear solvers, with IDA"},
                                            {"max_order", "Highest order of IDA, by default 5"}};
    const bh_plot_axis precision = {"error (K)", .logarithmic = true};
    bh_page_paragraph(&study->page, "The error is the largest difference to a tight run of IDA on the same grid, at "
                                    "the probes and in the final field.");
    for (int k = 0; k < BH_LENGTH(charts); k++) {
        json_t *rows = bh_json_put(study->arena, bh_json_object(study->arena), "rows", json_array());
        for (size_t i = 0; i < json_array_size(study->rows); i++) {
            json_t *row = json_array_get(study->rows, i);
            if (bh_json_is(row, "varied", charts[k][0]) || (k == 2 && bh_json_is(row, "method", "ida")))
                bh_json_put(study->arena, rows, NULL, json_incref(row));
        }
        BH_TRY(bh_records_chart(
            &study->page, (bh_chart){charts[k][0], charts[k][1], NULL, {"time (s)", .logarithmic = true}, precision},
            rows, "method", "seconds", "error", error));
        if (k == 0)
            BH_TRY(bh_records_chart(&study->page,
                                    (bh_chart){"newton",
                                               "Integrators, by their solves",
                                               NULL,
                                               {"Newton iterations", .logarithmic = true},
                                               precision},
                                    rows, "method", "newton", "error", error));
    }
    return BIOHEAT_OK;
}

bh_status bh_study_tolerance(bh_study *study, bh_error *error)
{
    const bh_scenario *scenario = study->problem->scenario;
    if (scenario->analysis == BH_STEADY)
        return bh_reject(error, scenario->node, "analysis",
                         "a steady run has no integrator to study; use a transient run or a march");
    bh_trial reference, trial;
    bh_arena *arena = bh_arena_within(study->arena);
    BH_TRY(bh_arena_status(study->arena, error));
    BH_TRY(try_method(study, study->arena, "solver.max_order=5", 1e-3, 0, &reference, error));
    if (!reference.result)
        return bh_fail(error, BIOHEAT_SOLVER_FAILED,
                       "%s: there is no reference (%s); use a coarser grid, or raise solver.budget",
                       scenario->node->file, reference.verdict);
    bh_pass_warnings(reference.result->problem.warnings, &study->reply->warnings);
    for (int method = 0; method < BH_LENGTH(methods); method++)
        for (int level = 0; level < LEVELS; level++) {
            bh_arena_release(arena);
            BH_TRY(try_method(study, arena, methods[method].setting, pow(10, 3 - level), 1 + method * LEVELS + level,
                              &trial, error));
            BH_TRY(record(study, method, &trial, reference.result, error));
            if (trial.is_slow)
                break;
        }
    bh_records_print(study->rows, &study->reply->text);
    bh_append(&study->reply->text, "reference: ida at rtol %g, %ld steps\n",
              reference.result->problem.scenario->solver.rtol, reference.result->statistics.steps);
    return study->page.folder ? draw(study, error) : BIOHEAT_OK;
}
