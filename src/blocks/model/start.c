/* The state at t = 0: temperatures from the scenario at the nodes, no damage, and lagged conduction in balance with
 * those temperatures. A steady problem is first guessed to be at the reference. */
#include "blocks/model/start.h"

#include "base/vector.h"
#include "blocks/model/assembly.h"
#include "blocks/model/boundaries.h"
#include "formula/units.h"
#include "physics/evaluate.h"

static bh_status start_temperatures(bh_model *model, double *y, bh_error *error)
{
    const bh_initial *initial = &model->scenario->initial;
    if (initial->temperature.value.kind == BH_CONSTANT)
        return BIOHEAT_OK; /* it is the reference */
    /* Where the start jumps at an edge, the shared node takes the mean by volume, which is kept as a running mean. */
    double *volumes = model->work.rows;
    double celsius = 0;
    bh_fill(model->core, 0, volumes);
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        BH_EACH_INDEX (i, part->block->shape) {
            bh_point point = bh_part_point(model, part, i.at, 0);
            if (bh_evaluate(model->scenario, initial->node, &initial->temperature.value, &point, -BH_ZERO_CELSIUS,
                            &celsius, error))
                return BIOHEAT_BAD_INPUT;
            int unknown = part->unknowns[i.flat];
            volumes[unknown] += part->block->volumes[i.flat];
            y[unknown] += part->block->volumes[i.flat] / volumes[unknown] * (celsius - model->reference - y[unknown]);
        }

    /* The blood behind a wall starts as warm as the wall. */
    const bh_vessel_line *wall = &model->vessels[BH_WALL];
    if (wall->vessel)
        for (int i = 0; i < model->grid->shape[2]; i++)
            y[wall->first + i] = y[bh_flatten(model->grid->shape, (int[]){0, 0, i})];
    return BIOHEAT_OK;
}

/* Lagged conduction starts as Fourier's law has it, so that a start in balance stays there. With g and all rates zero,
 * the residual of its rows is minus that value. */
static bh_status start_lags(bh_arena *scratch, bh_model *model, double *y, bh_error *error)
{
    double *rest = BH_NEW(scratch, double, model->size), *residual = BH_NEW(scratch, double, model->size);
    BH_TRY(bh_arena_status(scratch, error));
    BH_TRY(bh_model_residual(model, &(bh_state){0, y, rest}, residual, error));
    bh_scale(model->size - model->controlled, -1, residual + model->controlled, y + model->controlled);
    return BIOHEAT_OK;
}

bh_status bh_model_start(bh_model *model, double *y, bh_error *error)
{
    bh_fill(model->size, 0, y);
    if (model->scenario->analysis == BH_MARCH)
        return bh_march_inlet(model, y, error);
    if (model->scenario->analysis == BH_STEADY || model->scenario->initial.temperature.steady)
        return BIOHEAT_OK;
    BH_TRY(start_temperatures(model, y, error));
    bh_arena scratch = {0};
    bh_status status = model->size > model->controlled ? start_lags(&scratch, model, y, error) : BIOHEAT_OK;
    bh_arena_release(&scratch);
    return status;
}
