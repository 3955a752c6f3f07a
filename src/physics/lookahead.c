/* A step ends at each turn of a wave. For a shape that moves, a stretch is sought over which the value provably stays
 * between what it is at the two ends, everywhere; its length doubles and halves as that succeeds and fails. */
#include "physics/lookahead.h"

#include "formula/turns.h"
#include "scenario/drivers.h"

#include <math.h>

/* A step that ends within this share of t from a stop has reached it. No stretch is shorter either. */
static const double REACHED = 1e-12;

/* What was found on the way from `from` on, in the interval with this midpoint. */
typedef struct {
    double midpoint, from, until, width;
} stretch;

/* One stretch for each wave of each driver in turn, and after them one for its moving shape. */
struct bh_lookahead {
    stretch *stretches;
};

bh_status bh_lookahead_create(bh_arena *arena, const bh_scenario *scenario, bh_lookahead **lookahead, bh_error *error)
{
    int count = 0;
    for (int i = 0; i < scenario->drivers.count; i++)
        count += scenario->drivers.items[i].waves.count + 1;
    stretch *stretches = BH_NEW(arena, stretch, count);
    *lookahead = BH_NEW(arena, bh_lookahead, 1);
    BH_TRY(bh_arena_status(arena, error));
    (*lookahead)->stretches = stretches;
    return BIOHEAT_OK;
}

static double variable_at(const bh_scenario *scenario, double t)
{
    return scenario->march_axis < 0 ? t : bh_march_coordinate(scenario, t);
}

/* The search keeps clear of the switches at both ends, beyond which the value is another. */
static void find_turn(const bh_schedule *schedule, const bh_wave *wave, double t, stretch *known)
{
    const bh_scenario *scenario = schedule->scenario;
    int variable = bh_running_variable(scenario);
    double end = schedule->midpoint + schedule->half_width, margin = REACHED * fmax(fabs(variable_at(scenario, t)), t);
    double from = fmin(t + margin, end), to = variable_at(scenario, fmax(from, end - REACHED * end));
    bh_point start = {.side = schedule->midpoint};
    start.variables[variable] = variable_at(scenario, from);
    bh_turn turn = bh_next_turn(&wave->value, &start, variable, to, wave->tolerance);
    double at = scenario->march_axis < 0 ? turn.at : bh_march_distance(scenario, turn.at);
    *known = (stretch){schedule->midpoint, t, turn.at == to ? INFINITY : at, turn.width};
}

static void find_stretch(const bh_schedule *schedule, const bh_driver *driver, double t, stretch *known)
{
    const bh_scenario *scenario = schedule->scenario;
    int variable = bh_running_variable(scenario);
    bh_box box = bh_driver_box(scenario, driver);
    double left = schedule->midpoint + schedule->half_width - t;
    double length = known->width > 0 ? fmin(2 * known->width, left) : left;
    for (;; length /= 2) {
        box.ranges[variable] =
            bh_hull(bh_exactly(variable_at(scenario, t)), bh_exactly(variable_at(scenario, t + length)));
        if (length <= REACHED * bh_span(scenario) ||
            bh_stays_between_ends(driver->value, &box, variable, driver->slack))
            break;
    }
    *known = length == left ? (stretch){schedule->midpoint, t, INFINITY, INFINITY}
                            : (stretch){schedule->midpoint, t, t + length, length};
}

static bool covers(const stretch *known, const bh_schedule *schedule, double from, double to)
{
    return known->midpoint == schedule->midpoint && known->from <= from && to < known->until;
}

bh_horizon bh_look_ahead(bh_lookahead *lookahead, const bh_schedule *schedule, double t)
{
    const bh_scenario *scenario = schedule->scenario;
    bh_horizon horizon = {INFINITY, INFINITY, INFINITY};
    stretch *known = lookahead->stretches;
    for (const bh_driver *d = scenario->drivers.items; d < scenario->drivers.items + scenario->drivers.count;
         d++, known++) {
        bool acts = (d->waves.count > 0 || d->slack > 0) && bh_driver_acts(schedule, d);
        for (int i = 0; i < d->waves.count; i++, known++) {
            if (acts && !covers(known, schedule, t, t * (1 + REACHED)))
                find_turn(schedule, &d->waves.items[i], t, known);
            if (acts && known->until < horizon.stop)
                horizon = (bh_horizon){known->until, known->width, horizon.length, d->owner, horizon.length_owner};
        }
        if (!acts || d->slack == 0)
            continue;

        /* Steps are half as long as a stretch, so that one search serves several. */
        if (!covers(known, schedule, t, isinf(known->width) ? t : t + known->width / 2))
            find_stretch(schedule, d, t, known);
        if (known->width / 2 < horizon.length) {
            horizon.length = known->width / 2;
            horizon.length_owner = d->owner;
        }
    }
    return horizon;
}
