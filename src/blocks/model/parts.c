/* The parts of a model, and the numbering of their temperatures. */
#include "base/parallel.h"
#include "blocks/model/term.h"

#include <math.h>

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
        for (int face = 0; face < 2 * BH_AXES; face++)
            shared[face / 2][face % 2] = bh_face_is_shared(model, block, (bh_face){face / 2, face % 2});
        BH_EACH_INDEX (i, block->shape) {
            bool one = !has_two_temperatures(block);
            for (int axis = 0; axis < BH_AXES; axis++)
                one |=
                    (i.at[axis] == 0 && shared[axis][0]) || (i.at[axis] == block->shape[axis] - 1 && shared[axis][1]);
            if (one)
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
    *part = (bh_part){block, block->region->material, phase, .unknowns = BH_NEW(model->arena, int, block->count)};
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

bh_status bh_parts_create(bh_model *model, bh_error *error)
{
    const bh_grid *grid = model->grid;
    int porous_count = 0;
    for (int i = 0; i < grid->block_count; i++)
        porous_count += has_two_temperatures(&grid->blocks[i]);
    model->size = grid->count;
    model->parts = BH_NEW(model->arena, bh_part, grid->block_count + porous_count);
    model->blood_unknowns = porous_count ? BH_NEW(model->arena, int, grid->count) : NULL;
    BH_TRY(bh_arena_status(model->arena, error));
    if (model->blood_unknowns)
        number_blood(model);
    for (const bh_block *block = grid->blocks; block < grid->blocks + grid->block_count; block++)
        BH_TRY(create_part(model, block, has_two_temperatures(block) ? BH_TISSUE_PHASE : BH_WHOLE, error));
    for (int i = 0; i < grid->block_count && model->blood_unknowns; i++)
        if (has_two_temperatures(&grid->blocks[i]))
            BH_TRY(create_part(model, &grid->blocks[i], BH_BLOOD_PHASE, error));
    return BIOHEAT_OK;
}

bh_point bh_part_point(const bh_model *model, const bh_part *part, const int at[BH_AXES], double t)
{
    bh_point point = {.t = t, .temperature = model->reference, .side = model->settling ? 0 : model->side};
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_segment *segment = part->block->segments[axis];
        point.x[axis] = axis == model->scenario->march_axis ? bh_model_station(model, t) : segment->nodes[at[axis]];
        if (model->scenario->grid.axes[axis].cuts.count > 0) /* each block stays on its own side of a jump */
            point.x[axis] += 1e-13 * fmax(fabs(segment->low), fabs(segment->high)) *
                             ((at[axis] == 0) - (at[axis] == segment->count - 1));
    }
    return point;
}

typedef struct {
    const bh_part *part;
    double scale;
    const double *from;
    double *to;
} transfer;

/* Items are lines along the first axis; but for blood, the unknowns of a line are consecutive. */
BH_KERNEL static double gather_lines(const void *context, int begin, int end)
{
    const transfer t = *(const transfer *)context;
    int n = t.part->block->shape[0];
    if (t.part->phase == BH_BLOOD_PHASE || n < 4)
        for (int i = begin * n; i < end * n; i++)
            t.to[i] = t.from[t.part->unknowns[i]];
    else
        for (int line = begin; line < end; line++) {
            const double *from = t.from + t.part->unknowns[line * n];
            double *to = t.to + line * n;
#pragma omp simd
            for (int i = 0; i < n; i++)
                to[i] = from[i];
        }
    return 0;
}

BH_KERNEL static double scatter_lines(const void *context, int begin, int end)
{
    const transfer t = *(const transfer *)context;
    int n = t.part->block->shape[0];
    const double *volumes = t.part->block->volumes;
    if (t.part->phase == BH_BLOOD_PHASE || n < 4)
        for (int i = begin * n; i < end * n; i++)
            t.to[t.part->unknowns[i]] += t.scale * volumes[i] * t.from[i];
    else
        for (int line = begin; line < end; line++) {
            const double *from = t.from + line * n, *weights = volumes + line * n;
            double *to = t.to + t.part->unknowns[line * n];
#pragma omp simd
            for (int i = 0; i < n; i++)
                to[i] += t.scale * weights[i] * from[i];
        }
    return 0;
}

void bh_gather(const bh_part *part, const double *global, double *local)
{
    const int *shape = part->block->shape;
    bh_parallel(gather_lines, &(transfer){part, 1, global, local}, shape[1] * shape[2], shape[0]);
}

void bh_scatter(const bh_part *part, double scale, const double *local, double *global)
{
    const int *shape = part->block->shape;
    bh_parallel(scatter_lines, &(transfer){part, scale, local, global}, shape[1] * shape[2], shape[0]);
}

void bh_drop_end_rows(const bh_part *part, double *local)
{
    const int *shape = part->block->shape;
    for (int axis = 0; axis < BH_AXES; axis++)
        for (int side = 0, inner = bh_stride(shape, axis); side < 2; side++) {
            if (part->keeps_end[axis][side])
                continue;
            for (int start = side * (shape[axis] - 1) * inner; start < part->block->count; start += shape[axis] * inner)
                for (int s = 0; s < inner; s++)
                    local[start + s] = 0;
        }
}
