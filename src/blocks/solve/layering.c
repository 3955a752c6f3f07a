/* Averages properties and boundary conditions over the blocks, and takes as the depth the axis along which that loses
 * least. */
#include "blocks/solve/layering.h"

#include "base/vector.h"

#include <math.h>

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

bh_block_box bh_whole_box(const bh_grid *grid)
{
    return (bh_block_box){
        .end = {grid->axes[0].segment_count, grid->axes[1].segment_count, grid->axes[2].segment_count}};
}

bool bh_box_holds(const bh_block_box *box, const bh_block *block)
{
    for (int axis = 0; axis < BH_AXES; axis++)
        if (block->index[axis] < box->first[axis] || block->index[axis] >= box->end[axis])
            return false;
    return true;
}

int bh_layering_node(const bh_layering *layering, const int at[BH_AXES])
{
    const int *shape = layering->model->grid->shape;
    return bh_flatten(shape, at) + bh_flatten(shape, layering->origin);
}

bool bh_is_inner_face(const bh_layering *layering, bh_face face)
{
    const bh_block_box *box = &layering->box;
    return face.side ? box->end[face.axis] < layering->model->grid->axes[face.axis].segment_count
                     : box->first[face.axis] > 0;
}

bool bh_is_dirichlet_end(const bh_layering *layering, int axis, int node)
{
    return (node == 0 || node == layering->shape[axis] - 1) && layering->faces[axis][node > 0].dirichlet;
}

/* A collocated wall has no equation, so its nodes can be left to others. Any other wall carries some of the flow, which
 * couples it strongly to the box. It stays in the box, with the conductance to the next nodes outside as its film. */
static bh_mean_face inner_face(const bh_layering *layering, bh_face face)
{
    const bh_block_box *box = &layering->box;
    const bh_part *beyond =
        bh_layer_part(layering, face.axis, face.side ? box->end[face.axis] - box->first[face.axis] : -1);
    const bh_segment *segment = beyond->block->segments[face.axis];
    const bh_segment *own = face.side ? segment - 1 : segment + 1;
    if (own->scheme->collocates)
        return (bh_mean_face){.dirichlet = true};
    int end = face.side ? 0 : segment->count - 1;
    double gap = fabs(segment->nodes[end] - segment->nodes[face.side ? 1 : end - 1]);
    return (bh_mean_face){.transfer = bh_block_mean(beyond, &beyond->tangent.properties.conductivity[face.axis]) / gap};
}

bh_mean_face bh_mean_face_of(const bh_layering *layering, bh_face face)
{
    const bh_model *model = layering->model;
    const bh_block_box *box = &layering->box;
    if (bh_is_inner_face(layering, face))
        return inner_face(layering, face);
    double area = 0;
    double dirichlet_area = 0;
    double transfer = 0;
    double length = bh_axis_end(model->scenario, face.axis, 1) - bh_axis_end(model->scenario, face.axis, 0);
    for (const bh_patch *patch = model->patches; patch < model->patches + model->patch_count; patch++) {
        if (!patch->outer || patch->face.axis != face.axis || patch->face.side != face.side ||
            !bh_box_holds(box, patch->part->block))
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

const bh_part *bh_layer_part(const bh_layering *layering, int axis, int segment)
{
    const bh_grid *grid = layering->model->grid;
    bh_block_box box = layering->box;
    box.first[axis] += segment;
    return &layering->model->parts[bh_grid_block(grid, box.first) - grid->blocks];
}

bool bh_layer_keeps_end(const bh_layering *layering, int axis, int segment, int side)
{
    const bh_part *part = bh_layer_part(layering, axis, segment);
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
    const bh_axis *line = &layering->axes[axis];
    if (!line->active)
        return;
    for (int edge = 0; edge <= line->segment_count; edge++) {
        bool kept = (edge > 0 && bh_layer_keeps_end(layering, axis, edge - 1, 1)) ||
                    (edge < line->segment_count && bh_layer_keeps_end(layering, axis, edge, 0));
        bool dirichlet = (edge == 0 || edge == line->segment_count) && layering->faces[axis][edge > 0].dirichlet;
        layering->algebraic[axis][line->first_node[edge]] = !kept || dirichlet;
    }
}

static bh_status cut_axis(bh_arena *arena, bh_layering *layering, int axis, bh_error *error)
{
    const bh_axis *whole = &layering->model->grid->axes[axis];
    int first = layering->box.first[axis], segments = layering->box.end[axis] - first;
    int origin = layering->origin[axis] = whole->first_node[first];
    int count = layering->shape[axis] = whole->active ? whole->first_node[first + segments] - origin + 1 : 1;
    bh_axis *line = &layering->axes[axis];
    *line = (bh_axis){.active = whole->active,
                      .segment_count = segments,
                      .segments = whole->segments + first,
                      .edges = whole->edges + first,
                      .first_node = BH_NEW(arena, int, segments + 1),
                      .count = count,
                      .nodes = whole->nodes + origin};
    layering->algebraic[axis] = BH_NEW(arena, bool, count);
    BH_TRY(bh_arena_status(arena, error));
    for (int edge = 0; edge <= segments; edge++)
        line->first_node[edge] = whole->first_node[first + edge] - origin;
    return BIOHEAT_OK;
}

bh_status bh_layering_create(bh_arena *arena, const bh_model *model, bh_block_box box, int depth, bool with_flow,
                             bh_layering *layering, bh_error *error)
{
    *layering = (bh_layering){.model = model,
                              .box = box,
                              .depth = depth < 0 ? choose_depth(model, with_flow) : depth,
                              .with_flow = with_flow};
    for (int axis = 0; axis < BH_AXES; axis++) {
        BH_TRY(cut_axis(arena, layering, axis, error));
        for (int side = 0; side < 2; side++)
            layering->faces[axis][side] = bh_mean_face_of(layering, (bh_face){axis, side});
        mark_algebraic(layering, axis);
    }
    return BIOHEAT_OK;
}
