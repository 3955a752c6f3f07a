/* Each duct starts as one column of blocks, and grows across the flow for as long as it stays a duct. */
#include "blocks/solve/ducts.h"

bool bh_lies_in_duct(const bh_ducts *ducts, const bh_block *block)
{
    for (int i = 0; i < ducts->count; i++)
        if (bh_box_holds(&ducts->items[i].box, block))
            return true;
    return false;
}

static bool is_duct(const bh_model *model, const bh_ducts *ducts, const bh_block_box *box, const bh_part *first)
{
    for (const bh_part *part = model->parts; part < model->parts + model->grid->block_count; part++)
        if (bh_box_holds(box, part->block) &&
            (part->partner || part->stream.axis != first->stream.axis || bh_lies_in_duct(ducts, part->block) ||
             part->block->region->flow.mean_velocity != first->block->region->flow.mean_velocity))
            return false;
    return true;
}

static void widen(const bh_model *model, const bh_ducts *ducts, const bh_part *first, bh_block_box *box)
{
    for (int axis = 0; axis < BH_AXES; axis++)
        while (box->end[axis] < model->grid->axes[axis].segment_count) {
            bh_block_box wider = *box;
            wider.end[axis]++;
            if (!is_duct(model, ducts, &wider, first))
                break;
            *box = wider;
        }
}

bh_status bh_find_ducts(bh_arena *arena, const bh_model *model, bool (*suits)(const bh_layering *duct), bh_ducts *ducts,
                        bh_error *error)
{
    const bh_grid *grid = model->grid;
    int inlets = 0;
    for (const bh_part *part = model->parts; part < model->parts + grid->block_count; part++)
        inlets += part->stream.axis >= 0 && part->block->index[part->stream.axis] == 0;
    *ducts = (bh_ducts){BH_NEW(arena, bh_layering, inlets)};
    BH_TRY(bh_arena_status(arena, error));
    for (const bh_part *part = model->parts; part < model->parts + grid->block_count; part++) {
        const int *index = part->block->index;
        int along = part->stream.axis;
        if (along < 0 || index[along] > 0)
            continue;
        bh_block_box box = {{index[0], index[1], index[2]}, {index[0] + 1, index[1] + 1, index[2] + 1}};
        box.end[along] = grid->axes[along].segment_count;
        if (!is_duct(model, ducts, &box, part))
            continue;
        widen(model, ducts, part, &box);
        BH_TRY(bh_layering_create(arena, model, box, along, true, &ducts->items[ducts->count++], error));
    }
    int found = ducts->count;
    ducts->count = 0;
    for (int i = 0; i < found; i++)
        if (suits(&ducts->items[i]))
            ducts->items[ducts->count++] = ducts->items[i];
    return BIOHEAT_OK;
}

bool bh_is_on_wall(const bh_layering *duct, const int at[BH_AXES])
{
    for (int axis = 0; axis < BH_AXES; axis++)
        if (duct->axes[axis].active && bh_is_dirichlet_end(duct, axis, at[axis]))
            return true;
    return false;
}
