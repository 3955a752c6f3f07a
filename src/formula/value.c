#include "formula/value.h"

#include <math.h>

static double table_at(const bh_value *value, const bh_point *point)
{
    const bh_table *table = &value->table;
    double x = point->t, side = point->side;
    if (value->variables & BH_OF_TEMPERATURE)
        x = side = point->temperature;
    if (value->variables & BH_OF_DAMAGE)
        x = side = point->damage;
    for (int axis = 0; axis < BH_AXES; axis++)
        if (value->variables & 1U << axis)
            x = side = point->x[axis];
    int next = bh_count_up_to(table->points, table->rows, side);
    if (next == 0 || next == table->rows)
        return table->values[bh_max(next - 1, 0)];
    double share = (x - table->points[next - 1]) / (table->points[next] - table->points[next - 1]);
    return table->values[next - 1] + share * (table->values[next] - table->values[next - 1]);
}

/* The SplitMix64 mixer. A draw is a function of seed and index alone, so it needs no state and no storage. */
static uint64_t mix(uint64_t bits)
{
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

static double noise_at(const bh_noise *noise, double t)
{
    uint64_t index = (uint64_t)fmax(0, floor(t / noise->interval));
    double uniform = (double)(mix(mix(noise->seed) + (index + 1) * 0x9e3779b97f4a7c15U) >> 11) * 0x1p-53;
    return noise->mean + noise->spread * (2 * uniform - 1);
}

/* At a switch, rounding must not choose the side: the time is kept inside its interval. */
static double formula_at(const bh_value *value, const bh_point *point)
{
    const bh_table *switches = &value->table;
    if (switches->rows == 0 || value->switching != BH_OF_TIME)
        return bh_formula_at(value->formula, point);
    bh_point inside = *point;
    int next = bh_count_up_to(switches->points, switches->rows, point->side);
    if (next > 0)
        inside.t = fmax(inside.t, switches->points[next - 1] * (1 + 1e-14));
    if (next < switches->rows)
        inside.t = fmin(inside.t, switches->points[next] * (1 - 1e-14));
    return bh_formula_at(value->formula, &inside);
}

static double exact_at(const bh_value *value, const bh_point *point)
{
    switch (value->kind) {
    case BH_FORMULA:
        return formula_at(value, point);
    case BH_TABLE:
        return table_at(value, point);
    case BH_NOISE:
        return noise_at(&value->noise, point->side);
    default:
        return value->constant;
    }
}

/* A tissue that the jump holds at its temperature would otherwise have no solution, and the steps would chatter. */
double bh_value_at(const bh_value *value, const bh_point *point)
{
    const bh_response *response = &value->response;
    int near = response->jump_count
                   ? bh_count_up_to(response->jumps, response->jump_count, point->temperature + response->ramp) - 1
                   : -1;
    if (near < 0 || point->temperature > response->jumps[near] + response->ramp)
        return exact_at(value, point);
    bh_point below = *point, above = *point;
    below.temperature = response->jumps[near] - response->ramp;
    above.temperature = response->jumps[near] + response->ramp;
    double share = (point->temperature - below.temperature) / (2 * response->ramp);
    return (1 - share) * exact_at(value, &below) + share * exact_at(value, &above);
}
