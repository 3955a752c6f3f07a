/* Windows, noise, waves and tables must be such that an integrator can follow them within the limits on steps and
 * switches. */
#include "scenario/check/schedules.h"

#include "base/limits.h"
#include "formula/switches.h"

#include <math.h>

/* A window lasts at least this share of the time at which it ends. Rounding its ends then changes its length, and so
 * its energy, by no more than about 1e-5. */
static const double MIN_RELATIVE_WINDOW = 1e-11;

/* A period may fall short of the window by this share, so that rounding does not refuse windows that just touch. */
static const double OVERLAP_SLACK = 1e-9;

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
    if (length < MIN_RELATIVE_WINDOW * fmin(last, scenario->time.end))
        return bh_reject(reader->error, owner, "during",
                         "%g s is lost in the rounding of so late a time; lengthen it at equal energy", length);
    if (window->repeat.node && window->repeat.period < length * (1 - OVERLAP_SLACK))
        return bh_reject(reader->error, window->repeat.node, "period",
                         "the windows of %g s would overlap; lengthen the period", length);
    if (window->during.low >= scenario->time.end || last <= 0)
        bh_warn(reader->warnings, "%s: this lies outside the run, so it never acts",
                bh_node_place(owner, "during").text);
    return BIOHEAT_OK;
}

/* Finds the switches of a formula along the variable of integration: time, or the axis of a march. */
static bh_status follow_formula(bh_reader *reader, const bh_node *owner, const bh_range *box, bh_value *value)
{
    const bh_scenario *scenario = reader->scenario;
    int variable = scenario->march_axis < 0 ? BH_AXES : scenario->march_axis;
    if (value->kind != BH_FORMULA || !(value->variables & 1U << variable))
        return BIOHEAT_OK;
    bh_range span = bh_integration_range(scenario);
    bh_switch_search search = {.variable = variable, .low = span.low, .high = span.high};
    for (int axis = 0; axis < BH_AXES; axis++) {
        search.corners[0][axis] = box[axis].low;
        search.corners[1][axis] = box[axis].high;
    }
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

bh_status bh_check_schedules(bh_reader *reader)
{
    for (int i = 0; i < reader->scenario->drivers.count; i++) {
        const bh_driver *driver = &reader->scenario->drivers.items[i];
        BH_TRY(check_window(reader, driver->owner, &driver->window));
        BH_TRY(check_in_time(reader, driver));
    }
    return BIOHEAT_OK;
}
