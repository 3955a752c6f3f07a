/* Averages properties and boundary conditions over the blocks, and takes as the depth the axis along which that loses
 * least. */
#include "blocks/solve/layering.h"

#include "base/vector.h"

/* A Dirichlet patch that covers little of its face counts as a strong film, with this Biot number over the length of
 * the axis. A larger one suits the patch better, and the rest of the face worse. */
static const double DIRICHLET_BIOT = 10;

/* A lateral axis needs a dense eigenbasis, whose work grows with the cube of its nodes. One with more than this many
 * becomes the depth, whatever the layers are. */
enum { LONGEST_LATERAL = 1500 };

/* The merits of an axis as the depth. Each outweighs those after it together, and the number of nodes breaks ties. */
enum { MERIT_PER_NODE_IF_LONG = 10, FLOW_MERIT = 2 * LONGEST_LATERAL, LAYER_MERIT = LONGEST_LATERAL };

double bh_block_mean(const bh_part *part, const bh_coefficient *coefficient)
{
    const bh_block *block = part->block;
    return coefficient->nodal ? bh_dot(block->count, block->volumes, coefficient->nodal) / block->volume
                              : coefficient->constant;
}

bh_mean_face bh_mean_face_of(const bh_model *model, bh_face face)
{
    double area = 0;
    double dirichlet_area = 0;
    double transfer = 0;
    double length = bh_axis_end(model->scenario, face.axis, 1) - bh_axis_end(model->scenario, face.axis, 0);
    for (const bh_patch *patch = model->patches; patch < model->patches + model->patch_count; patch++) {
        if (!patch->outer || patch->face.axis != face.axis || patch->face.side != face.side)
            continue;
        double conductivity = bh_block_mean(patch->part, &patch->part->tangent.properties.conductivity[face.axis]);
        double film = DIRICHLET_BIOT * conductivity / length;
        for (int i = 0; i < patch->count; i++) {
            area += patch->areas[i];
            dirichlet_area += patch->temperature ? patch->areas[i] : 0;
            transfer += patch->areas[i] * (patch->temperature ? film : patch->slopes[i]);
        }
    }
    if (model->vessels[BH_WALL].vessel && face.axis == 0 && face.side == 0)
        transfer += area * model->vessels[BH_WALL].vessel->heat_transfer;
    return (bh_mean_face){.dirichlet = dirichlet_area > area / 2, .transfer = area > 0 ? transfer / area : 0};
}

/* The first block of the layer speaks for all. */
bool bh_layer_keeps_end(const bh_layering *layering, int axis, int segment, int side)
{
    const bh_grid *grid = layering->model->grid;
    int index[BH_AXES] = {0};
    index[axis] = segment;
    const bh_part *part = &layering->model->parts[bh_grid_block(grid, index) - grid->blocks];
    return part->keeps_end[axis][side] &&
           (part->keeps_end[axis][!side] || (layering->with_flow && axis == layering->depth));
}

/* Whether the materials change along this axis only. */
static bool is_layered(const bh_grid *grid, int axis)
{
    for (const bh_block *block = grid->blocks; block < grid->blocks + grid->block_count; block++) {
        int index[BH_AXES] = {0};
        index[axis] = block->index[axis];
        if (bh_grid_block(grid, index)->region->material != block->region->material)
            return false;
    }
    return true;
}

static double merit_as_depth(const bh_model *model, bool with_flow, int axis)
{
    double nodes = model->grid->shape[axis];
    if (nodes > LONGEST_LATERAL)
        return MERIT_PER_NODE_IF_LONG * nodes;
    bool flows = false;
    for (int i = 0; i < model->part_count; i++)
        flows |= with_flow && model->parts[i].stream.axis == axis;
    return nodes + (flows ? FLOW_MERIT : 0) + (is_layered(model->grid, axis) ? LAYER_MERIT : 0);
}

static int choose_depth(const bh_model *model, bool with_flow)
{
    int depth = 0;
    double best = 0;
    for (int axis = 0; axis < BH_AXES; axis++) {
        double merit = merit_as_depth(model, with_flow, axis);
        if (model->grid->shape[axis] > 1 && merit >= best) {
            best = merit;
            depth = axis;
        }
    }
    return depth;
}

/* A node between segments is algebraic if neither of them keeps its equation there. */
static void mark_algebraic(bh_layering *layering, int axis)
{
    const bh_axis *line = &layering->model->grid->axes[axis];
    if (!line->active)
        return;
    for (int edge = 0; edge <= line->segment_count; edge++) {
        bool kept = (edge > 0 && bh_layer_keeps_end(layering, axis, edge - 1, 1)) ||
                    (edge < line->segment_count && bh_layer_keeps_end(layering, axis, edge, 0));
        bool dirichlet = (edge == 0 || edge == line->segment_count) && layering->faces[axis][edge > 0].dirichlet;
        layering->algebraic[axis][line->first_node[edge]] = !kept || dirichlet;
    }
}

bh_status bh_layering_create(bh_arena *arena, const bh_model *model, bool with_flow, bh_layering *layering,
                             bh_error *error)
{
    *layering = (bh_layering){.model = model, .depth = choose_depth(model, with_flow), .with_flow = with_flow};
    for (int axis = 0; axis < BH_AXES; axis++) {
        layering->algebraic[axis] = BH_NEW(arena, bool, model->grid->shape[axis]);
        BH_TRY(bh_arena_status(arena, error));
        for (int side = 0; side < 2; side++)
            layering->faces[axis][side] = bh_mean_face_of(model, (bh_face){axis, side});
        mark_algebraic(layering, axis);
    }
    return BIOHEAT_OK;
}
