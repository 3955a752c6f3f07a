/* In the eigenbasis of conduction across the duct, the equations of its nodes are
 *
 *     S u + U(t) A u + k K u = f,
 *
 * where S is diagonal and holds the shift and that conduction, U holds rho c v, and A and K act along the duct as in
 * streamlines.h. Three matrices cannot be made diagonal at once. The eigenvectors V of inverse(S) U, for the mean flow,
 * do it for the first two, and nearly for the third, W = k inverse(V) inverse(S) V. What remains is one banded system
 * per mode, and a few sweeps of defect correction make up for the rest: the pulse, a change of the shift, and W off its
 * diagonal. So Newton's method gets the Jacobian of the instant, at the cost of no factorization.
 *
 * A flow that reverses is too far from its mean, so it gets new modes at each instant, which still costs little.
 *
 * The sweeps leave the walls as they are. Blood rests there, so the heat that they pass hardly feels the pulse.
 * Arrays hold [node along][node across] or [node along][mode], and small matrices are transposed to multiply them. */
#include "blocks/solve/pulsing_interior.h"

#include "base/dense.h"
#include "base/vector.h"
#include "blocks/model/properties.h"
#include "blocks/solve/lateral.h"
#include "blocks/solve/streamlines.h"
#include "linear/eigen.h"

#include <math.h>

/* Each sweep leaves about a fifth of the error, and costs a fifth of an iteration of Newton's method. */
enum { SWEEPS = 2 };

/* Where conduction along the duct dominates, the sweeps converge only if the eigenvalues of W over its stand-in are
 * below 2. The stand-in, which is the diagonal, is scaled up to keep them below this. */
static const double LARGEST_RATIO = 1.7;

/* The walls are coupled all along the duct, so KLU's work grows with the cube of their nodes. */
enum { MOST_WALL_NODES = 400 };

enum { MEAN, COSINE, SINE, FLOW_TERMS };

typedef struct {
    double shift;
    double *speeds, *to_modes, *from_modes;
    double *wall_fluxes;          /* per mode and side */
    double *of_shift;             /* the defect per unit of u and of the change of the shift */
    double *of_side;              /* that per unit of the right side, through W off its diagonal */
    double *of_slope[FLOW_TERMS]; /* that per unit of A u */
    float *lines;
} factorization;

typedef struct {
    bh_interior base;
    const bh_layering *duct;
    const bh_part *part; /* any of them, for the material */
    const bh_sparse *matrix;
    int across, width, length, modes;
    double conductivity; /* across the duct */
    bh_lateral lateral;
    bh_streamlines lines;
    double *flows[FLOW_TERMS];       /* the terms of U */
    int *algebraic, algebraic_count; /* the nodes across that the modes leave out, the walls too */
    int *corners, corner_count;
    int *unknowns;              /* per node; -1 on a wall or a Dirichlet face */
    double *scales;             /* per node: turns its row into one per unit of length */
    int walls[2], wall_count;   /* the nodes across that are part of the border */
    double *flux_rows[2];       /* of those walls, per node across, without the walls' own entries */
    double *constrained_fluxes; /* per node across and wall: the flux per unit of right side that bypasses the modes */
    double *sides, *values;     /* scratch per node; `sides` lasts from `forward` to `backward` */
    double *first, *side, *u, *slopes, *next; /* scratch per mode; the first three last likewise */
    double *small[2];                         /* scratch for two matrices of the modes */
    double *corner_sides;
    factorization slots[BH_SLOTS];
    factorization instant; /* of a flow that reverses, for the time `at`; its shift is 0 if there is none */
    double at;
    const factorization *current; /* from `forward` to `backward` */
} pulsing;

static bool is_plain(const bh_part *part, const bh_part *first, int across)
{
    const bh_block *block = part->block;
    int along = part->stream.axis;
    return part->stream.cosine && block->region == first->block->region && !part->variables && part->flux_lag == 0 &&
           part->gradient_lag == 0 && part->first_damage < 0 && block->segments[along]->scheme->collocates &&
           block->segments[across]->scheme->collocates && part->properties.conductivity[along].constant > 0 &&
           part->properties.conductivity[across].constant > 0;
}

bool bh_suits_pulsing_interior(const bh_layering *duct)
{
    const bh_model *model = duct->model;
    const bh_part *first = bh_layer_part(duct, duct->depth, 0);
    int across = bh_axis_across(duct->model->scenario, duct->depth);
    bool suits =
        !model->schedule.settling && !model->vessels[BH_PERFUSING].vessel && !model->vessels[BH_WALL].vessel &&
        (first->stream.reversal || duct->faces[duct->depth][first->block->region->flow.mean_velocity < 0].dirichlet) &&
        (bh_is_inner_face(duct, (bh_face){across, 0}) + bh_is_inner_face(duct, (bh_face){across, 1})) *
                duct->shape[duct->depth] <=
            MOST_WALL_NODES;
    for (const bh_part *part = model->parts; part < model->parts + model->grid->block_count; part++)
        suits &= !bh_box_holds(&duct->box, part->block) || is_plain(part, first, across);
    for (const bh_patch *patch = model->patches; patch < model->patches + model->patch_count; patch++)
        if (patch->outer && bh_box_holds(&duct->box, patch->part->block))
            suits &= !patch->conducts &&
                     (patch->temperature != NULL) == duct->faces[patch->face.axis][patch->face.side].dirichlet;
    return suits;
}

/* The row of such a node adds up a flux across and one along the duct, which the modes cannot express. */
bool bh_is_duct_corner(const bh_layering *duct, const int at[BH_AXES])
{
    const bh_axis *along = &duct->axes[duct->depth];
    int across = bh_axis_across(duct->model->scenario, duct->depth);
    bool is_edge = false;
    for (int edge = 0; edge <= along->segment_count; edge++)
        is_edge |= along->first_node[edge] == at[duct->depth];
    return is_edge && duct->algebraic[across][at[across]] && !bh_is_on_wall(duct, at);
}

/* out = the transpose of left x middle x right, for square matrices. */
static void transform(const pulsing *p, const double *left, const double *middle, const double *right, double *out)
{
    int m = p->modes;
    bh_dense_product(m, m, m, 1, left, middle, false, p->small[0]);
    bh_dense_product(m, m, m, 1, p->small[0], right, false, p->small[1]);
    bh_transpose(m, m, p->small[1], out);
}

/* Chooses the diagonal that stands in for W, and sets of_side to the transpose of (W - diagonal) / diagonal. */
static bh_status split_conduction(bh_arena *scratch, const pulsing *p, const double *w, double *diagonal,
                                  double *of_side, bh_error *error)
{
    int m = p->modes;
    double *real = BH_NEW(scratch, double, 2 * m);
    BH_TRY(bh_arena_status(scratch, error));
    for (int i = 0; i < m * m; i++)
        of_side[i] = p->small[0][i] = w[i] / w[i / m * (m + 1)];
    BH_TRY(bh_eigenvalues(scratch, m, p->small[0], real, real + m, NULL, error));
    double scale = fmax(1, bh_largest(m, real) / LARGEST_RATIO);
    bh_scale(m * m, 1 / scale, of_side, of_side);
    for (int i = 0; i < m; i++) {
        diagonal[i] = scale * w[i * (m + 1)];
        of_side[i * (m + 1)] -= 1;
    }
    return BIOHEAT_OK;
}

/* The weights of the terms of U at a time, or for the mean if that is NULL. */
static void weigh_flows(const pulsing *p, const double *t, double weights[FLOW_TERMS])
{
    weights[MEAN] = 1;
    weights[COSINE] = t ? cos(p->part->stream.omega * *t) : 0;
    weights[SINE] = t ? sin(p->part->stream.omega * *t) : 0;
}

/* With the last solve's (1 + speed A + diffusivity K) u = side, the product K u needs no work of its own. */
static bh_status find_modes(bh_arena *scratch, pulsing *p, const double *t, factorization *f, bh_error *error)
{
    int m = p->modes, n = p->width;
    double *inverse_s = BH_NEW(scratch, double, m *m), *speeds = BH_NEW(scratch, double, m *m);
    double *left = BH_NEW(scratch, double, m *m), *w = BH_NEW(scratch, double, m *m);
    double *diffusivities = BH_NEW(scratch, double, m), *wide = BH_NEW(scratch, double, m *n);
    BH_TRY(bh_arena_status(scratch, error));
    for (int i = 0; i < m; i++)
        inverse_s[i * (m + 1)] = 1 / (bh_mass_factor(p->part, f->shift, 0) + p->conductivity * p->lateral.values[i]);
    double weights[FLOW_TERMS];
    weigh_flows(p, t, weights);
    bh_weighted_sum(m * m, FLOW_TERMS, weights, (const double *const *)p->flows, left);
    bh_dense_product(m, m, m, 1, inverse_s, left, false, speeds);
    bh_eigenbasis basis;
    BH_TRY(bh_diagonalize(scratch, m, speeds, &basis, error));
    bh_dense_product(m, m, m, 1, basis.inverse, inverse_s, false, left);
    transform(p, basis.inverse, inverse_s, basis.vectors, w);
    bh_scale(m * m, p->part->properties.capacity.constant, w, f->of_shift);
    bh_scale(m * m, p->part->properties.conductivity[p->duct->depth].constant, w, w);
    BH_TRY(split_conduction(scratch, p, w, diffusivities, f->of_side, error));
    for (int term = 0; term < FLOW_TERMS; term++)
        transform(p, left, p->flows[term], basis.vectors, f->of_slope[term]);
    for (int i = 0; i < m * m; i++)
        f->of_slope[MEAN][i] -= basis.values[i / m] * (f->of_side[i] + (i % (m + 1) == 0));
    bh_dense_product(m, n, m, 1, left, p->lateral.to_modes.values, false, wide);
    bh_transpose(m, n, wide, f->to_modes);
    bh_dense_product(n, m, m, 1, p->lateral.from_modes.values, basis.vectors, false, wide);
    bh_transpose(n, m, wide, f->from_modes);
    for (int wall = 0; wall < p->wall_count; wall++)
        bh_dense_product(1, m, n, 1, p->flux_rows[wall], wide, false, f->wall_fluxes + wall * m);
    bh_copy(m, basis.values, f->speeds);
    bh_streamlines_factor(&p->lines, f->speeds, diffusivities, f->lines);
    return BIOHEAT_OK;
}

static bh_status factor_modes(pulsing *p, double shift, const double *t, factorization *f, bh_error *error)
{
    bh_arena scratch = {0};
    f->shift = shift;
    bh_status status = find_modes(&scratch, p, t, f, error);
    bh_arena_release(&scratch);
    return status;
}

/* If new modes cannot be had, those of the slot serve, and Newton's method may then ask for a shorter step. */
static const factorization *factors_for(pulsing *p, const bh_moment *moment)
{
    if (!p->part->stream.reversal || !moment->t)
        return &p->slots[moment->slot];
    if ((p->instant.shift != moment->shift || p->at != *moment->t) &&
        factor_modes(p, moment->shift, moment->t, &p->instant, &(bh_error){""}) != BIOHEAT_OK) {
        p->instant.shift = 0;
        return &p->slots[moment->slot];
    }
    p->at = *moment->t;
    return &p->instant;
}

static bool is_free(const pulsing *p, int along)
{
    return !bh_is_dirichlet_end(p->duct, p->duct->depth, along);
}

/* C u in one row of the border, for the modes and the right sides at hand. */
static double wall_flux(const pulsing *p, const factorization *f, int row)
{
    int wall = row / p->length, along = row % p->length;
    if (!is_free(p, along) || p->duct->model->dirichlet.mask[p->base.rows[row]])
        return 0;
    double sum = 0;
    for (int i = 0; i < p->modes; i++)
        sum += f->wall_fluxes[wall * p->modes + i] * p->u[along * p->modes + i];
    for (int i = 0; i < p->algebraic_count; i++)
        sum += p->constrained_fluxes[wall * p->algebraic_count + i] * p->sides[along * p->width + p->algebraic[i]];
    return p->lines.weights[along] * sum;
}

/* Adds what the value at one node of a wall does to the right sides. */
static void lift(pulsing *p, const factorization *f, int column, double value)
{
    int node = p->walls[column / p->length], along = column % p->length;
    if (!is_free(p, along))
        return;
    p->sides[along * p->width + node] = p->conductivity * value;
    for (int i = 0; i < p->modes; i++)
        p->first[along * p->modes + i] += p->conductivity * value * f->to_modes[node * p->modes + i];
}

static void make_room(const pulsing *p, bh_arena *arena, factorization *f)
{
    double **matrices[] = {&f->speeds,  &f->to_modes,       &f->from_modes,       &f->wall_fluxes,   &f->of_shift,
                           &f->of_side, &f->of_slope[MEAN], &f->of_slope[COSINE], &f->of_slope[SINE]};
    for (int i = 0; i < BH_LENGTH(matrices); i++)
        *matrices[i] = BH_NEW(arena, double, p->modes * p->width);
    f->lines = BH_NEW(arena, float, bh_streamlines_size(&p->lines));
}

static void open_slot(bh_interior *base, bh_arena *arena, int slot)
{
    make_room((pulsing *)base, arena, &((pulsing *)base)->slots[slot]);
}

static bh_status factor(bh_interior *base, int slot, double shift, const bh_sparse *matrix, double *schur,
                        bh_error *error)
{
    pulsing *p = (pulsing *)base;
    factorization *f = &p->slots[slot];
    p->matrix = matrix;
    BH_TRY(factor_modes(p, shift, NULL, f, error));
    for (int column = 0; column < base->column_count; column++) {
        bh_fill(p->length * p->width, 0, p->sides);
        bh_fill(p->length * p->modes, 0, p->first);
        lift(p, f, column, 1);
        bh_streamlines_solve(&p->lines, f->lines, p->first, p->u);
        for (int row = 0; row < base->row_count; row++)
            schur[row * base->column_count + column] = wall_flux(p, f, row);
    }
    return BIOHEAT_OK;
}

static void forward(bh_interior *base, const bh_moment *moment, double *b)
{
    pulsing *p = (pulsing *)base;
    const factorization *f = p->current = factors_for(p, moment);
    for (int i = 0; i < p->length * p->width; i++)
        p->sides[i] = p->unknowns[i] < 0 ? 0 : p->scales[i] * b[p->unknowns[i]];
    bh_dense_product(p->length, p->modes, p->width, 1, p->sides, f->to_modes, false, p->first);
    bh_streamlines_solve(&p->lines, f->lines, p->first, p->u);
    for (int row = 0; row < base->row_count; row++)
        b[base->rows[row]] -= wall_flux(p, f, row);
}

/* Each sweep solves for the first right side, less what the banded systems lack when they are applied to the last u. */
static void sweep(pulsing *p, const factorization *f, const bh_moment *moment)
{
    int m = p->modes;
    double *of_u = p->small[0], *of_slope = p->small[1];
    double weights[FLOW_TERMS];
    weigh_flows(p, moment->t, weights);
    bh_combine(m * m, moment->shift - f->shift, f->of_shift, -1, f->of_side, of_u);
    bh_weighted_sum(m * m, FLOW_TERMS, weights, (const double *const *)f->of_slope, of_slope);
    for (int i = 0; i < SWEEPS; i++) {
        double *last = p->side;
        bh_streamlines_differentiate(&p->lines, f->speeds, p->u, p->slopes);
        bh_copy(p->length * m, p->first, p->next);
        bh_dense_product(p->length, m, m, -1, p->u, of_u, true, p->next);
        bh_dense_product(p->length, m, m, -1, p->slopes, of_slope, true, p->next);
        bh_dense_product(p->length, m, m, -1, last, f->of_side, true, p->next);
        p->side = p->next;
        p->next = last;
        bh_streamlines_solve(&p->lines, f->lines, p->side, p->u);
    }
}

/* One step of Gauss-Seidel on the true row of a corner. */
static void relax_corner(const pulsing *p, int row, double side, double *x)
{
    double diagonal = 0;
    for (int k = p->matrix->starts[row]; k < p->matrix->starts[row + 1]; k++) {
        side -= p->matrix->values[k] * x[p->matrix->indices[k]];
        diagonal += p->matrix->indices[k] == row ? p->matrix->values[k] : 0;
    }
    x[row] += side / diagonal;
}

static void backward(bh_interior *base, const bh_moment *moment, double *x)
{
    pulsing *p = (pulsing *)base;
    const factorization *f = p->current;
    int n = p->width, a = p->algebraic_count;
    bh_copy(p->length * p->modes, p->first, p->side);
    for (int column = 0; column < base->column_count; column++)
        lift(p, f, column, x[base->columns[column]]);
    sweep(p, f, moment);
    bh_dense_product(p->length, n, p->modes, 1, p->u, f->from_modes, false, p->values);
    for (int along = 0; along < p->length; along++)
        for (int i = 0; i < a; i++)
            for (int j = 0; j < a; j++)
                p->values[along * n + p->algebraic[i]] +=
                    p->lateral.constrained[i * a + j] * p->sides[along * n + p->algebraic[j]];
    for (int i = 0; i < p->corner_count; i++)
        p->corner_sides[i] = x[p->corners[i]];
    for (int i = 0; i < p->length * n; i++)
        if (p->unknowns[i] >= 0)
            x[p->unknowns[i]] = p->values[i];
    for (int i = 0; i < p->corner_count; i++)
        relax_corner(p, p->corners[i], p->corner_sides[i], x);
}

/* The terms of U: the weight of each row times rho c v, between the two transforms of the eigenbasis. */
static void project_flows(pulsing *p)
{
    const bh_axis *axis = &p->duct->axes[p->across];
    int m = p->modes;
    for (int s = 0; s < axis->segment_count; s++) {
        const bh_part *part = bh_layer_part(p->duct, p->across, s);
        const double *terms[] = {part->stream.mean, part->stream.cosine, part->stream.sine};
        for (int i = 1; i < axis->segments[s].count - 1; i++)
            for (int term = 0, node = axis->first_node[s] + i; term < FLOW_TERMS; term++) {
                double carried =
                    axis->segments[s].volumes[i] * terms[term][i * bh_stride(part->block->shape, p->across)];
                for (int e = 0; e < m * m; e++)
                    p->flows[term][e] += bh_matrix_row(&p->lateral.to_modes, e / m)[node] * carried *
                                         bh_matrix_row(&p->lateral.from_modes, node)[e % m];
            }
    }
}

/* A corner's right side is left to relax_corner, since the modes would overrate it. */
static void number_nodes(pulsing *p)
{
    const bh_layering *duct = p->duct;
    for (int i = 0; i < p->width; i++)
        if (duct->algebraic[p->across][i])
            p->algebraic[p->algebraic_count++] = i;
    BH_EACH_INDEX (i, duct->shape) {
        int along = i.at[duct->depth], across = i.at[p->across], node = along * p->width + across;
        p->unknowns[node] = bh_is_on_wall(duct, i.at) ? -1 : bh_layering_node(duct, i.at);
        if (bh_is_duct_corner(duct, i.at))
            p->corners[p->corner_count++] = p->unknowns[node];
        else if (p->unknowns[node] >= 0)
            p->scales[node] = 1 / (duct->algebraic[p->across][across] ? p->lines.weights : p->lines.kept)[along];
    }
}

static void add_wall(pulsing *p, int side)
{
    const bh_axis *axis = &p->duct->axes[p->across];
    int wall = p->wall_count++, index = side * (axis->segment_count - 1), a = p->algebraic_count;
    const bh_segment *segment = &axis->segments[index];
    int at[BH_AXES] = {0};
    at[p->across] = p->walls[wall] = side * (p->width - 1);
    for (at[p->duct->depth] = 0; at[p->duct->depth] < p->length; at[p->duct->depth]++)
        p->base.rows[p->base.row_count++] = bh_layering_node(p->duct, at);
    for (int j = 0; j < segment->count; j++) {
        int node = axis->first_node[index] + j;
        bool is_outside = bh_is_dirichlet_end(p->duct, p->across, node);
        p->flux_rows[wall][node] = is_outside ? 0
                                              : p->conductivity * segment->volumes[side * (segment->count - 1)] *
                                                    bh_matrix_entry(&segment->end_flux, side, j);
    }
    for (int i = 0; i < a * a; i++)
        p->constrained_fluxes[wall * a + i % a] += p->flux_rows[wall][p->algebraic[i / a]] * p->lateral.constrained[i];
}

static bh_status allocate(bh_arena *arena, pulsing *p, bh_error *error)
{
    double **per_node[] = {&p->scales, &p->sides,  &p->values, &p->first,       &p->side,
                           &p->u,      &p->slopes, &p->next,   &p->corner_sides};
    double **small[] = {&p->flows[MEAN], &p->flows[COSINE], &p->flows[SINE],  &p->small[0],
                        &p->small[1],    &p->flux_rows[0],  &p->flux_rows[1], &p->constrained_fluxes};
    for (int i = 0; i < BH_LENGTH(per_node); i++)
        *per_node[i] = BH_NEW(arena, double, p->length * p->width + BH_GROUP_MODES);
    for (int i = 0; i < BH_LENGTH(small); i++)
        *small[i] = BH_NEW(arena, double, p->width * p->width);
    if (p->part->stream.reversal)
        make_room(p, arena, &p->instant);
    p->unknowns = BH_NEW(arena, int, p->length * p->width);
    p->corners = BH_NEW(arena, int, p->length * p->width);
    p->algebraic = BH_NEW(arena, int, p->width);
    p->base.rows = p->base.columns = BH_NEW(arena, int, 2 * p->length);
    return bh_arena_status(arena, error);
}

bh_status bh_pulsing_interior(bh_arena *arena, const bh_layering *duct, bh_interior **interior, bh_error *error)
{
    pulsing *p = BH_NEW(arena, pulsing, 1);
    BH_TRY(bh_arena_status(arena, error));
    int across = bh_axis_across(duct->model->scenario, duct->depth);
    const bh_part *part = bh_layer_part(duct, across, 0);
    *p = (pulsing){.base = {.open_slot = open_slot, .factor = factor, .forward = forward, .backward = backward},
                   .duct = duct,
                   .part = part,
                   .across = across,
                   .width = duct->shape[across],
                   .length = duct->shape[duct->depth],
                   .conductivity = part->properties.conductivity[across].constant};
    BH_TRY(bh_lateral_create(arena, duct, across, &p->lateral, error));
    p->modes = p->lateral.to_modes.rows;
    BH_TRY(bh_streamlines_create(arena, duct, p->modes, &p->lines, error));
    BH_TRY(allocate(arena, p, error));
    number_nodes(p);
    project_flows(p);
    bh_scale(p->algebraic_count * p->algebraic_count, 1 / p->conductivity, p->lateral.constrained,
             p->lateral.constrained);
    for (int side = 0; side < 2; side++)
        if (bh_is_inner_face(duct, (bh_face){across, side}))
            add_wall(p, side);
    double entries = (double)bh_streamlines_size(&p->lines);
    p->base.column_count = p->base.row_count;
    p->base.solve_work = 2 * (1 + SWEEPS) * entries;
    p->base.factor_work = 2 * p->base.column_count * entries;
    p->base.slot_bytes = sizeof(float) * entries;
    *interior = &p->base;
    return BIOHEAT_OK;
}
