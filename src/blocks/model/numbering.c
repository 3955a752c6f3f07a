/* Cuts a model into parts, and numbers its unknowns in this order: the nodes of the grid, porous blood, vessels, damage
 * and lagged conduction. `size` counts those numbered so far. */
#include "blocks/model/numbering.h"

#include "blocks/model/boundaries.h"
#include "blocks/model/lag.h"

static bool has_two_temperatures(const bh_block *block)
{
    return block->region->material->porous.two_temperatures;
}

/* Blood has its own unknown at a node unless plain tissue or a shared face touches it. */
static void number_blood(bh_model *model)
{
    const bh_grid *grid = model->grid;
    for (int node = 0; node < grid->count; node++)
        model->blood_unknowns[node] = -1;
    for (const bh_block *block = grid->blocks; block < grid->blocks + grid->block_count; block++) {
        bool shared[BH_AXES][2];
        for (int axis = 0; axis < BH_AXES; axis++)
            for (int side = 0; side < 2; side++)
                shared[axis][side] = bh_face_is_shared(model, block, (bh_face){axis, side});
        BH_EACH_INDEX (i, block->shape) {
            bool merged = !has_two_temperatures(block);
            for (int axis = 0; axis < BH_AXES; axis++)
                merged |=
                    (i.at[axis] == 0 && shared[axis][0]) || (i.at[axis] == block->shape[axis] - 1 && shared[axis][1]);
            if (merged)
                model->blood_unknowns[bh_block_node(grid, block, i.at)] = bh_block_node(grid, block, i.at);
        }
    }
    for (int node = 0; node < grid->count; node++)
        if (model->blood_unknowns[node] < 0)
            model->blood_unknowns[node] = model->size++;
}

static bh_status create_part(bh_model *model, const bh_block *block, bh_phase phase, bh_error *error)
{
    bh_part *part = &model->parts[model->part_count++];
    *part = (bh_part){.block = block,
                      .material = block->region->material,
                      .phase = phase,
                      .unknowns = BH_NEW(model->arena, int, block->count)};
    BH_TRY(bh_arena_status(model->arena, error));
    BH_EACH_INDEX (i, block->shape) {
        int node = bh_block_node(model->grid, block, i.at);
        part->unknowns[i.flat] = phase == BH_BLOOD_PHASE ? model->blood_unknowns[node] : node;
    }
    if (phase == BH_BLOOD_PHASE) {
        bh_part *tissue = &model->parts[block - model->grid->blocks];
        part->partner = tissue;
        tissue->partner = part;
    }
    return BIOHEAT_OK;
}

static bh_status create_parts(bh_model *model, bh_error *error)
{
    const bh_grid *grid = model->grid;
    int porous_count = 0;
    for (int i = 0; i < grid->block_count; i++)
        if (has_two_temperatures(&grid->blocks[i]))
            porous_count++;
    model->size = grid->count;
    model->parts = BH_NEW(model->arena, bh_part, grid->block_count + porous_count);
    model->blood_unknowns = porous_count ? BH_NEW(model->arena, int, grid->count) : NULL;
    BH_TRY(bh_arena_status(model->arena, error));
    if (model->blood_unknowns)
        number_blood(model);
    for (const bh_block *block = grid->blocks; block < grid->blocks + grid->block_count; block++)
        BH_TRY(create_part(model, block, has_two_temperatures(block) ? BH_TISSUE_PHASE : BH_WHOLE, error));
    if (!model->blood_unknowns)
        return BIOHEAT_OK;
    for (int i = 0; i < grid->block_count; i++)
        if (has_two_temperatures(&grid->blocks[i]))
            BH_TRY(create_part(model, &grid->blocks[i], BH_BLOOD_PHASE, error));
    return BIOHEAT_OK;
}

/* Vessels complete the core. Damage is an unknown only where a property depends on it. */
static void number_the_rest(bh_model *model)
{
    const bh_scenario *scenario = model->scenario;
    for (const bh_vessel *vessel = scenario->vessels.items; vessel < scenario->vessels.items + scenario->vessels.count;
         vessel++) {
        model->vessels[vessel->coupling] = (bh_vessel_line){vessel, model->size};
        model->size += model->grid->shape[vessel->axis];
    }
    model->core = model->size;
    for (bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        bool damaged = part->phase != BH_BLOOD_PHASE && (bh_material_variables(part->material) & BH_OF_DAMAGE);
        part->first_damage = damaged ? model->size : -1;
        model->size += damaged ? part->block->count : 0;
    }
    model->controlled = model->size;
    for (bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        bh_lag_create(scenario, part, &model->size);
}

bh_status bh_number_unknowns(bh_model *model, bh_error *error)
{
    BH_TRY(create_parts(model, error));
    number_the_rest(model);
    return BIOHEAT_OK;
}
