/* The names of the choices, and small queries on the data of a scenario. */
#include "scenario/scenario.h"

#include <math.h>

/* Coordinates that differ by less than this share of their axis are the same. It is far above the rounding of units and
 * formulas, and far below any useful spacing of nodes. */
static const double RELATIVE_TOLERANCE = 1e-9;

const char *const bh_analysis_names[] = {"transient", "steady", "march", NULL};
const char *const bh_coordinates_names[] = {"cartesian", "cylindrical", "spherical", NULL};
const char *const bh_scheme_names[] = {"chebyshev", "compact4", "central2", "fem1", "bem", NULL};
const char *const bh_boundary_names[] = {"insulated", "temperature", "flux", "convection",
                                         "radiation", "outflow",     NULL};
const char *const bh_integrator_names[] = {"ida", "cvode", "arkode", "theta", NULL};
const char *const bh_linear_names[] = {"auto", "klu", "blocks", "krylov", NULL};

double bh_axis_end(const bh_scenario *scenario, int axis, int side)
{
    const bh_numbers *edges = &scenario->grid.axes[axis].edges;
    if (edges->count == 0)
        return 0;
    return edges->items[side ? edges->count - 1 : 0];
}

bh_range bh_whole_axis(const bh_scenario *scenario, int axis)
{
    return (bh_range){.low = bh_axis_end(scenario, axis, 0), .high = bh_axis_end(scenario, axis, 1)};
}

bh_range bh_integration_range(const bh_scenario *scenario)
{
    if (scenario->march_axis >= 0)
        return bh_whole_axis(scenario, scenario->march_axis);
    return (bh_range){.low = 0, .high = scenario->time.end};
}

int bh_axis_across(const bh_scenario *scenario, int axis)
{
    for (int across = 0; across < BH_AXES; across++)
        if (across != axis && scenario->axis_names[across])
            return across;
    return BH_AXES - 1;
}

double bh_axis_tolerance(const bh_scenario *scenario, int axis)
{
    return RELATIVE_TOLERANCE * (bh_axis_end(scenario, axis, 1) - bh_axis_end(scenario, axis, 0));
}

bool bh_adds_up(const bh_boundary *boundary)
{
    return boundary->type == BH_FLUX || boundary->type == BH_CONVECTION || boundary->type == BH_RADIATION;
}

/* The index of the last window that starts at or before t, kept within those that exist. */
static double window_index(const bh_window *window, double t)
{
    if (!window->repeat.node)
        return 0;
    return fmax(0, fmin(floor((t - window->during.low) / window->repeat.period), window->repeat.count - 1));
}

bool bh_window_contains(const bh_window *window, double t)
{
    t -= window_index(window, t) * window->repeat.period;
    return !window->during.given || (t >= window->during.low && t < window->during.high);
}

double bh_window_next_switch(const bh_window *window, double t)
{
    if (!window->during.given)
        return INFINITY;
    int first = (int)window_index(window, t);
    int last = bh_min(first + 1, bh_max(window->repeat.count, 1) - 1);
    for (int i = first; i <= last; i++) {
        double start = window->during.low + i * window->repeat.period;
        double end = window->during.high + i * window->repeat.period;
        if (end > t)
            return start > t ? start : end;
    }
    return INFINITY;
}

void bh_material_values(const bh_material *material, const bh_value *values[BH_PROPERTIES])
{
    for (int axis = 0; axis < BH_AXES; axis++)
        values[axis] = &material->conductivity[axis];
    values[BH_AXES] = &material->density;
    values[BH_AXES + 1] = &material->specific_heat;
    values[BH_AXES + 2] = &material->metabolic_heat;
    values[BH_AXES + 3] = &material->perfusion.value;
}

unsigned bh_material_variables(const bh_material *material)
{
    return material->density.variables | material->specific_heat.variables | material->perfusion.value.variables |
           material->metabolic_heat.variables;
}

unsigned bh_conductivity_variables(const bh_material *material)
{
    return material->conductivity[0].variables | material->conductivity[1].variables |
           material->conductivity[2].variables;
}

double bh_perfusion_coefficient(const bh_scenario *scenario, const bh_material *material, const bh_point *point)
{
    const bh_perfusion *perfusion = &material->perfusion;
    double rate = bh_value_at(&perfusion->value, point);
    if (perfusion->basis == BH_PER_TISSUE_MASS)
        rate *= bh_value_at(&material->density, point);
    return rate * (perfusion->basis == BH_MASS_PER_VOLUME ? 1 : scenario->blood.density) *
           scenario->blood.specific_heat;
}
