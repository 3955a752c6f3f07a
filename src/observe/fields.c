/* Keeps the fields of the outcome: those at the end, or in a march those at every station. */
#include "base/vector.h"
#include "formula/units.h"
#include "observe/watcher.h"

#include <math.h>

typedef struct {
    bh_watcher base;
    bh_agenda stations;
    double *y; /* the latest */
} field_keeper;

static void store(bh_outcome *outcome, int station, const double *y)
{
    const bh_model *model = outcome->model;
    int along = outcome->scenario->march_axis,
        offset = along < 0 ? 0 : station * bh_stride(outcome->grid->shape, along);
    BH_EACH_INDEX (i, model->grid->shape) {
        int node = offset + bh_flatten(outcome->grid->shape, i.at);
        outcome->temperature[node] = model->reference + y[i.flat];
        if (outcome->blood_temperature)
            outcome->blood_temperature[node] = model->reference + y[model->blood_unknowns[i.flat]];
    }
    for (int v = 0; v < BH_LENGTH(model->vessels); v++)
        for (int i = 0; model->vessels[v].vessel && i < model->grid->shape[model->vessels[v].vessel->axis]; i++)
            outcome->vessels[v].temperature[station + i] = model->reference + y[model->vessels[v].first + i];
}

static bh_status visit(bh_watcher *watcher, int index, const double *y, bh_error *error)
{
    (void)error;
    int last = ((field_keeper *)watcher)->stations.count - 1;
    store(watcher->outcome, watcher->outcome->scenario->march_backwards ? last - index : index, y);
    return BIOHEAT_OK;
}

static bh_status begin(bh_watcher *watcher, const bh_state *state, bh_error *error)
{
    (void)error;
    bh_copy(watcher->outcome->model->core, state->y, ((field_keeper *)watcher)->y);
    return BIOHEAT_OK;
}

static bh_status step(bh_watcher *watcher, const bh_step *taken, bh_error *error)
{
    field_keeper *keeper = (field_keeper *)watcher;
    bh_copy(watcher->outcome->model->core, taken->y, keeper->y);
    return bh_agenda_step(&keeper->stations, watcher, taken, error);
}

static bh_status finish(bh_watcher *watcher, bh_error *error)
{
    (void)error;
    if (watcher->outcome->scenario->march_axis < 0)
        store(watcher->outcome, 0, ((field_keeper *)watcher)->y);
    double coldest = INFINITY;
    for (int node = 0; node < watcher->outcome->grid->count; node++)
        coldest = fmin(coldest, watcher->outcome->temperature[node]);
    if (coldest < -BH_ZERO_CELSIUS)
        bh_warn(watcher->outcome->warnings,
                "the temperature falls to %.4g C, below absolute zero; check what takes heat out", coldest);
    return BIOHEAT_OK;
}

bh_status bh_watch_fields(bh_arena *arena, bh_outcome *outcome, bh_watcher **watcher, bh_error *error)
{
    const bh_model *model = outcome->model;
    const bh_grid *grid = outcome->grid;
    int along = outcome->scenario->march_axis, count = along < 0 ? 0 : grid->shape[along];
    field_keeper *keeper = BH_NEW(arena, field_keeper, 1);
    double *distances = BH_NEW(arena, double, count);
    outcome->temperature = BH_NEW(model->arena, double, grid->count);
    outcome->blood_temperature = model->blood_unknowns ? BH_NEW(model->arena, double, grid->count) : NULL;
    for (int v = 0; v < BH_LENGTH(model->vessels); v++)
        if (model->vessels[v].vessel)
            outcome->vessels[v].temperature = BH_NEW(model->arena, double, grid->shape[model->vessels[v].vessel->axis]);
    BH_TRY(bh_arena_status(model->arena, error));
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < count; i++)
        distances[i] =
            bh_model_distance(model, grid->axes[along].nodes[outcome->scenario->march_backwards ? count - 1 - i : i]);
    *keeper = (field_keeper){
        {begin, step, finish, outcome}, {distances, count, .visit = visit}, BH_NEW(arena, double, model->core)};
    *watcher = &keeper->base;
    return bh_agenda_create(arena, model, &keeper->stations, error);
}
