/* The fit command. It settles the grid, so that the residuals vary smoothly with the parameters, and then reads the
 * problem, searches, judges the result, and reports it in fit.json, fit.html and fitted.cfg. */
#include "output/arrays.h"
#include "studies/command.h"

#include "base/vector.h"
#include "studies/fit_page.h"
#include "studies/fit_read.h"
#include "studies/fit_search.h"

#include <math.h>
#include <string.h>

/* A target is missed if its scaled residual exceeds this: 0.1 % of the target, or 0.01 K for a temperature. */
static const double TARGET_MISSED = 1e-3;

/* The search only approaches a bound, so a value within this share of its size counts as on it. */
static const double AT_BOUND = 1e-4;

/* Two parameters with this correlation each have a standard error over twenty times what it would be alone. */
static const double HIGH_CORRELATION = 0.999;

/* Deviations are systematic if their autocorrelation at lag one exceeds this. That of n independent errors scatters by
 * 1 / sqrt(n), so with this many points the limit is three such deviations away. */
static const double SYSTEMATIC_AUTOCORRELATION = 0.7;
enum { FEWEST_POINTS_TO_TEST = 20 };

/* An RMS deviation below this, in K, is too small to warn of, whatever its pattern. */
static const double NEGLIGIBLE_DEVIATION = 1e-3;

static bool is_at_bound(const bh_free_parameter *p)
{
    return fmin(p->value - p->low, p->high - p->value) <= AT_BOUND * bh_parameter_size(p, p->value);
}

static void report_parameters(const bh_fit *fit, bh_reply *reply)
{
    bh_arena *arena = &reply->arena;
    json_t *parameters = bh_json_put(arena, reply->summary, "parameters", json_object());
    for (int j = 0; j < fit->free_count; j++) {
        const bh_free_parameter *p = &fit->free[j];
        json_t *entry = bh_json_put(arena, parameters, p->name, json_object());
        bh_json_put_number(arena, entry, "value", p->value);
        bh_json_put_number(arena, entry, "standard_error", p->standard_error);
        bh_json_put(arena, entry, "at_bound", json_boolean(is_at_bound(p)));
        json_t *correlations = bh_json_put(arena, entry, "correlations", json_object());
        for (int k = 0; k < fit->free_count; k++)
            bh_json_put_number(arena, correlations, fit->free[k].name, fit->correlations[j][k]);
        bh_append(&reply->text, "%-11s %.7g", p->name, (p->value - p->offset) / p->scale);
        if (!fit->observations->path && !isnan(p->standard_error))
            bh_append(&reply->text, " +- %.2g", p->standard_error / p->scale);
        bh_append(&reply->text, "%s%s%s\n", *p->unit ? " " : "", p->unit,
                  isnan(p->standard_error) ? " (not determined)" : "");
        if (is_at_bound(p))
            bh_warn(&reply->warnings,
                    "%s ended on a bound, so the best value may lie beyond it, and its standard error means little",
                    p->name);
        for (int k = 0; k < j; k++)
            if (fabs(fit->correlations[j][k]) > HIGH_CORRELATION)
                bh_warn(&reply->warnings, "%s and %s can hardly be told apart: their correlation is %.5f",
                        fit->free[k].name, p->name, fit->correlations[j][k]);
    }
}

static void report_targets(const bh_fit *fit, const double *residuals, bh_reply *reply)
{
    json_t *targets = bh_json_put(&reply->arena, reply->summary, "targets", json_object());
    for (int i = 0; i < fit->count; i++) {
        const bh_observation *o = &fit->observations[i];
        json_t *entry = bh_json_put(&reply->arena, targets, o->path, json_object());
        bh_json_put_number(&reply->arena, entry, "wanted", o->wanted);
        bh_json_put_number(&reply->arena, entry, "reached", bh_found(o, residuals[i]));
        bh_append(&reply->text, "target      %s: wanted %.7g, reached %.7g\n", o->path, o->wanted,
                  bh_found(o, residuals[i]));
    }
}

static void report_deviations(const bh_fit *fit, const double *residuals, bh_reply *reply)
{
    double squares = bh_dot(fit->count, residuals, residuals);
    double rms = sqrt(squares / fit->count);
    bh_json_put_number(&reply->arena, reply->summary, "points", fit->count);
    bool in_logarithms = fit->observations->in_logarithms;
    bh_json_put_number(&reply->arena, reply->summary, in_logarithms ? "rms_log_deviation" : "rms_deviation", rms);
    bh_json_put(&reply->arena, reply->summary, "data", json_deep_copy(fit->data));
    bh_append(&reply->text, "%sdeviation   %.3g %s RMS over %d points\n", bh_text_string(&fit->data_text), rms,
              in_logarithms ? "in the natural logarithm," : "K", fit->count);
    /* The standard errors assume independent noise. Deviations that follow each other are a misfit of the model. */
    if (fit->count >= FEWEST_POINTS_TO_TEST && rms > NEGLIGIBLE_DEVIATION &&
        bh_dot(fit->count - 1, residuals, residuals + 1) > SYSTEMATIC_AUTOCORRELATION * squares)
        bh_warn(&reply->warnings, "the deviations are systematic, so the model does not describe the data and the "
                                  "standard errors are too small");
}

/* Returns the status of fit.json; unless that is "ok", the error says why. */
static const char *judge(const bh_fit *fit, const double *residuals, bh_error *error)
{
    /* A search that was cut short shows neither that a target is out of reach, nor what is undetermined. */
    if (fit->shortfall && !(fit->observations->path && bh_largest_magnitude(fit->count, residuals) <= TARGET_MISSED)) {
        bh_describe(error, "the fit did not converge: %s", fit->shortfall);
        return "not_converged";
    }
    for (int i = 0; i < fit->count; i++)
        if (fit->observations[i].path && fabs(residuals[i]) > TARGET_MISSED) {
            const bh_observation *o = &fit->observations[i];
            bh_describe(error,
                        "the target %s = %g is out of reach: the nearest value found is %g; widen the bounds, start "
                        "elsewhere, or free another parameter",
                        o->path, o->wanted, bh_found(o, residuals[i]));
            return "out_of_reach";
        }
    char names[512] = "";
    int undetermined = 0;
    for (int j = 0; j < fit->free_count; j++)
        if (isnan(fit->free[j].standard_error))
            snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s", undetermined++ ? " and " : "",
                     fit->free[j].name);
    if (undetermined > 0) {
        bh_describe(error, "%s %s; fix %s, or add a probe or target that depends on it", names,
                    undetermined > 1 ? "cannot be told apart: other values fit as well"
                                     : "is not determined: it has no effect on what is fitted",
                    undetermined > 1 ? "one" : "it");
        return "undetermined";
    }
    return "ok";
}

static bh_status publish(const bh_fit *fit, const double *residuals, bh_folder *folder, bh_reply *reply,
                         bh_error *error)
{
    bh_page page = {fit->arena, folder, "Fit"};
    bh_text fitted = {fit->arena};
    bh_page_warnings(&page, &reply->warnings);
    bh_page_listing(&page, bh_text_string(&reply->text));
    BH_TRY(bh_fit_draw(fit, residuals, &page, error));
    BH_TRY(bh_page_close(&page, "fit.html", &reply->warnings, error));
    BH_TRY(bh_store_arrays(fit->arena, folder, (bh_node *)fit->result->problem.scenario->node, error));
    bh_document_print(fit->result->problem.scenario->node, &fitted);
    const char *json = bh_json_text(fit->arena, reply->summary);
    BH_TRY(bh_arena_status(fit->arena, error));
    BH_TRY(bh_arena_status(&reply->arena, error));
    BH_TRY(bh_file_write(folder, "fitted.cfg", bh_text_string(&fitted), error));
    BH_TRY(bh_file_write(folder, "fit.json", json, error));
    bh_append(&reply->text, "results     %s\n", folder->path);
    return bh_folder_commit(folder, error);
}

bh_status bh_command_fit(bh_arena *scratch, const bh_request *request, bh_reply *reply, bh_error *error)
{
    bh_folder *folder = NULL;
    bh_control waiting = bh_control_part(&request->control, 0, INFINITY); /* can cancel, and shows no progress */
    bh_fit fit = {.arena = scratch,
                  .run_arena = bh_arena_within(scratch),
                  .control = request->control,
                  .warnings = &reply->warnings,
                  .trials = bh_json_put(scratch, bh_json_object(scratch), "trials", json_array())};
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_open_request(scratch, request, (const char *[]){"fit.json", "fit.html", "fitted.cfg", NULL}, &folder,
                           error));
    BH_TRY(bh_settle_grid(scratch, request->document, &waiting, &fit.document, error));
    BH_TRY(bh_fit_read(&fit, request->fit, request->hints, error));
    double *residuals = BH_NEW(scratch, double, fit.count);
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_fit_search(&fit, residuals, error));

    bh_error verdict = {""};
    const char *status = judge(&fit, residuals, &verdict);
    bool succeeded = strcmp(status, "ok") == 0;
    reply->summary = bh_json_object(&reply->arena);
    bh_json_put(&reply->arena, reply->summary, "format", json_integer(BH_RESULT_FORMAT));
    bh_json_put_text(&reply->arena, reply->summary, "status", status);
    bh_json_put_text(&reply->arena, reply->summary, "message", succeeded ? "" : verdict.message);
    bh_pass_warnings(fit.result->problem.warnings, &reply->warnings);
    report_parameters(&fit, reply);
    if (fit.observations->path)
        report_targets(&fit, residuals, reply);
    else
        report_deviations(&fit, residuals, reply);
    bh_json_put(&reply->arena, reply->summary, "runs", json_integer(fit.runs));
    bh_append(&reply->text, "status      %s, after %d runs\n", status, fit.runs);
    bh_json_put_warnings(&reply->arena, reply->summary, &reply->warnings);
    if (folder)
        BH_TRY(publish(&fit, residuals, folder, reply, error));
    *error = verdict;
    return succeeded ? BIOHEAT_OK : BIOHEAT_MISSED;
}
