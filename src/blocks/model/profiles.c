/* What is reported along a flow, from the final fields: a vessel's equilibration length, and for porous tissue the
 * surface temperature, the mean blood temperature and the Nusselt number. */
#include "blocks/model/profiles.h"

#include "physics/womersley.h"

#include <math.h>

/* Where surface and blood differ by fewer kelvins than this, the Nusselt number would be a ratio of errors. */
static const double LEAST_EXCESS = 1e-6;

/* The final fields. */
typedef struct {
    const bh_grid *grid;
    const double *tissue, *blood;
} temperatures;

/* The heat transfer coefficient of the outer face of the block: infinite under a Dirichlet condition, and NaN if it is
 * not constant. */
static double outer_transfer(const bh_scenario *scenario, const bh_block *block)
{
    double transfer = 0;
    for (int i = 0; i < scenario->boundaries.count; i++) {
        const bh_boundary *b = &scenario->boundaries.items[i];
        if (b->face.axis != 0 || b->face.side != 1 || !bh_block_in_box(block, b->box, 0) || b->type == BH_FLUX)
            continue;
        if (b->type == BH_RADIATION || b->coefficient.variables || b->window.during.given)
            transfer = NAN;
        else if (b->type == BH_CONVECTION)
            transfer = (isinf(transfer) ? 0 : transfer) + b->coefficient.constant;
        else
            transfer = b->type == BH_TEMPERATURE ? INFINITY : 0;
    }
    return transfer;
}

/* rho c |v| R / (2 U), where 1 / U = 1 / h + R / G puts the wall in series with the tissue at the inlet. G is its exact
 * radial conductance per unit of length and of 2 pi, built up from the outside as a ladder network of shells. NaN
 * unless all shells are plain tissue with constant properties. */
static double equilibration_length(const bh_grid *grid, const bh_vessel *vessel)
{
    int index[BH_AXES] = {grid->axes[0].segment_count - 1, 0,
                          vessel->mean_velocity > 0 ? 0 : grid->axes[2].segment_count - 1};
    double beyond = outer_transfer(grid->scenario, bh_grid_block(grid, index)) * bh_axis_end(grid->scenario, 0, 1);
    for (; index[0] >= 0; index[0]--) {
        const bh_block *block = bh_grid_block(grid, index);
        const bh_material *material = block->region->material;
        double k = material->conductivity[0].constant;
        if (k == 0 || (bh_material_variables(material) | bh_conductivity_variables(material)) ||
            material->porous.node || block->region->flow.node)
            return NAN;
        double w = bh_perfusion_coefficient(grid->scenario, material, &(bh_point){.t = 0});
        bh_shell shell = bh_bem_shell(block->segments[0]->low, block->segments[0]->high, sqrt(w / k));
        beyond = w * shell.volumes[0] + 1 / (1 / (k * shell.conductance) + 1 / (w * shell.volumes[1] + beyond));
    }
    double resistance = 1 / vessel->heat_transfer + vessel->radius / beyond;
    return vessel->density * vessel->specific_heat * fabs(vessel->mean_velocity) * vessel->radius * resistance / 2;
}

static bool is_perfused_pore(const bh_block *block, int along)
{
    return block->region->material->porous.node && block->region->flow.mean_velocity != 0 &&
           block->region->flow.axis == along;
}

/* How strongly a condition suggests that its face is the heated one. */
typedef enum { UNHEATED, HEATED_BY_TEMPERATURE, HEATED_BY_FLUX } heating;

static heating heating_of(const bh_boundary *boundary)
{
    if (boundary->type == BH_INSULATED || boundary->type == BH_OUTFLOW)
        return UNHEATED;
    return boundary->type == BH_TEMPERATURE ? HEATED_BY_TEMPERATURE : HEATED_BY_FLUX;
}

/* The heated face: the first across the flow with a flux, or else with a Dirichlet condition. Without either, it is the
 * outer face of a cylinder or the low face of a slab. */
static int surface_side(const bh_scenario *scenario, int across)
{
    int side = scenario->grid.coordinates == BH_CARTESIAN ? 0 : 1;
    heating strongest = UNHEATED;
    for (int i = 0; i < scenario->boundaries.count; i++) {
        const bh_boundary *boundary = &scenario->boundaries.items[i];
        if (boundary->face.axis == across && heating_of(boundary) > strongest) {
            side = boundary->face.side;
            strongest = heating_of(boundary);
        }
    }
    return side;
}

/* q = k_tissue dT_tissue/dn + k_blood dT_blood/dn at the surface node of the line that starts at `start`. Each k is
 * weighted by its phase's share of the volume, and the second is returned too. */
static double surface_flux(const temperatures *fields, const bh_block *block, bh_face face, int start,
                           const bh_point *point, double *k_blood)
{
    const bh_porous *porous = &block->region->material->porous;
    const bh_segment *segment = block->segments[face.axis];
    double k_tissue = (1 - porous->porosity) * bh_value_at(&block->region->material->conductivity[face.axis], point);
    double flux = 0;
    *k_blood = porous->porosity * porous->blood_conductivity + porous->dispersion;
    for (int j = 0; j < segment->count; j++) {
        int node = start + (block->origin[face.axis] + j) * bh_stride(fields->grid->shape, face.axis);
        flux += bh_matrix_entry(&segment->end_flux, face.side, j) *
                (k_tissue * (fields->tissue[node] - point->temperature) +
                 *k_blood * (fields->blood[node] - point->temperature));
    }
    return flux * segment->volumes[face.side ? segment->count - 1 : 0] / segment->areas[face.side];
}

/* Nu = q 2D / (k_blood (surface - mean blood)), with D the depth that blood flows through. The mean is the mixing-cup
 * temperature, the integral of v T over that of v. */
static void profile_station(const temperatures *fields, const bh_porous_profile *profile, bh_face face, int station)
{
    const bh_grid *grid = fields->grid;
    const bh_axis *across = &grid->axes[face.axis];
    int index[BH_AXES] = {0};
    int start = station * bh_stride(grid->shape, profile->axis);
    int stride = bh_stride(grid->shape, face.axis);
    double carried = 0, heat = 0, depth = 0;
    bh_point point = {.temperature = fields->tissue[start + face.side * (across->count - 1) * stride]};
    point.x[profile->axis] = grid->axes[profile->axis].nodes[station];
    point.x[face.axis] = bh_axis_end(grid->scenario, face.axis, face.side);
    index[profile->axis] = bh_axis_segment_at(&grid->axes[profile->axis], point.x[profile->axis]);
    for (index[face.axis] = 0; index[face.axis] < across->segment_count; index[face.axis]++) {
        const bh_block *block = bh_grid_block(grid, index);
        const bh_segment *segment = block->segments[face.axis];
        if (!is_perfused_pore(block, profile->axis))
            continue;
        for (int j = 0; j < segment->count; j++) {
            double flow = segment->quadrature[j] * bh_mean_velocity(grid->scenario, block->region, segment->nodes[j]);
            carried += flow;
            heat += flow * fields->blood[start + (block->origin[face.axis] + j) * stride];
        }
        depth += segment->high - segment->low;
    }
    index[face.axis] = face.side * (across->segment_count - 1);
    const bh_block *outermost = bh_grid_block(grid, index);
    double excess = point.temperature - heat / carried;
    double k_blood;
    double flux = surface_flux(fields, outermost, face, start, &point, &k_blood);
    profile->surface_temperature[station] = point.temperature;
    profile->mean_blood_temperature[station] = heat / carried;
    profile->nusselt[station] = is_perfused_pore(outermost, profile->axis) && fabs(excess) > LEAST_EXCESS
                                    ? 2 * depth * flux / (k_blood * excess)
                                    : NAN;
}

static bh_status profile_pores(bh_arena *arena, const temperatures *fields, int along, bh_porous_profile *profile,
                               bh_error *error)
{
    const bh_scenario *scenario = fields->grid->scenario;
    int count = fields->grid->shape[along], across = bh_axis_across(scenario, along);
    *profile = (bh_porous_profile){.axis = along,
                                   .surface_temperature = BH_NEW(arena, double, count),
                                   .mean_blood_temperature = BH_NEW(arena, double, count),
                                   .nusselt = BH_NEW(arena, double, count)};
    BH_TRY(bh_arena_status(arena, error));
    for (int station = 0; station < count; station++)
        profile_station(fields, profile, (bh_face){across, surface_side(scenario, across)}, station);
    return BIOHEAT_OK;
}

bh_status bh_find_flow_profiles(bh_arena *arena, const bh_grid *grid, const double *tissue, const double *blood,
                                bh_flow_profiles *profiles, bh_error *error)
{
    const bh_scenario *scenario = grid->scenario;
    for (const bh_vessel *v = scenario->vessels.items; v < scenario->vessels.items + scenario->vessels.count; v++) {
        /* A perfusing vessel does not warm the tissue beside it, so its wall is the only resistance. */
        double wall_alone = v->density * v->specific_heat * fabs(v->mean_velocity) * v->radius / (2 * v->heat_transfer);
        profiles->equilibration_length[v->coupling] =
            v->coupling == BH_WALL ? equilibration_length(grid, v) : wall_alone;
    }
    if (scenario->dimensions != 2)
        return BIOHEAT_OK;
    for (int i = 0; i < grid->block_count; i++) {
        int along = grid->blocks[i].region->flow.axis;
        if (is_perfused_pore(&grid->blocks[i], along))
            return profile_pores(arena, &(temperatures){grid, tissue, blood}, along, &profiles->porous, error);
    }
    return BIOHEAT_OK;
}
