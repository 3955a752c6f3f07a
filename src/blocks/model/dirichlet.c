/* The list of Dirichlet conditions, and their rows u - (value - reference) = 0, which replace those of the terms. */
#include "blocks/model/dirichlet.h"

#include "formula/units.h"
#include "physics/evaluate.h"

bh_dirichlet bh_dirichlet_create(bh_arena *arena, int core, size_t most)
{
    return (bh_dirichlet){.unknowns = BH_NEW(arena, int, most),
                          .values = BH_NEW(arena, bh_dirichlet_value, most),
                          .mask = BH_NEW(arena, bool, core)};
}

void bh_dirichlet_clear(bh_dirichlet *dirichlet)
{
    for (int i = 0; i < dirichlet->count; i++)
        dirichlet->mask[dirichlet->unknowns[i]] = false;
    dirichlet->count = 0;
}

void bh_dirichlet_add(bh_dirichlet *dirichlet, int unknown, const bh_node *owner, const bh_value *value,
                      const double x[BH_AXES])
{
    dirichlet->mask[unknown] = true;
    dirichlet->unknowns[dirichlet->count] = unknown;
    dirichlet->values[dirichlet->count++] = (bh_dirichlet_value){value, owner, {x[0], x[1], x[2]}};
}

bh_status bh_dirichlet_rows(const bh_dirichlet *dirichlet, const bh_schedule *schedule, double reference,
                            const bh_state *state, double *residual, bh_error *error)
{
    const bh_scenario *scenario = schedule->scenario;
    const bh_value *last = NULL; /* a value that is the same all over its face is evaluated once */
    double celsius = 0;
    for (int i = 0; i < dirichlet->count; i++) {
        const bh_dirichlet_value *given = &dirichlet->values[i];
        if (!last || given->value != last || (given->value->variables & BH_OF_POSITION)) {
            bh_point point = {.x = {given->x[0], given->x[1], given->x[2]}, .t = state->t, .side = schedule->midpoint};
            if (scenario->march_axis >= 0)
                point.x[scenario->march_axis] = bh_march_station(schedule, state->t);
            BH_TRY(bh_evaluate(scenario, given->owner, given->value, &point, -BH_ZERO_CELSIUS, &celsius, error));
            last = given->value;
        }
        residual[dirichlet->unknowns[i]] = state->y[dirichlet->unknowns[i]] - (celsius - reference);
    }
    return BIOHEAT_OK;
}
