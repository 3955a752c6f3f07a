/* Checks times, switches and solver settings against the kind of analysis. */
#include "base/limits.h"
#include "base/vector.h"
#include "formula/switches.h"
#include "scenario/reader.h"

#include <math.h>
#include <stdlib.h>

static bh_status fill_outputs(bh_reader *reader, bh_time *time)
{
    bh_numbers *outputs = &time->outputs;
    double count = time->every > 0 ? floor(time->end / time->every * (1 + 1e-12)) + 1 : bh_max(outputs->count, 1);
    if (count > BH_MAX_OUTPUTS || count * reader->scenario->probes.count > BH_MAX_OUTPUT_VALUES)
        return bh_reject(reader->error, time->node, time->every > 0 ? "every" : "outputs",
                         "%.15g output times are past the limit of %d, or of %d probe values in all; ask for fewer",
                         count, BH_MAX_OUTPUTS, BH_MAX_OUTPUT_VALUES);
    if (time->every == 0 && outputs->count > 0)
        return BIOHEAT_OK;
    *outputs = (bh_numbers){(int)count, BH_NEW(reader->arena, double, count)};
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    for (int i = 0; i < outputs->count; i++) {
        /* Through 15 digits, so that 3 x 0.1 is reported as 0.3. */
        const char *digits = bh_format(reader->arena, "%.15g", time->every > 0 ? i * time->every : time->end);
        outputs->items[i] = digits ? strtod(digits, NULL) : 0;
    }
    return bh_arena_status(reader->arena, reader->error);
}

static bh_status check_time(bh_reader *reader, bh_time *time)
{
    /* Of the two keys, one from --set wins over one in the file. */
    const bh_node *every = bh_node_child(time->node, "every"), *listed = bh_node_child(time->node, "outputs");
    if (every && listed && (every->line == 0) == (listed->line == 0))
        return bh_reject(reader->error, every, NULL, "outputs are listed too; keep one of the two");
    if (every && listed) {
        time->every = every->line == 0 ? time->every : 0;
        bh_node_remove((bh_node *)(every->line == 0 ? listed : every));
    }
    if (time->end < 1e-15 || time->end > 1e15)
        return bh_reject(reader->error, time->node, "end", "%g s is past what rounding allows; check the unit",
                         time->end);
    BH_TRY(fill_outputs(reader, time));
    bh_numbers *outputs = &time->outputs;
    bh_sort(outputs->count, outputs->items);
    int kept = 0;
    for (int i = 0; i < outputs->count; i++) {
        double t = outputs->items[i];
        if (t > time->end * (1 + 1e-12))
            return bh_reject(reader->error, time->node, "outputs",
                             "%g s is after the end at %g s; remove it, or run longer", t, time->end);
        if (kept == 0 || fmin(t, time->end) > outputs->items[kept - 1])
            outputs->items[kept++] = fmin(t, time->end);
    }
    outputs->count = kept;
    return BIOHEAT_OK;
}

static bh_status follow_formula(bh_reader *reader, const bh_node *owner, const bh_range *box, bh_value *value)
{
    const bh_scenario *scenario = reader->scenario;
    int axis = scenario->march_axis, variable = axis < 0 ? BH_AXES : axis;
    if (value->kind != BH_FORMULA || !(value->variables & 1U << variable))
        return BIOHEAT_OK;
    bh_switch_search search = {variable, axis < 0 ? 0 : bh_axis_end(scenario, axis, 0),
                               axis < 0 ? scenario->time.end : bh_axis_end(scenario, axis, 1)};
    for (int i = 0; i < 2 * BH_AXES; i++)
        search.corners[i % 2][i / 2] = i % 2 ? box[i / 2].high : box[i / 2].low;
    BH_TRY(
        bh_blame(bh_find_switches(reader->arena, value, &reader->scope, &search, reader->error), owner, reader->error));
    if (search.moving)
        bh_warn(reader->warnings,
                "%s: a formula switches at a %s that differs from place to place, so the solver cannot stop "
                "there and may step over it; use a smooth shape, or windows",
                bh_node_place(owner, NULL).text, reader->scope.variables[variable]);
    return BIOHEAT_OK;
}

static bh_status check_in_time(bh_reader *reader, const bh_driver *driver)
{
    const bh_node *owner = driver->owner;
    const bh_window *window = &driver->window;
    bh_value *value = driver->value;
    const bh_scenario *scenario = reader->scenario;
    BH_TRY(follow_formula(reader, owner, driver->box, value));
    if (!(value->variables & BH_OF_TIME))
        return BIOHEAT_OK;
    if (scenario->analysis != BH_TRANSIENT)
        return bh_reject(reader->error, owner, NULL,
                         "a value here varies in time, which a steady run does not have; make it constant");
    if (value->kind == BH_NOISE && scenario->time.end / value->noise.interval > BH_MAX_SWITCHES)
        return bh_reject(reader->error, owner, NULL,
                         "the noise is redrawn past the limit of %d times; lengthen its interval", BH_MAX_SWITCHES);
    double active =
        window->during.given ? (window->during.high - window->during.low) * bh_max(window->repeat.count, 1) : INFINITY;
    if (value->table.rows == 0 && value->omega * fmin(active, scenario->time.end) > BH_MAX_STEPS)
        return bh_reject(reader->error, owner, NULL,
                         "a wave of %.3g Hz would need more than the limit of %d steps; use its mean",
                         value->omega / (2 * M_PI), BH_MAX_STEPS);
    if (value->kind != BH_TABLE)
        return BIOHEAT_OK;
    const bh_table *table = &value->table;
    if (table->rows > BH_MAX_SWITCHES)
        return bh_reject(reader->error, owner, NULL, "the table is past the limit of %d rows; thin it",
                         BH_MAX_SWITCHES);
    if (table->points[0] > 0 || table->points[table->rows - 1] < scenario->time.end)
        bh_warn(reader->warnings, "%s: the table covers %g to %g s of a run to %g s; beyond it, its end values hold",
                bh_node_place(owner, NULL).text, table->points[0], table->points[table->rows - 1], scenario->time.end);
    return BIOHEAT_OK;
}

static bh_status check_window(bh_reader *reader, const bh_node *owner, const bh_window *window)
{
    const bh_scenario *scenario = reader->scenario;
    double length = window->during.high - window->during.low;
    if (window->repeat.node && !window->during.given)
        return bh_reject(reader->error, owner, "repeat", "there is no window to repeat; add during = (start, end)");
    if (!window->during.given)
        return BIOHEAT_OK;
    if (scenario->analysis != BH_TRANSIENT)
        return bh_reject(reader->error, owner, "during", "a steady run has no time; remove this key");
    if (length == 0)
        return bh_reject(reader->error, owner, "during", "a window has a start and an end; write (start, end)");
    double last = window->during.high + bh_max(window->repeat.count - 1, 0) * window->repeat.period;
    if (length < 1e-11 * fmin(last, scenario->time.end))
        return bh_reject(reader->error, owner, "during",
                         "%g s is lost in the rounding of so late a time; lengthen it at equal energy", length);
    if (window->repeat.node && window->repeat.period < length * (1 - 1e-9))
        return bh_reject(reader->error, window->repeat.node, "period",
                         "the windows of %g s would overlap; lengthen the period", length);
    if (window->during.low >= scenario->time.end || last <= 0)
        bh_warn(reader->warnings, "%s: this lies outside the run, so it never acts",
                bh_node_place(owner, "during").text);
    return BIOHEAT_OK;
}

static bh_status check_drivers(bh_reader *reader)
{
    const bh_scenario *scenario = reader->scenario;
    for (const bh_driver *d = scenario->drivers.items; d < scenario->drivers.items + scenario->drivers.count; d++) {
        BH_TRY(check_window(reader, d->owner, &d->window));
        BH_TRY(check_in_time(reader, d));
    }
    return BIOHEAT_OK;
}

static bh_status follow_flow(bh_reader *reader, const bh_node *owner, int axis, double velocity)
{
    bh_scenario *scenario = reader->scenario;
    if (scenario->march_axis >= 0 && (axis != scenario->march_axis || (velocity < 0) != scenario->march_backwards))
        return bh_reject(reader->error, owner, NULL,
                         "a march needs all flows to run one way along one axis; use analysis = \"steady\"");
    scenario->march_axis = axis;
    scenario->march_backwards = velocity < 0;
    return BIOHEAT_OK;
}

static bh_status check_march(bh_reader *reader)
{
    bh_scenario *scenario = reader->scenario;
    for (int i = 0; i < scenario->regions.count; i++) {
        const bh_flow *flow = &scenario->regions.items[i].flow;
        if (flow->mean_velocity != 0)
            BH_TRY(follow_flow(reader, flow->node, flow->axis, flow->mean_velocity));
    }
    for (int i = 0; i < scenario->vessels.count; i++) {
        const bh_vessel *vessel = &scenario->vessels.items[i];
        BH_TRY(follow_flow(reader, vessel->node, vessel->axis, vessel->mean_velocity));
    }
    if (scenario->march_axis < 0)
        return bh_reject(reader->error, scenario->node, "analysis",
                         "a march follows a flow, and there is none; add a flow or a vessel, or use \"steady\"");
    for (int i = 0; i < scenario->sources.count; i++) {
        const bh_heat_source *source = &scenario->sources.items[i];
        if (source->type != BH_VOLUME && source->axis == scenario->march_axis)
            return bh_reject(reader->error, source->node, NULL,
                             "a march takes no beam along its axis and no plane across it; use analysis = \"steady\"");
    }
    return BIOHEAT_OK;
}

static bh_status check_solver(bh_reader *reader, const bh_solver *solver)
{
    const bh_scenario *scenario = reader->scenario;
    int axis = scenario->march_axis;
    double span = axis < 0 ? scenario->time.end : bh_axis_end(scenario, axis, 1) - bh_axis_end(scenario, axis, 0);
    if (solver->rtol < 1e-13 && solver->atol < 1e-12)
        return bh_reject(reader->error, solver->node, "rtol", "these tolerances are below rounding; use 1e-12 or more");
    if (solver->integrator == BH_ARKODE && solver->max_order == 1)
        return bh_reject(reader->error, solver->node, "max_order", "arkode has orders 2 to 5; choose one of them");
    if (solver->integrator != BH_THETA || scenario->analysis == BH_STEADY)
        return BIOHEAT_OK;
    if (solver->step == 0)
        return bh_reject(reader->error, solver->node, "step", "theta takes fixed steps; give their size");
    if (span / solver->step > BH_MAX_STEPS)
        return bh_reject(reader->error, solver->node, "step", "%.3g steps are past the limit of %d; use longer ones",
                         span / solver->step, BH_MAX_STEPS);
    return BIOHEAT_OK;
}

bh_status bh_check_analysis(bh_reader *reader)
{
    bh_scenario *scenario = reader->scenario;
    if (scenario->analysis == BH_TRANSIENT) {
        if (!scenario->time.node)
            return bh_reject(reader->error, scenario->node, "time",
                             "a transient run needs it; add time = { end = 60; }");
        if (!scenario->initial.node)
            return bh_reject(reader->error, scenario->node, "initial",
                             "a transient run needs it; add initial = { temperature = 37; }");
        BH_TRY(check_time(reader, &scenario->time));
    } else {
        scenario->time = (bh_time){0};
        for (int i = 0; i < scenario->regions.count; i++) {
            const bh_material *material = scenario->regions.items[i].material;
            if (bh_material_variables(material) & BH_OF_DAMAGE)
                return bh_reject(
                    reader->error, material->node, NULL,
                    "damage grows with time, which a steady run does not have; take it out of the properties");
        }
    }
    if (scenario->analysis == BH_MARCH)
        BH_TRY(check_march(reader));
    BH_TRY(check_drivers(reader));
    return check_solver(reader, &scenario->solver);
}
