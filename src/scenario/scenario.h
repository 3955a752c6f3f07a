/* A checked scenario: plain data in SI units and degrees Celsius. keys.c says what each member means.
 * The struct of a group starts with the node that it was read from, which is NULL if the file leaves the group out.
 * Axes sit in three slots: x, y, z, with r in the slot of x. */
#ifndef BH_SCENARIO_H
#define BH_SCENARIO_H

#include "base/communicator.h"
#include "base/warnings.h"
#include "formula/meaning.h"
#include "input/image.h"
#include "scenario/document.h"
#include "scenario/solver.h"

typedef enum { BH_TRANSIENT, BH_STEADY, BH_MARCH } bh_analysis;
typedef enum { BH_CARTESIAN, BH_CYLINDRICAL, BH_SPHERICAL } bh_coordinates;
typedef enum { BH_CHEBYSHEV, BH_COMPACT4, BH_CENTRAL2, BH_FEM1, BH_BEM, BH_FV2 } bh_scheme_id;
typedef enum { BH_PLUG, BH_POISEUILLE, BH_WOMERSLEY } bh_profile;
typedef enum { BH_WALL, BH_PERFUSING } bh_coupling;
typedef enum { BH_VOLUME, BH_PLANE, BH_LASER, BH_ULTRASOUND, BH_RF, BH_LIGHT } bh_source_type;
typedef enum { BH_INSULATED, BH_TEMPERATURE, BH_FLUX, BH_CONVECTION, BH_RADIATION, BH_OUTFLOW } bh_boundary_type;
typedef enum { BH_THERMOSTAT, BH_PI, BH_CUTOFF } bh_controller_type;
typedef enum { BH_LAGGED, BH_GRADIENT } bh_flux_law;

/* The basis of a perfusion, as its unit tells. */
typedef enum {
    BH_PER_VOLUME,      /* blood volume per tissue volume and time, in 1/s */
    BH_MASS_PER_VOLUME, /* blood mass per tissue volume and time, in kg/(m3 s) */
    BH_PER_TISSUE_MASS  /* blood volume per tissue mass and time, in m3/(kg s) */
} bh_perfusion_basis;

/* The basis of a heating: W/m3, or W/kg of tissue. */
enum { BH_HEAT_PER_VOLUME, BH_HEAT_PER_MASS };

/* How the tissue turns the strength of a source into heat: not at all, by its density, or by absorbing sound. */
typedef enum { BH_AS_GIVEN, BH_BY_MASS, BH_BY_PRESSURE, BH_BY_INTENSITY } bh_medium;

/* The names of the choices above, in order, each list ended by NULL. */
extern const char *const bh_analysis_names[];
extern const char *const bh_coordinates_names[];
extern const char *const bh_scheme_names[];
extern const char *const bh_boundary_names[];
extern const char *const bh_integrator_names[];
extern const char *const bh_linear_names[];
extern const char *const bh_arrhenius_names[];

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

/* When something acts: from the start of `during` up to but not at its end, and again in each repeat. If
 * `during` is not given, it always acts. */
typedef struct {
    bh_range during;
    BH_LIST_OF(bh_repeat) repeats; /* innermost first: each repeats all that comes before it */
} bh_window;

typedef struct {
    const bh_node *node;
    bh_numbers edges;
    bh_numbers intervals; /* one per segment, one for all, or none if solver.accuracy chooses */
    bh_scheme_id scheme;
    bh_numbers cuts; /* further edges, unsorted: where a value jumps, or where a march must keep its field */
} bh_axis_spec;

typedef struct {
    const bh_node *node;
    bh_coordinates coordinates;
    bh_scheme_id scheme;
    bh_axis_spec axes[BH_AXES];
} bh_grid_spec;

/* The keys that say which image to read and where it lies. */
typedef struct {
    const bh_node *node;
    const char *path, *dataset, *unit;
    int volume, type, byte_order;
    bh_numbers shape, spacing, origin;
} bh_image_spec;

/* An image that the scenario uses. */
typedef struct bh_placed_image {
    const bh_node *node;
    bh_image header; /* as it was read and placed, without its voxels unless they were left in the file */
    bh_voxels voxels;
    bh_arena *arena;      /* of the values of a map, which a run may give up once it has used them */
    double scale, offset; /* turn the values of the file into those */
    struct bh_placed_image *next;
} bh_placed_image;

typedef struct {
    int label;
    const char *name; /* NULL if no table names it */
    long voxels;
    int class;
} bh_label;

typedef struct {
    bh_image_spec spec;
    const char *table;
    double refine;
    struct bh_cell_counts {
        const bh_node *node;
        int along[BH_AXES];
    } cells;

    const bh_placed_image *image; /* NULL if the scenario has no anatomy */
    BH_LIST_OF(bh_label) labels;  /* those that occur, ascending */

    /* Labels that the same regions take form a class. */
    const unsigned char *classes; /* per voxel, in the order of the file; NULL if the voxels were left there */
    int class_count;

    bh_orientation orientation; /* of the cells: that of the image, unless the grid has axes of its own */
} bh_anatomy;

typedef struct {
    const bh_node *node;
    double density, specific_heat, temperature;
} bh_blood;

typedef struct {
    const bh_node *node;
    double porosity, blood_conductivity, dispersion, exchange;
    bool two_temperatures; /* whether `exchange` was given, so that blood has a temperature of its own */
} bh_porous;

typedef struct {
    const bh_node *node;
    int preset;
    bh_value frequency_factor, activation_energy;
    double onset; /* no damage below it; minus infinity if there is none */
} bh_arrhenius;

/* Latent heat in J/kg, spread evenly from the low end of the range up to but not at its high end. */
typedef struct {
    const bh_node *node;
    bh_range range;
    double latent_heat;
    bool freezes; /* below it the tissue is ice, without perfusion or metabolism */
} bh_phase_change;

typedef struct {
    const bh_node *node;
    const char *name, *preset, *tissue;
    bh_value conductivity[BH_AXES], density, specific_heat, metabolic_heat, perfusion;
    BH_LIST_OF(bh_phase_change) phase_changes;
    double flux_lag, gradient_lag, reflectivity, refractive_index;
    bh_value absorption, reduced_scattering, electrical_conductivity;
    bh_value sound_speed, acoustic_absorption;
    bh_porous porous;
    bh_arrhenius arrhenius; /* its own, or else that of the dose; its node is NULL if there is neither */
} bh_material;

typedef struct {
    const bh_node *node;
    int axis;
    bh_profile profile;
    double mean_velocity, frequency, pulsation, viscosity;
} bh_flow;

/* A sphere, an ellipsoid or a cylinder. After checking, each list has one entry per slot of an axis. */
typedef struct {
    const bh_node *node;
    bh_numbers center, radii, from, to;
    double radius;
} bh_solid;

typedef struct {
    const bh_node *node;
    const char *name, *material_name;
    const bh_material *material; /* the one so named; for a void, one with all properties zero */
    bh_range box[BH_AXES];
    bh_flow flow;
    bool is_void;
    bh_solid sphere, ellipsoid, cylinder;
    bh_value where;    /* 1 unless it is given */
    const bool *takes; /* per class of labels; NULL if the region lists no labels */
} bh_region;

typedef struct {
    const bh_node *node;
    const char *name;
    int axis;
    bh_coupling coupling;
    bh_range position[BH_AXES]; /* of a perfusing vessel: a single coordinate on each other axis */
    double radius, mean_velocity, heat_transfer, metabolic_heat, density, specific_heat;
    bh_value inlet_temperature;
} bh_vessel;

/* A tree of vessels. */
typedef struct {
    const bh_node *node;
    const char *name, *path, *unit, *frame;
    double inflow, nusselt, blood_conductivity;
    bh_value inlet_temperature;
    bool is_vein;
    struct bh_centerlines *tree; /* read when the scenario is checked */
} bh_network;

typedef struct {
    int axis;
    int side; /* 0 for the low end, 1 for the high end */
} bh_face;

/* Faces of the grid and regions, by name. */
typedef struct {
    const bh_node *node;
    unsigned faces; /* after checking: the bit 2 x axis + side of each, */
    bool *regions;  /* and a flag per region */
} bh_parts;

typedef struct {
    const bh_node *node;
    const char *name, *region_name;
    bh_source_type type;
    bh_value strength;       /* power, flux or irradiance; with a total, only its shape */
    bh_value sar, intensity; /* after checking, either has become the strength */
    bh_value total;
    bh_medium medium;
    bool has_total;
    bh_value amplitude, shape; /* after checking, the heating is their product; the first is the same everywhere */
    int axis;                  /* of a laser, or normal to a plane */
    const bh_region *region;   /* the one so named; NULL if the box alone bounds the source */
    bh_range box[BH_AXES];
    bh_window window;

    /* Of radiofrequency. Without a total, the amplitude is the voltage. */
    bh_value voltage;
    double max_voltage, max_power; /* infinite if they are left out */
    bh_parts electrode, ground;

    /* Of light: the solid that emits, as a region without a material, and the surfaces through which light escapes. */
    bh_region emitter;
    bh_parts surfaces;
} bh_heat_source;

typedef struct {
    const bh_node *node;
    const char *name, *probe_name, *source_name;
    bh_controller_type type;
    int probe, source; /* their indices; -1 if it has none */
    double target, band, gain, integral_time;
    double cem43, impedance, impedance_rise, pause; /* of a cutoff; infinite where they are left out */
    bh_setting *setting; /* what formulas see by its name. A run writes it, so two at once cannot share a scenario. */
} bh_controller;

typedef struct {
    const bh_node *node;
    const char *name, *surface_name;
    bh_face face; /* its axis is -1 on a surface */
    int surface;  /* the index of the void so named; -1 on a face */
    bh_boundary_type type;
    bh_value value; /* the temperature, or the inward flux */
    bh_value coefficient, ambient;
    double emissivity;
    bh_range box[BH_AXES]; /* the part of the face; along the normal it covers the whole axis */
    bh_window window;
} bh_boundary;

/* A part of a value that depends on the variable of integration alone. A step must not pass one of its turns. */
typedef struct {
    bh_value value;
    double tolerance; /* a smaller turn does not count */
} bh_wave;

/* A value of a source, boundary or vessel, with where and when it acts. */
typedef struct {
    bh_value *value;
    const bh_node *owner; /* the source, boundary or vessel, for messages */
    bh_range box[BH_AXES];
    bh_window window;
    int face_axis;   /* on which it is given at a single coordinate, or -1 */
    double face_at;  /* that coordinate */
    int source;      /* the index of the source whose value it is, or -1 */
    bool is_celsius; /* whether it is a temperature, rather than a flux, power or coefficient */

    /* How it moves between its switches. If it is not an amplitude times a shape, as a moving beam is not, it may pass
     * beyond what it is at the ends of a step by `slack`; otherwise that is 0. */
    BH_LIST_OF(bh_wave) waves;
    double slack;
} bh_driver;

/* The initial temperature: the steady state, or else the value. */
typedef struct {
    bool steady;
    bh_value value;
} bh_start;

typedef struct {
    const bh_node *node;
    bh_start temperature;
    const char *result;
    struct bh_stored_state *stored; /* read from that folder; NULL without one */
} bh_initial;

typedef struct {
    const bh_node *node;
    double end;         /* 0 unless the run is transient */
    double every;       /* 0 unless it sets the output times */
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
    bool fields, report, steps, maps, state;
    double checkpoint; /* seconds of wall-clock time between two; 0 for none */
    BH_LIST_OF(bh_extract) lines, slices;
    bh_numbers isotherms;
} bh_output;

/* What a region must stay within. After checking, a limit that is left out is NaN. */
typedef struct {
    const bh_node *node;
    const char *name, *region_name;
    int region; /* the index of the one so named; -1 for all tissue */
    double max_temperature, max_rise, max_cem43;
    bool any; /* one limit that holds is enough */
} bh_limit;

/* A number or value of the file, as it was understood. */
typedef struct bh_understood {
    const bh_node *node;
    const char *unit;
    bh_value value;
    struct bh_understood *next;
    const char *source; /* of a table from a file: its name, columns and units; otherwise NULL */
} bh_understood;

typedef struct bh_scenario {
    const bh_node *node;
    const char *title;
    bh_analysis analysis;
    bh_flux_law flux_law;
    BH_LIST_OF(bh_constant) parameters;
    bh_grid_spec grid;
    bh_anatomy anatomy;
    bh_blood blood;
    BH_LIST_OF(bh_material) materials;
    BH_LIST_OF(bh_region) regions;
    BH_LIST_OF(bh_vessel) vessels;
    BH_LIST_OF(bh_network) networks;
    BH_LIST_OF(bh_controller) controllers;
    BH_LIST_OF(bh_heat_source) sources;
    BH_LIST_OF(bh_boundary) boundaries;
    BH_LIST_OF(bh_probe) probes;
    BH_LIST_OF(bh_limit) limits;
    bh_initial initial;
    bh_time time;
    bh_dose dose;
    bh_solver solver;
    bh_output output;

    /* The rest has no keys, but follows from them. */
    const bh_communicator *team; /* the ranks that have all read it, and may share its cells */
    BH_LIST_OF(bh_driver) drivers;
    bh_understood *understood; /* the first of a list */
    bh_placed_image *images;   /* the first of a list, which starts with the anatomy if there is one */
    double freezing_point;     /* the highest at which the material of a region starts to freeze; NaN if none does */
    bool on_cells;             /* the scheme is fv2 */
    const char *axis_names[BH_AXES]; /* NULL for an axis that the grid lacks */
    int dimensions;                  /* the number of axes that it has */
    int march_axis;                  /* -1 unless the analysis is a march */
    bool march_backwards;            /* whether the flow runs from the high end to the low one */
} bh_scenario;

/* The low (side 0) or high end of an axis; 0 if the grid lacks it. */
double bh_axis_end(const bh_scenario *scenario, int axis, int side);

/* The range that stands for an axis left out of a box. */
bh_range bh_whole_axis(const bh_scenario *scenario, int axis);

/* What an integrator covers: the time from 0 to the end, or the axis of a march. */
bh_range bh_integration_range(const bh_scenario *scenario);

/* The variable along which it runs: BH_TIME, or that axis. */
int bh_running_variable(const bh_scenario *scenario);

/* The first other axis of the grid; the last slot if there is none. */
int bh_axis_across(const bh_scenario *scenario, int axis);

/* Coordinates closer than this are the same. */
double bh_axis_tolerance(const bh_scenario *scenario, int axis);

/* How to get a finer grid, as the end of a warning. */
const char *bh_finer_grid_advice(const bh_scenario *scenario);

/* Whether the condition adds to those before it on its face; any other replaces them. */
bool bh_adds_up(const bh_boundary *boundary);

/* Whether its heat comes from a field that has to be solved for. */
static inline bool bh_has_field(const bh_heat_source *source)
{
    return source->type == BH_RF || source->type == BH_LIGHT;
}

/* What the field of such a source depends on in this material. */
unsigned bh_field_variables(const bh_heat_source *source, const bh_material *material);

enum { BH_PROPERTIES = BH_AXES + 4 };

/* Points to all that may vary in a material: the conductivity along each axis, then density, specific heat, metabolic
 * heat and perfusion. */
void bh_material_values(const bh_material *material, const bh_value *values[BH_PROPERTIES]);

/* Whether one of those has a peak that a step must not carry a temperature across. One of the capacity is latent heat,
 * which the enthalpy accounts for. */
static inline bool bh_peak_limits_steps(const bh_material *material, const bh_value *value)
{
    return value->response.end_count > 0 && value != &material->density && value != &material->specific_heat;
}

/* Whether any has. */
bool bh_has_peaks(const bh_material *material);

/* Whether the material has a phase change, or a jump or a peak of its capacity that stands for one. */
bool bh_has_latent_heat(const bh_material *material);

/* What the material's properties other than conductivity depend on, as bits BH_OF_... */
unsigned bh_material_variables(const bh_material *material);

/* What its heat capacity depends on, with any latent heat. */
unsigned bh_capacity_variables(const bh_material *material);

/* What its conductivity depends on, along any axis. */
unsigned bh_conductivity_variables(const bh_material *material);

/* What turns the material's perfusion, as it is given, into W/(m3 K), for tissue of this density. */
double bh_perfusion_factor(const bh_scenario *scenario, const bh_material *material, double density);

/* What turns the product of a source's amplitude and shape into W/m3 in this material: 1, the density for a specific
 * absorption rate, alpha / (rho c) for the square of a pressure, or 2 alpha for an intensity. */
double bh_heating_factor(const bh_heat_source *source, const bh_material *material, const bh_point *point);

/* The box of positions, with every other variable at zero. */
bh_box bh_box_of(const bh_range *ranges);

/* The same for the whole grid. */
bh_box bh_grid_box(const bh_scenario *scenario);

/* Blood mass flow per volume x its specific heat, in W/(m3 K). */
double bh_perfusion_coefficient(const bh_scenario *scenario, const bh_material *material, const bh_point *point);

#endif
