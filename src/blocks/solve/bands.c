/* Each segment of the depth is a layer, which adds its one-dimensional operators times its mean coefficients. */
#include "blocks/solve/bands.h"

#include "base/vector.h"
#include "blocks/model/lag.h"

#include <math.h>

/* Widens a row to hold a row of an operator, if that exists, of the segment that starts at the node `origin`. */
static void cover(bh_bands *bands, int row, int origin, const bh_matrix *matrix, int matrix_row)
{
    if (!matrix->rows)
        return;
    bands->first[row] = bh_min(bands->first[row], origin + matrix->first[matrix_row]);
    bands->end[row] = bh_max(bands->end[row], origin + bh_matrix_end(matrix, matrix_row));
}

static void cover_segment(bh_bands *bands, const bh_segment *segment, int origin, bool with_flow)
{
    for (int i = 0; i < segment->count; i++) {
        int row = origin + i;
        cover(bands, row, origin, &segment->mass, i);
        cover(bands, row, origin, &segment->stiffness, i);
        bool is_end = i == 0 || i == segment->count - 1;
        if (is_end && !segment->scheme->fitted)
            cover(bands, row, origin, &segment->end_flux, i > 0);
        if (with_flow) {
            cover(bands, row, origin, &segment->advection[0], i);
            cover(bands, row, origin, &segment->advection[1], i);
        }
    }
}

/* The envelope of the rows, widened by the fill of an elimination without pivoting. */
static void find_envelope(bh_bands *bands, const bh_axis *line, bool with_flow)
{
    for (int i = 0; i < line->count; i++) {
        bands->first[i] = i;
        bands->end[i] = i + 1;
    }
    for (int s = 0; s < line->segment_count; s++)
        cover_segment(bands, &line->segments[s], line->first_node[s], with_flow);
    for (int i = 0; i < line->count; i++) {
        for (int k = bands->first[i]; k < i; k++)
            bands->end[i] = bh_max(bands->end[i], bands->end[k]);
        bands->offsets[i + 1] = bands->offsets[i] + bands->end[i] - bands->first[i];
    }
}

bh_status bh_bands_create(bh_arena *arena, const bh_layering *layering, bh_bands *bands, bh_error *error)
{
    const bh_axis *line = &layering->axes[layering->depth];
    int n = line->count;
    *bands = (bh_bands){.size = n,
                        .first = BH_NEW(arena, int, n),
                        .end = BH_NEW(arena, int, n),
                        .offsets = BH_NEW(arena, size_t, n + 1)};
    BH_TRY(bh_arena_status(arena, error));
    find_envelope(bands, line, layering->with_flow);
    for (int axis = 0; axis < BH_AXES; axis++)
        bands->values[axis] = BH_NEW(arena, double, bands->offsets[n]);
    return bh_arena_status(arena, error);
}

/* The coefficients of one layer, averaged over its volume. */
typedef struct {
    double mass; /* all that multiplies the mass matrix: capacity times shift, perfusion and exchange */
    double flow;
    double conduction[BH_AXES];
    double end_conduction; /* of the flux along the depth through its ends, which may lag otherwise */
} layer_means;

static layer_means average_layer(const bh_layering *layering, int segment, double shift)
{
    const bh_model *model = layering->model;
    layer_means sum = {0};
    double volume = 0;
    bh_block_box layer = layering->box;
    layer.first[layering->depth] += segment;
    layer.end[layering->depth] = layer.first[layering->depth] + 1;
    for (const bh_part *part = model->parts; part < model->parts + model->grid->block_count; part++)
        volume += bh_box_holds(&layer, part->block) ? part->block->volume : 0;
    for (const bh_part *part = model->parts; part < model->parts + model->grid->block_count; part++) {
        if (!bh_box_holds(&layer, part->block))
            continue;
        const bh_properties *p = &part->tangent.properties;
        bh_lag_factors lag = bh_lag_factors_at(part, shift);
        double share = part->block->volume / volume;
        sum.mass += share * (shift * bh_block_mean(part, &p->capacity) + fmax(0, bh_block_mean(part, &p->perfusion)) +
                             part->material->porous.exchange);
        sum.end_conduction += share * lag.end * bh_block_mean(part, &p->conductivity[layering->depth]);
        for (int axis = 0; axis < BH_AXES; axis++)
            sum.conduction[axis] += share * lag.inside * bh_block_mean(part, &p->conductivity[axis]);
        if (layering->with_flow && part->stream.axis == layering->depth)
            sum.flow += share * bh_block_mean(part, &(bh_coefficient){0, part->stream.mean});
    }
    return sum;
}

static void add_layer(bh_bands *bands, const bh_layering *layering, int s, double shift)
{
    const bh_axis *line = &layering->axes[layering->depth];
    const bh_segment *segment = &line->segments[s];
    layer_means means = average_layer(layering, s, shift);
    int origin = line->first_node[s];
    for (int i = 0; i < segment->count; i++) {
        bool is_end = i == 0 || i == segment->count - 1;
        bool kept = !is_end || bh_layer_keeps_end(layering, layering->depth, s, i > 0);
        double weight = kept ? segment->volumes[i] : 0;
        int first = bh_max(bands->first[origin + i] - origin, 0);
        int end = bh_min(bands->end[origin + i] - origin, segment->count);
        for (int j = first; j < end; j++) {
            size_t at = bh_band_index(bands, origin + i, origin + j);
            for (int axis = 0; axis < BH_AXES; axis++)
                bands->values[axis][at] += weight * bh_matrix_entry(&segment->mass, i, j) *
                                           (axis == layering->depth ? means.mass : means.conduction[axis]);
            double *entry = &bands->values[layering->depth][at];
            if (segment->count > 1)
                *entry += weight * means.conduction[layering->depth] * bh_matrix_entry(&segment->stiffness, i, j);
            if (means.flow != 0)
                *entry += weight * means.flow * bh_matrix_entry(&segment->advection[means.flow < 0], i, j);
            if (is_end && segment->count > 1)
                *entry += segment->volumes[i] * means.end_conduction * bh_matrix_entry(&segment->end_flux, i > 0, j);
        }
    }
}

static void add_faces(bh_bands *bands, const bh_layering *layering)
{
    const bh_axis *line = &layering->axes[layering->depth];
    for (int side = 0; side < 2; side++) {
        int row = side * (line->count - 1);
        bh_mean_face face = bh_mean_face_of(layering, (bh_face){layering->depth, side});
        double *diagonal = &bands->values[layering->depth][bh_band_index(bands, row, row)];
        if (face.dirichlet) {
            for (int axis = 0; axis < BH_AXES; axis++)
                bh_fill(bands->end[row] - bands->first[row], 0, bands->values[axis] + bands->offsets[row]);
            *diagonal = 1;
        } else {
            *diagonal += face.transfer * line->segments[side * (line->segment_count - 1)].areas[side];
        }
    }
}

void bh_bands_assemble(bh_bands *bands, const bh_layering *layering, double shift)
{
    for (int axis = 0; axis < BH_AXES; axis++)
        bh_fill((int)bands->offsets[bands->size], 0, bands->values[axis]);
    for (int s = 0; s < layering->axes[layering->depth].segment_count; s++)
        add_layer(bands, layering, s, shift);
    add_faces(bands, layering);
}
