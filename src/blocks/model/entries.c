/* The condensed Jacobian of a part, entry by entry. It is the same operator that tissue.c applies:
 *
 *     volume x (mass diag(mass factor) + the sum over the axes of (masses across) (conduction + flow + end flux)).
 *
 * Along each axis, a row of the one-dimensional operator is built for every line that the masses across reach. */
#include "blocks/model/entries.h"

#include "blocks/model/flow.h"
#include "blocks/model/lag.h"
#include "blocks/model/properties.h"

#include <string.h>

/* One row of a one-dimensional operator, over the nodes from `first` on. */
typedef struct {
    int first, end; /* `end` is just past the last */
    double values[BH_MAX_DEGREE + 1];
} line_row;

/* A line of the block along one axis, whose node j is number start + j stride of the block. */
typedef struct {
    int start, stride;
} line;

/* row += scale x (row `index` of the matrix) diag(factors on the line). The factors may be NULL for ones. */
static void add_run(line_row *row, const bh_matrix *matrix, int index, double scale, const double *factors, line along)
{
    for (int j = matrix->first[index]; j < bh_matrix_end(matrix, index); j++)
        row->values[j - row->first] +=
            scale * bh_matrix_row(matrix, index)[j] * (factors ? factors[along.start + j * along.stride] : 1);
}

/* Row `index` of the matrix, times the values on the line. */
static double run_times(const bh_matrix *matrix, int index, const double *values, line along)
{
    double sum = 0;
    for (int j = matrix->first[index]; j < bh_matrix_end(matrix, index); j++)
        sum += bh_matrix_row(matrix, index)[j] * values[along.start + j * along.stride];
    return sum;
}

/* Row i of k stiffness. With a nodal k, it is the derivative of divergence diag(to_points k) gradient u:
 *
 *     divergence (diag(to_points k) gradient + diag(gradient potential) to_points diag(dk/du)). */
static void add_conduction(const bh_part *part, int axis, int i, line along, const bh_lag_factors *lag, line_row *row)
{
    const bh_segment *segment = part->block->segments[axis];
    const bh_coefficient *k = &part->tangent.properties.conductivity[axis];
    const double *slope = part->tangent.conductivity_slope[axis].nodal;
    if (!k->nodal) {
        add_run(row, &segment->stiffness, i, lag->inside * k->constant, NULL, along);
        return;
    }
    for (int q = segment->divergence.first[i]; q < bh_matrix_end(&segment->divergence, i); q++) {
        double weight = bh_matrix_row(&segment->divergence, i)[q];
        add_run(row, &segment->gradient, q, lag->inside * weight * run_times(&segment->to_points, q, k->nodal, along),
                NULL, along);
        if (slope)
            add_run(row, &segment->to_points, q,
                    lag->slope_inside * weight * run_times(&segment->gradient, q, part->tangent.potential, along),
                    slope, along);
    }
}

/* The derivative of k end_flux u at the end node i: k end_flux, and dk/du (end_flux u) on the diagonal. */
static void add_end_flux(const bh_part *part, int axis, int i, line along, const bh_lag_factors *lag, line_row *row)
{
    const bh_tangent *tangent = &part->tangent;
    const bh_matrix *end_flux = &part->block->segments[axis]->end_flux;
    const double *slope = tangent->conductivity_slope[axis].nodal;
    int node = along.start + i * along.stride;
    int side = i > 0 ? 1 : 0;
    if (part->block->segments[axis]->scheme->fitted)
        return;
    add_run(row, end_flux, side, lag->end * bh_coefficient_at(&tangent->properties.conductivity[axis], node), NULL,
            along);
    if (slope)
        row->values[i - row->first] +=
            lag->slope_end * slope[node] *
            run_times(end_flux, side, part->lags_end_flux ? tangent->potential : tangent->temperature, along);
}

/* Widens the row to hold the run of row `index` of the matrix. */
static void cover_run(line_row *row, const bh_matrix *matrix, int index)
{
    row->first = bh_min(row->first, matrix->first[index]);
    row->end = bh_max(row->end, bh_matrix_end(matrix, index));
}

/* Zeroes the columns that row i can reach. They depend on the scheme alone, so that the pattern never changes. A plain
 * row, which is an inner one with a constant k and no flow, needs only those of the stiffness. */
static void clear_row(const bh_part *part, int axis, int i, line_row *row)
{
    const bh_segment *segment = part->block->segments[axis];
    bool plain = !part->tangent.properties.conductivity[axis].nodal && part->stream.axis != axis && i > 0 &&
                 i < segment->count - 1;
    int stencil_reach = segment->power > 0 ? segment->scheme->order + 1 : segment->scheme->order;
    int reach = segment->scheme->collocates ? segment->count : stencil_reach;
    row->first = plain ? i : bh_max(i - reach, 0);
    row->end = plain ? i + 1 : bh_min(i + reach + 1, segment->count);
    cover_run(row, &segment->stiffness, i); /* a short segment stores its operators in full */
    for (int way = 0; part->stream.axis == axis && way < bh_ways(&part->stream); way++)
        cover_run(row, bh_advection_of(&part->stream, way), i);
    memset(row->values, 0, (row->end - row->first) * sizeof(double));
}

/* Sends what conduction and flow along one axis add to the row of a node. */
static void emit_axis(const bh_part *part, int axis, const bh_index *index, const bh_lag_factors *lag, bh_sink *sink)
{
    const bh_block *block = part->block;
    int i = index->at[axis], stride = bh_stride(block->shape, axis);
    bool has_equation = bh_keeps_row(part, index->at);
    bool has_flux = (i == 0 || i == block->shape[axis] - 1) && bh_keeps_flux(part, axis, index->at);
    if (!has_equation && !has_flux)
        return;
    bh_stencil across;
    bh_mass_row(block, axis, index->at, &across);
    for (int c = 0; c < across.count; c++) {
        line along = {across.nodes[c] - i * stride, stride};
        line_row row;
        clear_row(part, axis, i, &row);
        if (has_equation)
            add_conduction(part, axis, i, along, lag, &row);
        for (int way = 0; has_equation && part->stream.axis == axis && way < bh_ways(&part->stream); way++)
            add_run(&row, bh_advection_of(&part->stream, way), i, bh_mean_carried(&part->stream, way, across.nodes[c]),
                    NULL, along);
        if (has_flux)
            add_end_flux(part, axis, i, along, lag, &row);
        for (int j = row.first; j < row.end; j++)
            sink->add(sink, part->unknowns[index->flat], part->unknowns[along.start + j * stride],
                      block->volumes[index->flat] * across.weights[c] * row.values[j - row.first]);
    }
}

void bh_part_entries(const bh_part *part, double shift, bh_sink *sink)
{
    const bh_block *block = part->block;
    bh_lag_factors lag = bh_lag_factors_at(part, shift);
    BH_EACH_INDEX (i, block->shape) {
        int row = part->unknowns[i.flat];
        if (!bh_wants_row(sink, row))
            continue;
        bh_stencil mass = {0};
        if (bh_keeps_row(part, i.at))
            bh_mass_row(block, -1, i.at, &mass);
        for (int c = 0; c < mass.count; c++)
            sink->add(sink, row, part->unknowns[mass.nodes[c]],
                      block->volumes[i.flat] * mass.weights[c] * bh_mass_factor(part, shift, mass.nodes[c]));
        for (int axis = 0; axis < BH_AXES; axis++)
            if (block->shape[axis] > 1)
                emit_axis(part, axis, &i, &lag, sink);
    }
}
