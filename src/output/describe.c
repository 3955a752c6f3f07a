/* Each line starts with a keyword in a column of its own. Lengths are shown in millimeters, and the rest in SI units
 * and Celsius. */
#include "output/describe.h"

#include "input/state.h"

#include <math.h>
#include <string.h>

/* A longer list of segments is cut short, so that the text stays readable. */
enum { MOST_SEGMENTS = 12 };

const char *bh_integrator_name(const bh_scenario *scenario)
{
    return scenario->analysis == BH_STEADY ? "newton" : bh_integrator_names[scenario->solver.integrator];
}

int bh_volume_dimensions(const bh_scenario *scenario)
{
    static const int angles[] = {[BH_CARTESIAN] = 0, [BH_CYLINDRICAL] = 1, [BH_SPHERICAL] = 2};
    return scenario->dimensions + angles[scenario->grid.coordinates];
}

const char *bh_volume_unit(const bh_scenario *scenario, double *factor)
{
    static const char *const units[] = {"mm", "mm^2", "mm^3"};
    int dimensions = bh_volume_dimensions(scenario);
    *factor = pow(1e3, dimensions);
    return units[dimensions - 1];
}

static void describe_axis(const bh_space *space, int slot, bh_text *out)
{
    const bh_space_axis *axis = &space->axes[slot];
    bh_append(out, "axis %s      %s, %d %s; edges", space->axis_names[slot], axis->method,
              space->cells ? space->cells->whole_shape[slot] : axis->count, space->cells ? "cells" : "nodes");
    for (int i = 0; i <= axis->segment_count; i++)
        if (i < MOST_SEGMENTS || i == axis->segment_count)
            bh_append(out, " %s%g", i > MOST_SEGMENTS ? "... " : "", 1e3 * axis->edges[i]);
    bh_append(out, " mm; intervals");
    for (int i = 0; i < bh_min(axis->segment_count, MOST_SEGMENTS); i++)
        bh_append(out, " %d", axis->first_node[i + 1] - axis->first_node[i]);
    bh_append(out, axis->segment_count > MOST_SEGMENTS ? " ...\n" : "\n");
}

static void describe_value(const char *name, const bh_value *value, const char *unit, bh_text *out)
{
    const bh_table *table = &value->table;
    if (value->kind == BH_CONSTANT)
        bh_append(out, ", %s %g %s", name, value->constant, unit);
    else if (value->kind == BH_TABLE)
        bh_append(out, ", %s from %g %s at %g to %g at %g", name, table->values[0], unit, table->points[0],
                  table->values[table->rows - 1], table->points[table->rows - 1]);
    else
        bh_append(out, ", %s varies", name);
}

static void describe_region(const bh_problem *problem, int index, bh_text *out)
{
    const bh_scenario *scenario = problem->scenario;
    const bh_region *region = &scenario->regions.items[index];
    const bh_cells *cells = bh_tissue(problem->system)->space->cells;
    static const char *const perfusion_units[] = {"1/s", "kg/m^3/s", "m^3/kg/s"};
    const bh_material *material = region->material;
    bh_append(out, "region      %s: %s", region->name, material->name);
    double factor;
    const char *unit = bh_volume_unit(scenario, &factor);
    if (cells)
        bh_append(out, ", volume %.6g %s", factor * cells->volumes[index], unit);
    if (cells && bh_volume_dimensions(scenario) == BH_AXES)
        bh_append(out, " (%.4g mL)", 1e6 * cells->volumes[index]);
    if (region->is_void) {
        bh_append(out, "\n");
        return;
    }
    describe_value("k", &material->conductivity[bh_axis_across(scenario, -1)], "W/m/K", out);
    describe_value("rho", &material->density, "kg/m^3", out);
    describe_value("c", &material->specific_heat, "J/kg/K", out);
    if (material->perfusion.variables || material->perfusion.constant > 0)
        describe_value("perfusion", &material->perfusion, perfusion_units[material->perfusion.basis], out);
    if (material->flux_lag + material->gradient_lag > 0)
        bh_append(out, ", lags %g s and %g s", material->flux_lag, material->gradient_lag);
    if (material->porous.node)
        bh_append(out, ", porosity %g", material->porous.porosity);
    if (region->flow.node)
        bh_append(out, ", flow %g mm/s along %s", 1e3 * region->flow.mean_velocity,
                  scenario->axis_names[region->flow.axis]);
    bh_append(out, "\n");
}

static void describe_extent(const bh_scenario *scenario, const bh_range *box, const bh_window *window, bh_text *out)
{
    for (int axis = 0; axis < BH_AXES; axis++)
        if (box[axis].given)
            bh_append(out, box[axis].low < box[axis].high ? ", %s from %g to %g mm" : ", %s at %g mm",
                      scenario->axis_names[axis], 1e3 * box[axis].low, 1e3 * box[axis].high);
    if (window->during.given)
        bh_append(out, ", from %g to %g s", window->during.low, window->during.high);
    for (int i = 0; i < window->repeats.count; i++)
        bh_append(out, ", %s%d times every %g s", i ? "and that " : "", window->repeats.items[i].count,
                  window->repeats.items[i].period);
    bh_append(out, "\n");
}

static void describe_source(const bh_scenario *scenario, const bh_heat_source *source, bh_text *out)
{
    static const struct {
        const char *name, *strength, *unit;
    } kinds[] = {[BH_VOLUME] = {"volume", "power", "W/m^3"},
                 [BH_PLANE] = {"plane", "flux", "W/m^2"},
                 [BH_LASER] = {"laser", "irradiance", "W/m^2"},
                 [BH_ULTRASOUND] = {"ultrasound", "pressure", "Pa"}};
    bh_append(out, "source      %s", kinds[source->type].name);
    if (source->region)
        bh_append(out, " of %s", source->region->name);
    if (source->has_total)
        describe_value("total", &source->total, "W", out);
    else if (source->medium == BH_BY_INTENSITY)
        describe_value("intensity", &source->strength, "W/m^2", out);
    else if (source->strength.basis == BH_HEAT_PER_MASS)
        describe_value("sar", &source->strength, "W/kg", out);
    else
        describe_value(kinds[source->type].strength, &source->strength, kinds[source->type].unit, out);
    describe_extent(scenario, source->box, &source->window, out);
}

static void describe_boundary(const bh_scenario *scenario, const bh_boundary *boundary, bh_text *out)
{
    bh_boundary_type type = boundary->type;
    if (boundary->surface >= 0)
        bh_append(out, "boundary    surface of %s: %s", boundary->surface_name, bh_boundary_names[type]);
    else
        bh_append(out, "boundary    %s_%s: %s", scenario->axis_names[boundary->face.axis],
                  boundary->face.side ? "max" : "min", bh_boundary_names[type]);
    if (type == BH_TEMPERATURE || type == BH_FLUX)
        describe_value("value", &boundary->value, type == BH_FLUX ? "W/m^2" : "C", out);
    if (type == BH_CONVECTION)
        describe_value("coefficient", &boundary->coefficient, "W/m^2/K", out);
    if (type == BH_CONVECTION || type == BH_RADIATION)
        describe_value("ambient", &boundary->ambient, "C", out);
    describe_extent(scenario, boundary->box, &boundary->window, out);
}

static void describe_vessel(const bh_scenario *scenario, const bh_vessel *vessel, bh_text *out)
{
    bh_append(out, "vessel      %s: radius %g mm, %g mm/s along %s\n", vessel->name, 1e3 * vessel->radius,
              1e3 * vessel->mean_velocity, scenario->axis_names[vessel->axis]);
}

/* Each axis of the array is named by the direction in which it runs: right, anterior, superior or their opposites. */
static void describe_image(const bh_placed_image *image, bh_text *out)
{
    const bh_image *header = &image->header;
    const bh_voxels *voxels = &image->voxels;
    bh_text shape = {out->arena}, spacing = {out->arena};
    char letters[BH_AXES + 1] = "";
    double bounds[BH_AXES][2];
    for (int column = 0; column < header->dimensions; column++) {
        const double x[] = {header->affine[0][column], header->affine[1][column], header->affine[2][column]};
        int nearest = fabs(x[1]) > fabs(x[0]);
        nearest = fabs(x[2]) > fabs(x[nearest]) ? 2 : nearest;
        letters[column] = (x[nearest] > 0 ? "RAS" : "LPI")[nearest];
        bh_append(&shape, "%s%d", column ? " x " : "", header->shape[column]);
        bh_append(&spacing, "%s%s%.5g", column ? " x " : "", header->edges[column] ? "about " : "",
                  1e3 * hypot(hypot(x[0], x[1]), x[2]));
    }
    bh_append(out, "image       %s: %s, %s voxels of %s mm, %s%s", bh_node_path(image->node).text, header->format,
              bh_text_string(&shape), bh_text_string(&spacing), letters,
              voxels->orientation.is_oblique ? ", oblique" : "");
    bh_voxel_bounds(voxels, bounds);
    for (int axis = 0; axis < BH_AXES; axis++)
        if (voxels->edges[axis])
            bh_append(out, "; %c from %.5g to %.5g mm", "xyz"[axis], 1e3 * bounds[axis][0], 1e3 * bounds[axis][1]);
    bh_append(out, "; values from %g to %g%s%s\n", header->least, header->greatest, header->unit ? " " : "",
              header->unit ? header->unit : "");
}

static void describe_size(const bh_problem *problem, bh_text *out)
{
    const bh_solver *solver = &problem->scenario->solver;
    const bh_space *space = bh_tissue(problem->system)->space;
    bool is_explicit = solver->integrator == BH_RKC && problem->system->clock.is_time;
    bh_append(out, "size        %ld unknowns in %d %s\n", bh_system_unknowns(problem->system),
              space->cells ? bh_size(space->cells->whole_shape) : space->tile_count, space->cells ? "cells" : "blocks");
    bh_append(out, "solver      %s%s%s, rtol %g, atol %g K", bh_integrator_name(problem->scenario),
              is_explicit ? "" : " with ", is_explicit ? "" : bh_linear_names[problem->system->linear], solver->rtol,
              solver->atol);
    if (solver->spectral_radius > 0)
        bh_append(out, "; auto chose it for a spectral radius of %.3g 1/s", solver->spectral_radius);
    bh_append(out, "\n");
}

void bh_describe_pulses(const bh_problem *problem, bh_text *out)
{
    for (int i = 0; i < problem->ripple.count; i++) {
        const bh_train *train = &problem->ripple.trains[i];
        bh_append(
            out,
            "pulses      of source %d are averaged over %g s, with their ripple added; the error is below %.2g K\n",
            (int)(train->source - problem->scenario->sources.items) + 1, train->average->period, train->error_bound);
    }
}

void bh_describe_start(const bh_scenario *scenario, bh_text *out)
{
    if (bh_has_past(scenario->initial.stored))
        bh_append(out, "start       from %s; doses and extremes include the %g s before\n", scenario->initial.result,
                  scenario->initial.stored->facts.elapsed);
    else if (scenario->initial.stored)
        bh_append(out, "start       from the steady state in %s\n", scenario->initial.result);
}

void bh_describe_values(const bh_scenario *scenario, bh_text *out)
{
    bh_names names = {{scenario->axis_names[0], scenario->axis_names[1], scenario->axis_names[2], "t", "T", "damage"}};
    for (int i = 0; i < scenario->parameters.count; i++) {
        const bh_constant *parameter = &scenario->parameters.items[i];
        bh_append(out, "value       parameters.%s = %.10g%s%s\n", parameter->name, parameter->understood,
                  *parameter->unit.text ? " " : "", parameter->unit.text);
    }
    for (const bh_understood *item = scenario->understood; item; item = item->next) {
        const bh_value *value = &item->value;
        bh_append(out, "value       %s = ", bh_node_path(item->node).text);
        if (value->kind == BH_FORMULA)
            bh_formula_print(&value->formula, &names, out);
        else if (value->kind == BH_TABLE)
            bh_append(out, "%d rows in %s from %g to %g, starting at %g", value->table.rows,
                      names.variables[__builtin_ctz(value->variables)], value->table.points[0],
                      value->table.points[value->table.rows - 1], value->table.values[0]);
        else
            bh_append(out, "%.10g", value->constant);
        if (strcmp(item->unit, "1") != 0)
            bh_append(out, "%s %s", value->kind == BH_FORMULA ? ", in" : "", item->unit);
        bh_append(out, "\n");
        if (item->source)
            bh_append(out, "data        %s\n", item->source);
    }
}

void bh_describe_problem(const bh_problem *problem, bh_text *out)
{
    const bh_scenario *scenario = problem->scenario;
    bh_append(out, "analysis    %s, %s", bh_analysis_names[scenario->analysis],
              bh_coordinates_names[scenario->grid.coordinates]);
    if (problem->system->clock.is_time)
        bh_append(out, ", to %g s with %d output times", scenario->time.end, scenario->time.outputs.count);
    bh_append(out, "\n");
    for (int i = 0; i < scenario->parameters.count; i++)
        bh_append(out, "%s%s = %g%s", i ? "" : "parameters  ", scenario->parameters.items[i].name,
                  scenario->parameters.items[i].understood,
                  i + 1 < scenario->parameters.count ? ", " : " (SI, Celsius)\n");
    for (const bh_placed_image *image = scenario->images; image; image = image->next)
        describe_image(image, out);
    for (int axis = 0; axis < BH_AXES; axis++)
        if (scenario->axis_names[axis])
            describe_axis(bh_final_space(problem), axis, out);
    for (int i = 0; i < scenario->regions.count; i++)
        describe_region(problem, i, out);
    for (int i = 0; i < scenario->sources.count; i++)
        describe_source(scenario, &scenario->sources.items[i], out);
    for (int i = 0; i < scenario->boundaries.count; i++)
        describe_boundary(scenario, &scenario->boundaries.items[i], out);
    for (int i = 0; i < scenario->vessels.count; i++)
        describe_vessel(scenario, &scenario->vessels.items[i], out);
    bh_describe_start(scenario, out);
    bh_describe_pulses(problem, out);
    if (problem->system->ops->describe)
        problem->system->ops->describe(problem->system, out);
    describe_size(problem, out);
}
