#include "formula/response.h"

#include "base/vector.h"
#include "formula/switches.h"

#include <math.h>

#define COLDEST (-200.)
#define HOTTEST 400.
#define NOTABLE 0.01 /* height of a peak or jump, relative to the value */

enum { EVEN_SAMPLES = 2400, AROUND_KNOT = 16, PLACES = 40 };

typedef struct {
    int count;
    double *temperatures, *values;
} curve;

static double value_at(const bh_value *value, bh_point place, double temperature)
{
    place.temperature = temperature;
    return bh_value_at(value, &place);
}

static bool differ(double a, double b)
{
    return fabs(a - b) > NOTABLE * fmax(fabs(a), fabs(b));
}

/* The knots are the rows of a table, or the switches of a formula. */
static void find_jumps(const bh_value *value, bh_point place, double *jumps, bh_response *response)
{
    const bh_table *knots = &value->table;
    for (const double *knot = knots->points; knot < knots->points + knots->rows; knot++) {
        double gap = response->jump_count > 0 ? *knot - jumps[response->jump_count - 1] : INFINITY;
        double below = value_at(value, place, *knot - 1e-9), above = value_at(value, place, *knot + 1e-9);
        double wider = value_at(value, place, *knot + 1e-8) -
                       value_at(value, place, *knot - 1e-8); /* a slope would grow tenfold */
        if (gap > 1e-8 && differ(below, above) && fabs(wider) < 2 * fabs(above - below)) {
            jumps[response->jump_count++] = *knot;
            response->ramp = fmin(response->ramp, gap / 2);
        }
    }
}

/* A table is straight between its knots. A formula is sampled evenly, and ever closer to each knot. */
static bh_status sample_curve(bh_arena *arena, const bh_value *value, bh_point place, curve *c, bh_error *error)
{
    const bh_table *knots = &value->table;
    int even = value->kind == BH_FORMULA ? EVEN_SAMPLES : 0, around = even ? AROUND_KNOT : 2;
    size_t most = even + (size_t)around * knots->rows;
    *c = (curve){0, BH_NEW(arena, double, most), BH_NEW(arena, double, most)};
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < even; i++)
        c->temperatures[c->count++] = COLDEST + (HOTTEST - COLDEST) * i / even;
    for (int i = 0; i < around * knots->rows; i++) {
        int level = i % around / 2;
        c->temperatures[c->count++] = knots->points[i / around] + (i % 2 ? 1 : -1) * (level ? pow(3, -level) : 1e-9);
    }
    bh_sort(c->count, c->temperatures);
    for (int i = 0; i < c->count; i++)
        c->values[i] = value_at(value, place, c->temperatures[i]);
    return BIOHEAT_OK;
}

/* The next sample after which the curve turns back. */
static int next_turn(const curve *c, int from)
{
    double trend = 0;
    for (; from + 1 < c->count; from++) {
        double change = c->values[from + 1] - c->values[from];
        if (change * trend < 0)
            break;
        trend = change != 0 ? change : trend;
    }
    return from;
}

/* Where the curve passes the level, on its way from the top in a direction. */
static double crossing(const curve *c, int top, int direction, double level)
{
    int i = top;
    while ((c->values[i + direction] - level) * (c->values[top] - level) > 0)
        i += direction;
    double share = (level - c->values[i]) / (c->values[i + direction] - c->values[i]);
    return c->temperatures[i] + share * (c->temperatures[i + direction] - c->temperatures[i]);
}

/* A peak or dip reaches as far as it is above half its height. */
static void find_peaks(const curve *c, double *ends, bh_response *response)
{
    for (int before = 0, top = next_turn(c, 0), after; top < c->count - 1; before = top, top = after) {
        after = next_turn(c, top);
        double height = c->values[top], left = c->values[before], right = c->values[after];
        double base = fabs(left - height) < fabs(right - height) ? left : right;
        if (isfinite(left + height + right) && differ(base, height)) {
            ends[response->end_count++] = crossing(c, top, -1, (base + height) / 2);
            ends[response->end_count++] = crossing(c, top, 1, (base + height) / 2);
            response->contrast = fmax(response->contrast, base > 0 ? height / base : 0);
        }
    }
}

static bh_status survey(bh_arena *scratch, bh_arena *arena, bh_value *value, bh_point place, double ramp,
                        bh_error *error)
{
    curve c;
    BH_TRY(sample_curve(scratch, value, place, &c, error));
    double *jumps = BH_NEW(arena, double, value->table.rows), *ends = BH_NEW(arena, double, 2 * c.count);
    BH_TRY(bh_arena_status(arena, error));
    bh_response response = {.jumps = jumps, .ramp = ramp, .peak_ends = ends};
    find_jumps(value, place, jumps, &response);
    find_peaks(&c, ends, &response);
    value->response = response;
    return BIOHEAT_OK;
}

static bh_status respond_at(bh_arena *arena, bh_value *value, const bh_scope *scope, bh_point place, double ramp,
                            bh_error *error)
{
    enum { TEMPERATURE = BH_AXES + 1 };
    bh_switch_search search = {TEMPERATURE, COLDEST, HOTTEST};
    for (int axis = 0; axis < BH_AXES; axis++)
        search.corners[0][axis] = search.corners[1][axis] = place.x[axis];
    if (value->kind == BH_FORMULA)
        BH_TRY(bh_find_switches(arena, value, scope, &search, error));
    bh_arena scratch = {0};
    bh_status status = survey(&scratch, arena, value, place, ramp, error);
    bh_arena_release(&scratch);
    return status;
}

bh_status bh_find_response(bh_arena *arena, bh_value *value, const bh_scope *scope, const double corners[2][BH_AXES],
                           double ramp, bh_error *error)
{
    const bh_value plain = *value;
    for (int i = 0; i < (plain.variables & BH_OF_POSITION ? PLACES : 1); i++) {
        bh_value found = plain;
        bh_point place = {0};
        for (int axis = 0; axis < BH_AXES; axis++)
            place.x[axis] = corners[0][axis] + bh_low_discrepancy(i, axis) * (corners[1][axis] - corners[0][axis]);
        BH_TRY(respond_at(arena, &found, scope, place, ramp, error));
        const bh_response *a = &found.response, *b = &value->response;
        if (a->jump_count + a->end_count + a->contrast > b->jump_count + b->end_count + b->contrast)
            *value = found;
    }
    return BIOHEAT_OK;
}

double bh_response_stride(const bh_response *response, double temperature, bool rising)
{
    int passed = bh_count_up_to(response->peak_ends, response->end_count, temperature);
    int low = passed % 2 ? passed - 1 : rising ? passed : passed - 2;
    if (low < 0 || low >= response->end_count)
        return INFINITY;
    const double *ends = response->peak_ends + low;
    return fmax(fmax(ends[0] - temperature, temperature - ends[1]), ends[1] - ends[0]) / 2;
}
