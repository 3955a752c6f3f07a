/* Fills in the two tables of functions, and what observers know of the cells. */
#include "cells/space/space.h"

#include "base/limits.h"
#include "cells/mesh/shapes.h"
#include "cells/space/bends.h"
#include "cells/space/crest.h"
#include "cells/space/interpolate.h"
#include "cells/space/level_sets.h"
#include "physics/evaluate.h"

#include <math.h>
#include <string.h>

/* In W/(m K). Interpolation takes any lower conductivity as this, so that its weights stay finite. */
static const double LEAST_CONDUCTIVITY = 1e-9;

/* The cells of a segment grow by this factor in a round of solver.accuracy, which more than triples them in three
 * dimensions. */
static const double REFINEMENT = 1.5;

/* A point beyond the grid belongs to the nearest rank, which finds that out. */
static bool is_own(const bh_space *space, const double x[BH_AXES])
{
    const bh_mesh *mesh = ((const bh_cell_space *)space)->mesh;
    double local[BH_AXES];
    if (mesh->whole == mesh)
        return true;
    bh_to_local(&mesh->orientation, x, local);
    return bh_owns(&mesh->slab, mesh->slab.plane * bh_cell_along(&mesh->axes[mesh->slab.axis], local[mesh->slab.axis]));
}

static bh_status functional_at(const bh_space *space, bh_arena *arena, const double x[BH_AXES],
                               bh_functional *functional, bh_error *error)
{
    bh_terms terms;
    *functional = (bh_functional){0};
    if (!is_own(space, x))
        return BIOHEAT_OK;
    if (!bh_terms_at((const bh_cell_space *)space, x, true, &terms))
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "there is no tissue at %s, which lies in a void or outside the anatomy; move it",
                       bh_describe_point(space->axis_names, x, NAN).text);
    *functional = (bh_functional){terms.count, BH_NEW(arena, int, terms.count), BH_NEW(arena, double, terms.count)};
    BH_TRY(bh_arena_status(arena, error));
    memcpy(functional->nodes, terms.nodes, terms.count * sizeof *terms.nodes);
    memcpy(functional->weights, terms.weights, terms.count * sizeof *terms.weights);
    return BIOHEAT_OK;
}

static double sample_point(const bh_space *space, const double *field, const double x[BH_AXES])
{
    bh_terms terms;
    if (!is_own(space, x) || !bh_terms_at((const bh_cell_space *)space, x, false, &terms))
        return NAN;
    return bh_functional_of(&(bh_functional){terms.count, terms.nodes, terms.weights}, field);
}

typedef struct {
    const bh_space *space;
    const double *field;
    const bh_lattice *lattice;
    double *values;
} sampling;

static double sample_some(const void *context, int begin, int end)
{
    const sampling *s = context;
    for (int i = begin; i < end; i++) {
        double x[BH_AXES];
        for (int axis = 0; axis < BH_AXES; axis++)
            x[axis] = s->lattice->coordinates[axis][i / bh_stride(s->lattice->shape, axis) % s->lattice->shape[axis]];
        s->values[i] = sample_point(s->space, s->field, x);
    }
    return 0;
}

static bh_status sample_lattice(const bh_space *space, const double *field, const bh_lattice *lattice, double *values,
                                bh_error *error)
{
    (void)error;
    enum { NODES_PER_SAMPLE = 16 };
    bh_parallel(sample_some, &(sampling){space, field, lattice, values}, bh_size(lattice->shape), NODES_PER_SAMPLE);
    return BIOHEAT_OK;
}

static int refine(const bh_space *space, int axis, int segment, bool layer, double *intervals)
{
    (void)layer;
    const int *first = space->axes[axis].first_node + segment;
    *intervals = ceil(REFINEMENT * (first[1] - first[0]));
    return 1;
}

static int region_at(const bh_space *space, const double x[BH_AXES])
{
    const bh_mesh *mesh = ((const bh_cell_space *)space)->mesh->whole;
    double local[BH_AXES];
    bh_to_local(&mesh->orientation, x, local);
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_cell_axis *line = &mesh->axes[axis];
        double slack = bh_axis_tolerance(mesh->scenario, axis);
        if (line->active && (local[axis] < line->faces[0] - slack || local[axis] > line->faces[line->count] + slack))
            return -1;
        local[axis] = fmax(line->faces[0] + slack, fmin(local[axis], line->faces[line->count] - slack));
    }
    return bh_region_at(mesh, local);
}

/* Otherwise the search for a crest finds the portion from a cell of its region. */
static bool is_lodger(const bh_mesh *mesh, int host, int region)
{
    bh_index cell = bh_cell_index(mesh, host);
    for (int face = 0; face < 2 * BH_AXES && mesh->regions[host] != region; face++) {
        int next = bh_neighbor(mesh, cell, face / 2, face % 2);
        if (next >= 0 && mesh->regions[next] == region)
            return false;
    }
    return mesh->regions[host] != region;
}

static bh_status list_lodgers(bh_arena *arena, const bh_mesh *mesh, bh_cells *cells, bh_error *error)
{
    bh_lodger *lodgers = NULL;
    for (int round = 0; round < 2; round++) {
        lodgers = round ? BH_NEW(arena, bh_lodger, cells->lodger_count) : NULL;
        BH_TRY(bh_arena_status(arena, error));
        cells->lodger_count = 0;
        for (const bh_mixed_cell *m = mesh->mixed.items; m < mesh->mixed.items + mesh->mixed.count; m++)
            for (const bh_portion *p = mesh->portions.items + m->first; p < mesh->portions.items + m->first + m->count;
                 p++) {
                if (!bh_owns(&mesh->slab, m->host) || !is_lodger(mesh, m->host, p->region))
                    continue;
                if (lodgers)
                    lodgers[cells->lodger_count] = (bh_lodger){m->host, p->region};
                cells->lodger_count++;
            }
    }
    cells->lodgers = lodgers;
    return BIOHEAT_OK;
}

static void find_resistivities(bh_cell_space *space)
{
    const bh_scenario *scenario = space->mesh->scenario;
    for (int i = 0; i < scenario->regions.count; i++) {
        const bh_region *region = &scenario->regions.items[i];
        bh_box box = bh_box_of(region->box);
        bh_point point = bh_box_center(&box);
        point.temperature = bh_reference_temperature(scenario);
        for (int axis = 0; axis < BH_AXES; axis++)
            space->resistivity[i][axis] =
                1 / fmin(fmax(bh_value_at(&region->material->conductivity[axis], &point), LEAST_CONDUCTIVITY),
                         1 / LEAST_CONDUCTIVITY);
    }
}

bh_status bh_cell_space_create(bh_arena *arena, const bh_mesh *mesh, const bh_walls *walls, const bh_space **space,
                               bh_error *error)
{
    static const bh_space_ops ops = {functional_at, sample_point, sample_lattice, .refine = refine};
    bh_cell_space *self = BH_NEW(arena, bh_cell_space, 1);
    bool is_cut = bh_any(mesh->slab.communicator, mesh->mixed.count > 0);
    BH_TRY(bh_arena_status(arena, error));
    self->base = (bh_space){&ops, mesh->slab.communicator, mesh->scenario->axis_names, .count = mesh->count,
                            .cells = &self->cells};
    self->cells = (bh_cells){mesh->orientation,
                             &mesh->slab,
                             .regions = mesh->regions,
                             .is_void = mesh->is_void,
                             .volumes = mesh->volumes,
                             .wall_count = walls->count,
                             .wall_cells = walls->cells,
                             .region_at = region_at,
                             .crest = bh_cell_crest,
                             .measure = bh_measure_cells,
                             .sharpest_bend = bh_sharpest_bend};
    self->cells.is_cut = is_cut;
    self->mesh = mesh;
    self->walls = walls;
    for (int slot = 0; slot < BH_AXES; slot++) {
        const bh_cell_axis *axis = &mesh->axes[slot];
        self->base.shape[slot] = axis->count;
        self->base.axes[slot] =
            (bh_space_axis){axis->active, axis->count,      axis->centers,           axis->segment_count,
                            axis->edges,  axis->first_cell, bh_scheme_names[BH_FV2], 1,
                            BH_MAX_NODES};
        self->cells.faces[slot] = axis->faces;
        self->cells.whole_faces[slot] = mesh->whole->axes[slot].faces;
        self->cells.whole_centers[slot] = mesh->whole->axes[slot].centers;
        self->cells.whole_shape[slot] = mesh->whole->shape[slot];
    }
    find_resistivities(self);
    *space = &self->base;
    return list_lodgers(arena, mesh, &self->cells, error);
}
