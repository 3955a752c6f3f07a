/* A checked scenario: plain data in SI units and degrees Celsius. keys.c says what each member means.
 * Every struct starts with the node that it was read from, which is NULL if the file leaves the group out.
 * Axes sit in three slots: x, y, z, with r in the slot of x. */
#ifndef BH_SCENARIO_H
#define BH_SCENARIO_H

#include "formula/value.h"
#include "scenario/document.h"
#include "scenario/solver.h"

typedef enum { BH_TRANSIENT, BH_STEADY, BH_MARCH } bh_analysis;
typedef enum { BH_CARTESIAN, BH_CYLINDRICAL, BH_SPHERICAL } bh_coordinates;
typedef enum { BH_CHEBYSHEV, BH_COMPACT4, BH_CENTRAL2, BH_FEM1, BH_BEM } bh_scheme_id;
typedef enum { BH_PLUG, BH_POISEUILLE, BH_WOMERSLEY } bh_profile;
typedef enum { BH_WALL, BH_PERFUSING } bh_coupling;
typedef enum { BH_VOLUME, BH_PLANE, BH_LASER } bh_source_type;
typedef enum { BH_INSULATED, BH_TEMPERATURE, BH_FLUX, BH_CONVECTION, BH_RADIATION, BH_OUTFLOW } bh_boundary_type;
typedef enum { BH_LAGGED, BH_GRADIENT } bh_flux_law;
typedef enum { BH_PER_VOLUME, BH_MASS_PER_VOLUME, BH_PER_TISSUE_MASS } bh_perfusion_basis;

/* The names of the choices above, in order, each list ended by NULL. */
extern const char *const bh_analysis_names[],
    *const bh_coordinates_names[], *const bh_scheme_names[], *const bh_boundary_names[], *const bh_integrator_names[],
                                                                                             *const bh_linear_names[];

#define BH_LIST_OF(type)                                                                                               \
    struct {                                                                                                           \
        int count;                                                                                                     \
        type *items; /* NOLINT(bugprone-macro-parentheses) */                                                          \
    }

typedef BH_LIST_OF(double) bh_numbers;

/* After checking, a range that was left out covers its axis. A single coordinate has low == high. */
typedef struct {
    bool given;
    double low, high;
} bh_range;

typedef struct {
    const bh_node *node;
    double period;
    int count;
} bh_repeat;

typedef struct {
    bh_range during;
    bh_repeat repeat;
} bh_window;

typedef struct {
    const bh_node *node;
    bh_numbers edges, intervals;
    bh_scheme_id scheme;
    bh_numbers cuts; /* where some value jumps */
} bh_axis_spec;

typedef struct {
    const bh_node *node;
    bh_coordinates coordinates;
    bh_scheme_id scheme;
    bh_axis_spec axes[BH_AXES];
} bh_grid_spec;

typedef struct {
    const bh_node *node;
    double density, specific_heat, temperature;
} bh_blood;

typedef struct {
    const bh_node *node;
    double porosity, blood_conductivity, dispersion, exchange;
    bool two_temperatures;
} bh_porous;

typedef struct {
    const bh_node *node;
    double frequency_factor, activation_energy;
} bh_arrhenius;

typedef struct {
    bh_value value;
    bh_perfusion_basis basis;
} bh_perfusion;

typedef struct {
    const bh_node *node;
    const char *name, *preset;
    bh_value conductivity[BH_AXES], density, specific_heat, metabolic_heat;
    bh_perfusion perfusion;
    double flux_lag, gradient_lag, absorption, reflectivity;
    bh_porous porous;
    bh_arrhenius arrhenius;
} bh_material;

typedef struct {
    const bh_node *node;
    int axis;
    bh_profile profile;
    double mean_velocity, frequency, pulsation, viscosity;
} bh_flow;

typedef struct {
    const bh_node *node;
    const char *name, *material_name;
    const bh_material *material;
    bh_range box[BH_AXES];
    bh_flow flow;
} bh_region;

typedef struct {
    const bh_node *node;
    const char *name;
    int axis;
    bh_coupling coupling;
    bh_range position[BH_AXES];
    double radius, mean_velocity, heat_transfer, metabolic_heat, density, specific_heat;
    bh_value inlet_temperature;
} bh_vessel;

typedef struct {
    const bh_node *node;
    const char *name, *region_name;
    bh_source_type type;
    bh_value strength; /* power, flux or irradiance */
    int axis;          /* of a laser, or normal to a plane */
    const bh_region *region;
    bh_range box[BH_AXES];
    bh_window window;
} bh_heat_source;

typedef struct {
    int axis, side; /* side 0 is the low end */
} bh_face;

typedef struct {
    const bh_node *node;
    const char *name;
    bh_face face;
    bh_boundary_type type;
    bh_value value, coefficient, ambient;
    double emissivity;
    bh_range box[BH_AXES];
    bh_window window;
} bh_boundary;

/* A value of a source, boundary or vessel, with where and when it acts. */
typedef struct {
    bh_value *value;
    const bh_node *owner;
    bh_range box[BH_AXES];
    bh_window window;
    int face_axis; /* on which it is given at a single coordinate, or -1 */
    double face_at;
    bool is_celsius;
} bh_driver;

typedef struct {
    bool steady;
    bh_value value;
} bh_start;

typedef struct {
    const bh_node *node;
    bh_start temperature;
} bh_initial;

typedef struct {
    const bh_node *node;
    double end, every;
    bh_numbers outputs; /* after checking: sorted, and filled from `every` or `end` */
} bh_time;

typedef struct {
    const bh_node *node;
    const char *name;
    double x[BH_AXES];
    double threshold; /* NaN if there is none */
} bh_probe;

typedef struct {
    const bh_node *node;
    double cem43_threshold; /* minutes */
    double damage_threshold;
    bh_arrhenius arrhenius;
    bh_face surface;
} bh_dose;

/* A line or a slice to extract. */
typedef struct {
    const bh_node *node;
    const char *name;
    bh_range box[BH_AXES];
    int points;
} bh_extract;

typedef struct {
    const bh_node *node;
    bool fields, report, steps;
    BH_LIST_OF(bh_extract) lines, slices;
} bh_output;

typedef struct {
    const bh_node *node;
    const char *title;
    bh_analysis analysis;
    bh_flux_law flux_law;
    BH_LIST_OF(bh_constant) parameters;
    bh_grid_spec grid;
    bh_blood blood;
    BH_LIST_OF(bh_material) materials;
    BH_LIST_OF(bh_region) regions;
    BH_LIST_OF(bh_vessel) vessels;
    BH_LIST_OF(bh_heat_source) sources;
    BH_LIST_OF(bh_boundary) boundaries;
    BH_LIST_OF(bh_probe) probes;
    bh_initial initial;
    bh_time time;
    bh_dose dose;
    bh_solver solver;
    bh_output output;

    BH_LIST_OF(bh_driver) drivers;
    const char *axis_names[BH_AXES]; /* NULL for an axis that the grid lacks */
    int dimensions;
    int march_axis; /* -1 unless the analysis is a march */
    bool march_backwards;
} bh_scenario;

/* Reads and checks a copy of the document. The scenario lives in the arena, but shares the document's strings. */
bh_status bh_scenario_read(bh_arena *arena, const bh_node *document, bh_scenario *scenario, bh_warnings *warnings,
                           bh_error *error);

/* The reference of all keys, as Markdown. */
void bh_scenario_reference(bh_text *out);

/* The tissue library as a table, with its source. */
void bh_list_presets(bh_text *out);

/* The low (side 0) or high end of an axis; 0 if the grid lacks it. */
double bh_axis_end(const bh_scenario *scenario, int axis, int side);

/* The first other axis of the grid; the last slot if there is none. */
int bh_axis_across(const bh_scenario *scenario, int axis);

/* Coordinates closer than this are the same. */
double bh_axis_tolerance(const bh_scenario *scenario, int axis);

/* Whether the condition adds to those before it on its face; any other replaces them. */
bool bh_adds_up(const bh_boundary *boundary);

bool bh_window_contains(const bh_window *window, double t);

/* The first start or end after t, or infinity. */
double bh_window_next_switch(const bh_window *window, double t);

/* All that may vary in a material. */
enum { BH_PROPERTIES = BH_AXES + 4 };
void bh_material_values(const bh_material *material, const bh_value *values[BH_PROPERTIES]);

/* What the material's properties other than conductivity depend on, and what its conductivity does. */
unsigned bh_material_variables(const bh_material *material);
unsigned bh_conductivity_variables(const bh_material *material);

/* Blood mass flow per volume x its specific heat, in W/(m3 K). */
double bh_perfusion_coefficient(const bh_scenario *scenario, const bh_material *material, const bh_point *point);

#endif
