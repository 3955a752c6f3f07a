/* A mixed cell adds up what its portions hold, and conducts as a laminate. */
#include "cells/model/properties.h"

#include "cells/model/places.h"
#include "physics/evaluate.h"
#include "physics/phase.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { DENSITY = BH_AXES, SPECIFIC_HEAT, METABOLIC_HEAT, PERFUSION };

static const char *const property_keys[] = {"conductivity",  "conductivity",   "conductivity", "density",
                                            "specific_heat", "metabolic_heat", "perfusion"};

static bh_status refuse(const bh_cell_model *model, const bh_material *material, int property, int cell, double value,
                        double celsius, bh_error *error)
{
    double x[BH_AXES];
    bh_cell_center(&model->mesh, bh_cell_index(&model->mesh, cell).at, x);
    return bh_fail(error, BIOHEAT_SOLVER_FAILED,
                   "%s: it is %g at %s and T = %.6g C, which is not possible; keep it in range there, as with max()",
                   bh_node_place(material->node, property_keys[property]).text, value,
                   bh_describe_point(model->scenario->axis_names, x, NAN).text, celsius);
}

bool bh_is_isotropic(const bh_material *material)
{
    const bh_value *k = material->conductivity;
    return memcmp(&k[0], &k[1], sizeof *k) == 0 && memcmp(&k[0], &k[2], sizeof *k) == 0; /* NOLINT: they are copies */
}

/* One material in some cells, per volume, into the batch from the entry `at` on. */
BH_KERNEL static bh_status evaluate_material(const bh_cell_model *model, const bh_material *material, const double *y,
                                             double nudge, bh_run cells, bh_cell_batch *batch, int at, bh_error *error)
{
    const bh_value *values[BH_PROPERTIES];
    double found[BH_PROPERTIES][BH_CELL_BATCH];
    bh_places p;
    unsigned variables = bh_material_variables(material) | bh_conductivity_variables(material);
    int count = variables ? cells.count : 1;
    bool has_one_conductivity = bh_is_isotropic(material);
    bh_find_places(model, y, nudge, variables, (bh_run){cells.first, count}, &p);
    bh_material_values(material, values);
    for (int k = 0; k < BH_PROPERTIES; k++) {
        if (k < BH_AXES && k > 0 && has_one_conductivity)
            continue;
        bh_value_at_points(values[k], &p.points, found[k]);
        double least = k == METABOLIC_HEAT ? -DBL_MAX : k == PERFUSION ? 0 : DBL_MIN;
        long is_wrong = 0;
        for (int i = 0; i < (values[k]->variables ? count : 0); i++)
            is_wrong |= !(found[k][i] >= least) | !(found[k][i] <= DBL_MAX);
        for (int i = 0; i < count && is_wrong; i++)
            if (!(found[k][i] >= least && found[k][i] <= DBL_MAX))
                return refuse(model, material, k, cells.first + i, found[k][i], bh_point_of(&p.points, i).temperature,
                              error);
    }
    bh_change_phases(material, &p.points, found[SPECIFIC_HEAT], found[PERFUSION], found[METABOLIC_HEAT]);
    bool per_density = material->perfusion.basis == BH_PER_TISSUE_MASS,
         per_mass = material->metabolic_heat.basis == BH_HEAT_PER_MASS;
    double factor = bh_perfusion_factor(model->scenario, material, 1);
    for (int i = 0; i < count; i++) {
        double density = found[DENSITY][i];
        batch->capacity[at + i] = density * found[SPECIFIC_HEAT][i];
        batch->perfusion[at + i] = factor * found[PERFUSION][i] * (per_density ? density : 1);
        batch->metabolism[at + i] = found[METABOLIC_HEAT][i] * (per_mass ? density : 1);
    }
    for (int axis = 0; axis < BH_AXES; axis++) {
        double *resistivity = batch->resistivity[axis] + at;
        if (axis > 0 && has_one_conductivity)
            memcpy(resistivity, batch->resistivity[0] + at, count * sizeof *resistivity);
        else
            for (int i = 0; i < count; i++)
                resistivity[i] = 1 / (found[axis][i] + 1 / BH_INSULATOR);
    }
    double *arrays[] = {batch->capacity,       batch->perfusion,      batch->metabolism,
                        batch->resistivity[0], batch->resistivity[1], batch->resistivity[2]};
    for (int k = 0; k < BH_LENGTH(arrays) && count < cells.count; k++)
        for (int i = 1; i < cells.count; i++)
            arrays[k][at + i] = arrays[k][at];
    return BIOHEAT_OK;
}

static void clear(bh_cell_batch *batch, int at, int count)
{
    for (int i = at; i < at + count; i++) {
        batch->capacity[i] = batch->perfusion[i] = batch->metabolism[i] = 0;
        batch->resistivity[0][i] = batch->resistivity[1][i] = batch->resistivity[2][i] = BH_INSULATOR;
    }
}

/* Replaces the entry of the host by the cell's own portions, or adds those of a sliver to it. All are taken at the
 * host's place and temperature. */
static bh_status add_mixture(const bh_cell_model *model, const bh_mixed_cell *mixed, const double *y, double nudge,
                             bool keeps, bh_cell_batch *batch, int at, bh_error *error)
{
    const bh_mesh *mesh = &model->mesh;
    double volume = bh_cell_volume(mesh, bh_cell_index(mesh, mixed->cell).at);
    double resistivities[BH_AXES][BH_REGION_BYTES];
    bh_cell_batch own;
    clear(&own, 0, 1);
    if (mixed->cell == mixed->host)
        batch->capacity[at] = batch->perfusion[at] = batch->metabolism[at] = 0;
    for (const bh_portion *p = mesh->portions.items + mixed->first;
         p < mesh->portions.items + mixed->first + mixed->count; p++) {
        BH_TRY(evaluate_material(model, bh_material_of(mesh, p->region), y, nudge, (bh_run){mixed->host, 1}, &own, 0,
                                 error));
        batch->capacity[at] += volume * p->share * own.capacity[0];
        batch->perfusion[at] += volume * p->share * own.perfusion[0];
        batch->metabolism[at] += volume * p->share * own.metabolism[0];
        for (int axis = 0; axis < BH_AXES; axis++)
            resistivities[axis][p - mesh->portions.items - mixed->first] = own.resistivity[axis][0];
    }
    for (int half = 0; half < 2 * BH_AXES && keeps && mixed->cell == mixed->host; half++)
        model->mixed_resistivity[mixed - mesh->mixed.items][half / 2][half % 2] =
            (float)bh_laminate(mesh, mixed, half / 2, half % 2, resistivities[half / 2]);
    return BIOHEAT_OK;
}

BH_KERNEL bh_status bh_cell_properties(const bh_cell_model *model, const double *y, double nudge, bool keeps_mixed,
                                       bh_run cells, bh_cell_batch *batch, bh_error *error)
{
    const bh_mesh *mesh = &model->mesh;
    const unsigned char *regions = mesh->regions + cells.first;
    for (int i = 0, end = 0; i < cells.count; i = end) {
        end = bh_skip_bytes(regions, i, cells.count, regions[i]);
        if (mesh->is_void[regions[i]])
            clear(batch, i, end - i);
        else
            BH_TRY(evaluate_material(model, bh_material_of(mesh, regions[i]), y, nudge,
                                     (bh_run){cells.first + i, end - i}, batch, i, error));
    }
    for (int i = 0, count; i < cells.count; i += count) {
        bh_index cell = bh_cell_index(mesh, cells.first + i);
        const double *measures = mesh->axes[0].measures + cell.at[0];
        double across = mesh->axes[1].measures[cell.at[1]] * mesh->axes[2].measures[cell.at[2]];
        count = bh_min(cells.count - i, mesh->shape[0] - cell.at[0]);
        for (int k = 0; k < count; k++) {
            batch->capacity[i + k] *= across * measures[k];
            batch->perfusion[i + k] *= across * measures[k];
            batch->metabolism[i + k] *= across * measures[k];
        }
    }
    const bh_mixed_cell *end = mesh->mixed.items + mesh->mixed.count;
    for (const bh_mixed_cell *m = bh_mixed_from(mesh, cells.first); m < end && m->host < cells.first + cells.count; m++)
        BH_TRY(add_mixture(model, m, y, nudge, keeps_mixed, batch, m->host - cells.first, error));
    bh_run own = bh_own_part(&mesh->slab, cells);
    for (int i = 0; own.count < cells.count && i < cells.count; i++)
        if (!bh_owns(&mesh->slab, cells.first + i))
            batch->capacity[i] = batch->perfusion[i] = batch->metabolism[i] = 0;
    return BIOHEAT_OK;
}
