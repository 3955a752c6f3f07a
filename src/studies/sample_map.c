/* A run's lesion travels as the points, in the order of memory, at which it starts and ends. So its size is that of the
 * lesion's surface, and the map takes one number for each point however many runs there are.
 *
 * Blocks know the border of a lesion far better than to one node. Their doses are therefore interpolated onto a finer
 * lattice before they are compared with the threshold. */
#include "studies/sample_map.h"

#include "observe/fields.h"
#include "output/cell_values.h"
#include "studies/journal.h"

#include <inttypes.h>
#include <math.h>

static const char *const kind_keys[] = {"lesion", "damage"};

/* The lattice of blocks cuts each interval into up to so many parts, while it has no more points than this. More would
 * cost more than a run. */
enum { MOST_PARTS = 16, MOST_POINTS = 65536 };

static bh_status lay_lattice(bh_arena *arena, const bh_problem *problem, bh_lattice *lattice, bh_error *error)
{
    const bh_space *space = bh_final_space(problem);
    int parts = (int)fmin(pow((double)MOST_POINTS / space->count, 1.0 / problem->scenario->dimensions), MOST_PARTS);
    parts = space->cells ? 1 : bh_max(parts, 1);
    for (int axis = 0; axis < BH_AXES; axis++) {
        const double *nodes = space->axes[axis].nodes;
        int count = lattice->shape[axis] = (space->shape[axis] - 1) * parts + 1;
        double *x = BH_NEW(arena, double, count);
        BH_TRY(bh_arena_status(arena, error));
        for (int i = 0; i < count; i++) {
            const double *below = nodes + i / parts;
            x[i] = i % parts ? below[0] + (below[1] - below[0]) * (i % parts) / parts : below[0];
        }
        lattice->coordinates[axis] = x;
    }
    return BIOHEAT_OK;
}

static const char *name_grid(bh_arena *arena, const bh_lattice *lattice)
{
    uint64_t fingerprint = bh_fingerprint_more(0, lattice->shape, sizeof lattice->shape);
    for (int axis = 0; axis < BH_AXES; axis++)
        fingerprint =
            bh_fingerprint_more(fingerprint, lattice->coordinates[axis], lattice->shape[axis] * sizeof(double));
    return bh_format(arena, "%016" PRIx64, fingerprint);
}

/* A rising function of a dose or a damage that is smooth in space. */
static double smoothed(const bh_result *result, int kind, double value)
{
    return kind == BH_BY_DOSE ? bh_smooth_dose(value, bh_dose_duration(&result->problem, &result->ending))
                              : bh_dose_decades(value);
}

static bh_status record_kind(const bh_result *result, int kind, const bh_lattice *lattice, bh_arena *arena, json_t *row,
                             bh_error *error)
{
    const bh_space *space = bh_final_space(&result->problem);
    const bh_scenario *scenario = result->problem.scenario;
    const double *field = kind == BH_BY_DOSE ? result->dose.cem43 : result->dose.arrhenius;
    double level = kind == BH_BY_DOSE ? scenario->dose.cem43_threshold : scenario->dose.damage_threshold;
    int count = bh_size(lattice->shape);
    if (!field)
        return BIOHEAT_OK;
    if (!space->cells) {
        double *smooth = BH_NEW(arena, double, space->count), *sampled = BH_NEW(arena, double, count);
        BH_TRY(bh_arena_status(arena, error));
        for (int node = 0; node < space->count; node++)
            smooth[node] = smoothed(result, kind, field[node]);
        BH_TRY(space->ops->sample_lattice(space, smooth, lattice, sampled, error));
        field = sampled;
        level = smoothed(result, kind, level);
    }
    json_t *borders = bh_json_put(arena, row, kind_keys[kind], json_array());
    bool inside = false;
    for (int point = 0; point < count; point++)
        if ((field[point] >= level) != inside) {
            inside = !inside;
            bh_json_put(arena, borders, NULL, json_integer(point));
        }
    return BIOHEAT_OK;
}

bh_status bh_record_lesions(const bh_result *result, bh_arena *arena, json_t *row, bh_error *error)
{
    bh_lattice lattice;
    if (!result->dose.cem43)
        return BIOHEAT_OK;
    BH_TRY(lay_lattice(arena, &result->problem, &lattice, error));
    const char *grid = name_grid(arena, &lattice);
    BH_TRY(bh_arena_status(arena, error));
    bh_json_put_text(arena, row, "grid", grid);
    for (int kind = 0; kind < BH_LESION_KINDS; kind++)
        BH_TRY(record_kind(result, kind, &lattice, arena, row, error));
    return bh_arena_status(arena, error);
}

bh_status bh_lesion_map_create(const bh_problem *problem, bh_lesion_map *map, bh_error *error)
{
    *map = (bh_lesion_map){problem};
    BH_TRY(lay_lattice(problem->arena, problem, &map->lattice, error));
    map->grid = name_grid(problem->arena, &map->lattice);
    return bh_arena_status(problem->arena, error);
}

bh_status bh_lesion_map_add(bh_lesion_map *map, const json_t *row, bh_error *error)
{
    int count = bh_size(map->lattice.shape);
    if (!json_object_get(row, "grid"))
        return BIOHEAT_OK;
    map->runs++;
    map->has_moved |= !bh_json_is(row, "grid", map->grid);
    for (int kind = 0; kind < BH_LESION_KINDS && !map->has_moved; kind++) {
        const json_t *borders = json_object_get(row, kind_keys[kind]);
        if (borders && !map->fields[kind])
            map->fields[kind] = BH_NEW(map->problem->arena, double, count);
        BH_TRY(bh_arena_status(map->problem->arena, error));
        for (size_t i = 0; i < json_array_size(borders); i++) {
            json_int_t point = json_integer_value(json_array_get(borders, i));
            if (point >= 0 && point < count)
                map->fields[kind][point] += i % 2 ? -1 : 1;
        }
    }
    return BIOHEAT_OK;
}

void bh_lesion_map_finish(bh_lesion_map *map)
{
    const bh_cells *cells = bh_final_space(map->problem)->cells;
    for (int kind = 0; kind < BH_LESION_KINDS; kind++) {
        double *field = map->fields[kind] = map->has_moved ? NULL : map->fields[kind], lesions = 0;
        for (int point = 0; field && point < bh_size(map->lattice.shape); point++) {
            lesions += field[point];
            bool is_void = cells && lesions == 0 && cells->is_void[cells->regions[point]];
            field[point] = is_void ? NAN : lesions / map->runs;
        }
    }
}
