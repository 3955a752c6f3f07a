/* A value that is an amplitude times a shape has one wave, its amplitude. Of any other, each largest subtree that
 * depends on the variable of integration alone is a wave. */
#include "scenario/check/waves.h"

#include "base/limits.h"
#include "formula/factor.h"
#include "formula/subdivide.h"
#include "formula/turns.h"
#include "scenario/drivers.h"
#include "scenario/window.h"

#include <float.h>
#include <math.h>

/* A turn counts if it exceeds this share of the wave's largest value, which is far below what the tolerances resolve.
 */
static const double LEAST_TURN = 1e-6;

/* A moving shape may pass beyond its values at the ends of a step by this share of its largest. The ends then show
 * enough of it for the error test to do the rest. */
static const double SHAPE_SLACK = 0.1;

/* The pace of a wave is measured over so many turns, at so many places. */
enum { COUNTED_TURNS = 8, PLACES = 3 };

/* The least of the frequencies that the wave has at a few places, so that a short burst does not count. */
static double frequency_of(const bh_wave *wave, bh_bounds span)
{
    double least = INFINITY;
    for (int place = 0; place < PLACES && least > 0; place++) {
        bh_point point = {.t = span.low + bh_width(span) * (place + M_SQRT1_2) / (PLACES + 1)};
        double first = NAN;
        for (int turns = 0; turns <= COUNTED_TURNS && point.t < span.high; turns++) {
            point.t = bh_next_turn(&wave->value, &point, BH_TIME, span.high, wave->tolerance).at;
            first = turns == 0 ? point.t : first;
        }
        least = fmin(least, point.t < span.high ? COUNTED_TURNS / (2 * (point.t - first)) : 0);
    }
    return least;
}

static bh_status add_wave(bh_reader *reader, bh_driver *driver, bh_value value)
{
    const bh_scenario *scenario = reader->scenario;
    bh_box box = bh_driver_box(scenario, driver);
    bh_strongest strongest;
    BH_TRY(bh_find_strongest(&value, &box, 0, &strongest, reader->error));
    bh_wave *wave = &driver->waves.items[driver->waves.count++];
    *wave = (bh_wave){value, fmax(LEAST_TURN * strongest.size, DBL_MIN)};
    if (scenario->march_axis >= 0 || value.kind == BH_TABLE)
        return BIOHEAT_OK;
    double frequency = frequency_of(wave, box.ranges[BH_TIME]);
    double active = bh_time_on(&driver->window, scenario->time.end) - bh_time_on(&driver->window, 0);
    if (2 * M_PI * frequency * active > BH_MAX_STEPS)
        return bh_reject(reader->error, driver->owner, NULL,
                         "a wave of %.3g Hz would need more than the limit of %d steps; use its mean", frequency,
                         BH_MAX_STEPS);
    return BIOHEAT_OK;
}

bh_status bh_find_waves(bh_reader *reader, bh_driver *driver)
{
    const bh_value *value = driver->value;
    int variable = bh_running_variable(reader->scenario);
    bh_value amplitude, shape;
    bool separates = bh_separate(reader->arena, value, variable, &amplitude, &shape);
    driver->waves.items = BH_NEW(reader->arena, bh_wave, separates ? 1 : value->formula.length);
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    if (separates)
        return add_wave(reader, driver, amplitude);

    /* From the root backwards, a subtree is met before all that it holds. */
    for (int at = value->formula.length - 1; at >= 0; at--) {
        const bh_tree_node *node = &value->formula.nodes[at];
        if (node->variables == 1U << variable && node->size > 1) {
            BH_TRY(add_wave(reader, driver, bh_value_of(bh_subtree(node))));
            at -= node->size - 1;
        }
    }

    /* A temperature counts from one of its own values, and anything else from zero. */
    bh_box box = bh_driver_box(reader->scenario, driver);
    bh_point center = bh_box_center(&box);
    bh_strongest strongest;
    BH_TRY(bh_find_strongest(value, &box, driver->is_celsius ? bh_value_at(value, &center) : 0, &strongest,
                             reader->error));
    driver->slack = SHAPE_SLACK * strongest.size;
    return BIOHEAT_OK;
}
