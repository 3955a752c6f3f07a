/* The keys of a scenario, as one table per group; those of tables and noise are in values.c. Reading and the reference
 * page both follow these tables. */
#include "scenario/keys.h"

#include "base/limits.h"
#include "scenario/images.h"
#include "scenario/numbers.h"
#include "scenario/presets.h"
#include "scenario/structure.h"
#include "scenario/values.h"
#include "scenario/words.h"

#include <limits.h>
#include <math.h>

static const char *const profiles[] = {"plug", "poiseuille", "womersley", NULL};
static const char *const couplings[] = {"wall", "perfusion", NULL};
static const char *const source_types[] = {"volume", "plane", "laser", "ultrasound", "rf", "light", NULL};
static const char *const controller_types[] = {"thermostat", "pi", "cutoff", NULL};
static const char *const pulse_policies[] = {"auto", "resolve", "average", NULL};
static const char *const flux_laws[] = {"lagged", "gradient", NULL};

/* clang-format off */
#define QUANTITY(...) (&(const bh_quantity){__VA_ARGS__, false})
#define LENGTH (&bh_quantity_length)
#define TIME (&bh_quantity_time)
#define CELSIUS (&bh_quantity_temperature)
#define PURE QUANTITY("a pure number", "1", "no unit, or %")
#define KELVIN QUANTITY("a temperature difference", "K", "K or mK")
#define DENSITY QUANTITY("a density", "kg/m3", "kg/m^3 or g/cm^3")
#define SPECIFIC_HEAT QUANTITY("a specific heat", "J/kg/K", "J/kg/K or J/g/K")
#define CONDUCTIVITY QUANTITY("a conductivity", "W/m/K", "W/m/K")
#define POWER QUANTITY("a power per volume", "W/m3", "W/m^3 or W/cm^3")
#define HEATING (&(const bh_quantity){"a power per volume", "W/m3", "W/m^3 or W/cm^3, or W/kg", false, per_mass})
#define FLUX QUANTITY("a heat flux", "W/m2", "W/m^2 or W/cm^2")
#define TRANSFER QUANTITY("a heat transfer coefficient", "W/m2/K", "W/m^2/K")
#define VELOCITY QUANTITY("a velocity", "m/s", "m/s or mm/s")
#define FREQUENCY (&(const bh_quantity){"a frequency", "1/s", "Hz, 1/min or rad/s", false, angular})

/* The other units of some keys. Those without a factor are in the order of their basis in scenario.h. Tissues have
 * densities from that of lung to that of bone. */
#define A_DENSITY 200, 3000
static const bh_other_unit per_mass[] = {{"W/kg", 0, A_DENSITY}, {0}};
static const bh_other_unit perfusions[] = {{"kg/m3/s", 0, A_DENSITY}, {"m3/kg/s", 0, A_DENSITY}, {0}};
static const bh_other_unit angular[] = {{"rad/s", 1 / (2 * M_PI), 3.1, 6.3}, {0}};
static const bh_other_unit over_gas_constant[] = {{"K", BH_GAS_CONSTANT, 8.3, 8.32}, {0}};
static const bh_other_unit per_length[] = {{"W/m", 0, 1, 0}, {"W/m2", 0, 1, 0}, {0}};

/* KEY gives the name, type and offset of a key that is named as its member; the help text follows it. */
#define KEY(owner, member, kind) #member, &bh_type_##kind, offsetof(owner, member)
#define KEY_AS(name, owner, member, kind) name, &bh_type_##kind, offsetof(owner, member)
#define GROUP(type, table) (&(const bh_group){table, sizeof(type), NULL})
#define GROUP_BY(selector, type, table) (&(const bh_group){table, sizeof(type), selector})
#define BOX(owner, member, text) \
    {KEY_AS(BH_EVERY_AXIS, owner, member, range), text, .stride = sizeof(bh_range), .quantity = LENGTH}
#define WINDOW(owner) \
    {KEY_AS("during", owner, window.during, range), "Active from the first time to the second only.", .quantity = TIME}, \
    {KEY_AS("repeat", owner, window.repeats, groups), "Repeats the window `during`; `t` stays absolute. In a list, each repeats the train before it.", \
     .group = GROUP(bh_repeat, repeat_keys)}

/* What sources and boundaries may depend on, and what the properties of a material may. */
enum { FIELD = BH_OF_POSITION | BH_OF_TIME, STATE = BH_OF_POSITION | BH_OF_TEMPERATURE };

/* Each range is wide, since it is there to catch a number given in another common unit, which its text names. */
static const bh_usual usual_temperature = {-200, 250, "temperatures are in Celsius; for kelvin write \"310 K\""};
static const bh_usual usual_ambient = {-200, 2500, "temperatures are in Celsius; for kelvin write \"310 K\""};
static const bh_usual usual_length = {-2.5, 2.5, "lengths are in meters; for millimeters write \"5 mm\""};
static const bh_usual usual_radius = {0, 0.05, "lengths are in meters; for millimeters write \"2 mm\""};
static const bh_usual usual_velocity = {-2.5, 2.5, "velocities are in m/s; for mm/s write \"20 mm/s\""};
static const bh_usual usual_density = {20, 25000, "densities are in kg/m^3; give the unit if you mean another"};
static const bh_usual usual_heat = {50, INFINITY, "specific heats are in J/kg/K; for J/g/K write \"4.2 J/g/K\""};
static const bh_usual usual_perfusion = {0, 0.15, "a plain perfusion is in 1/s; for a mass rate write \"0.5 kg/m^3/s\""};

static const bh_key axis_keys[] = {
    {KEY(bh_axis_spec, edges, numbers), "Ends of the segments, rising.", .quantity = LENGTH, .required = true, .usual = &usual_length},
    {KEY(bh_axis_spec, intervals, numbers), "One per segment, or one for all; the degree for Chebyshev, and the cells for `fv2`. Optional with `solver.accuracy` or `anatomy`.",
     .quantity = PURE, .bound = BH_POSITIVE},
    {KEY(bh_axis_spec, scheme, choice), "Overrides `grid.scheme` on this axis.", .choices = bh_scheme_names},
    {0}};

static const bh_key grid_keys[] = {
    {KEY(bh_grid_spec, coordinates, choice), "Axes: any of x, y, z; r and optionally z; or r.", .choices = bh_coordinates_names, .fallback = "cartesian"},
    {KEY(bh_grid_spec, scheme, choice), "Spatial scheme; always `fv2` with `anatomy`.", .choices = bh_scheme_names, .fallback = "chebyshev"},
    {KEY_AS(BH_EVERY_AXIS, bh_grid_spec, axes, group), "One group per axis.", .stride = sizeof(bh_axis_spec), .group = GROUP(bh_axis_spec, axis_keys)},
    {0}};

static const bh_key cell_count_keys[] = {
    {KEY_AS(BH_EVERY_AXIS, struct bh_cell_counts, along, integer), "Cells along the axis of the image that is nearest to this one.", .stride = sizeof(int),
     .bound = BH_POSITIVE, .most = BH_MAX_NODES},
    {0}};

const bh_group bh_anatomy_group = {(const bh_key[]){
    BH_IMAGE_KEYS,
    {KEY(bh_anatomy, table, text), "A text file that names the labels, relative to the scenario."},
    {KEY(bh_anatomy, refine, number), "Cells per voxel along each axis that `grid` gives no intervals.", .quantity = PURE, .bound = BH_POSITIVE, .fallback = "1"},
    {KEY(bh_anatomy, cells, group), "In place of `refine`, axis by axis.", .group = GROUP(struct bh_cell_counts, cell_count_keys)},
    {0}}, sizeof(bh_anatomy), NULL};

static const bh_key blood_keys[] = {
    {KEY(bh_blood, density, number), "", .quantity = DENSITY, .bound = BH_POSITIVE, .required = true, .usual = &usual_density},
    {KEY(bh_blood, specific_heat, number), "", .quantity = SPECIFIC_HEAT, .bound = BH_POSITIVE, .required = true, .usual = &usual_heat},
    {KEY(bh_blood, temperature, number), "Arterial temperature.", .quantity = CELSIUS, .required = true, .usual = &usual_temperature},
    {0}};

static const bh_key porous_keys[] = {
    {KEY(bh_porous, porosity, number), "Share of the volume that blood fills.", .quantity = PURE, .bound = BH_FRACTION, .required = true},
    {KEY(bh_porous, blood_conductivity, number), "", .quantity = CONDUCTIVITY, .bound = BH_NOT_NEGATIVE, .required = true},
    {KEY(bh_porous, dispersion, number), "Added to porosity x blood conductivity.", .quantity = CONDUCTIVITY, .bound = BH_NOT_NEGATIVE, .fallback = "0"},
    {KEY(bh_porous, exchange, number), "Between blood and tissue. Left out, the two share one temperature.",
     .quantity = QUANTITY("a heat exchange per volume", "W/m3/K", "W/m^3/K"), .bound = BH_NOT_NEGATIVE},
    {0}};

static const bh_key arrhenius_keys[] = {
    {KEY(bh_arrhenius, preset, choice), "Supplies the next two keys, unless they are given.", .choices = bh_arrhenius_names},
    {KEY(bh_arrhenius, frequency_factor, value), "A in the damage rate A exp(-E / RT).", .quantity = QUANTITY("a frequency", "1/s", "1/s or 1/min"), .bound = BH_POSITIVE,
     .variables = BH_OF_TEMPERATURE},
    {KEY(bh_arrhenius, activation_energy, value), "E, or with the unit K, E/R.",
     .quantity = &(const bh_quantity){"an energy per mole", "J/mol", "J/mol or kJ/mol, or K for E/R", false, over_gas_constant}, .bound = BH_POSITIVE,
     .variables = BH_OF_TEMPERATURE, .usual = &(const bh_usual){1e4, 1e7, "it is in J/mol; for kJ/mol write \"628 kJ/mol\""}},
    {KEY(bh_arrhenius, onset, number), "There is no damage below this temperature.", .quantity = CELSIUS, .usual = &usual_temperature},
    {0}};

static const bh_key phase_change_keys[] = {
    {KEY(bh_phase_change, range, range), "The temperatures over which the latent heat is spread evenly.", .quantity = CELSIUS, .required = true, .usual = &usual_temperature},
    {KEY(bh_phase_change, latent_heat, number), "Per mass of tissue.", .quantity = QUANTITY("a latent heat", "J/kg", "J/kg or kJ/kg"), .bound = BH_POSITIVE, .required = true,
     .usual = &(const bh_usual){3000, 1e7, "it is in J/kg; for kJ/kg write \"250 kJ/kg\""}},
    {KEY(bh_phase_change, freezes, flag), "Perfusion and metabolism fade over the range, and stop below it. By default they do if it starts at 0 C or lower."},
    {0}};

static const bh_key material_keys[] = {
    {KEY(bh_material, preset, text), "A tissue from `bioheat materials`. It supplies the next five keys, unless they are given."},
    {KEY(bh_material, tissue, text), "A row of the table in `tissues`. It supplies the same, and with a frequency the two acoustic keys."},
    {KEY(bh_material, conductivity, axis_values), "One value, or one per axis: `{ r = 0.5; z = 0; }`.", .quantity = CONDUCTIVITY, .bound = BH_NOT_NEGATIVE,
     .variables = STATE, .required = true},
    {KEY(bh_material, density, value), "", .quantity = DENSITY, .bound = BH_POSITIVE, .variables = STATE, .required = true, .usual = &usual_density},
    {KEY(bh_material, specific_heat, value), "", .quantity = SPECIFIC_HEAT, .bound = BH_POSITIVE, .variables = STATE, .required = true, .usual = &usual_heat},
    {KEY(bh_material, perfusion, value), "Blood volume per tissue volume and time. With a unit also `kg/m^3/s` or `ml/min/kg`.",
     .quantity = &(const bh_quantity){"a perfusion", "1/s", "1/s, kg/m^3/s or ml/min/kg", false, perfusions}, .bound = BH_NOT_NEGATIVE, .variables = STATE | BH_OF_DAMAGE,
     .fallback = "0", .usual = &usual_perfusion},
    {KEY(bh_material, metabolic_heat, value), "With a unit also `W/kg`.", .quantity = HEATING, .variables = STATE | BH_OF_DAMAGE, .fallback = "0"},
    {KEY(bh_material, flux_lag, number), "Relaxation time of the heat flux.", .quantity = TIME, .bound = BH_NOT_NEGATIVE, .fallback = "0"},
    {KEY(bh_material, gradient_lag, number), "Lag of the temperature gradient.", .quantity = TIME, .bound = BH_NOT_NEGATIVE, .fallback = "0"},
    {KEY(bh_material, phase_changes, groups), "Freezing, melting or boiling.", .group = GROUP(bh_phase_change, phase_change_keys)},
    {KEY(bh_material, electrical_conductivity, value), "For radiofrequency; 0 insulates.", .quantity = QUANTITY("an electrical conductivity", "S/m", "S/m or mS/cm"),
     .bound = BH_NOT_NEGATIVE, .variables = STATE | BH_OF_DAMAGE},
    {KEY(bh_material, absorption, value), "Of light. For a `laser` it is a constant.", .quantity = QUANTITY("an absorption coefficient", "1/m", "1/m, 1/cm or 1/mm"),
     .bound = BH_NOT_NEGATIVE, .variables = STATE | BH_OF_DAMAGE, .fallback = "0"},
    {KEY(bh_material, reduced_scattering, value), "Of light: the scattering coefficient times 1 - g.", .quantity = QUANTITY("a scattering coefficient", "1/m", "1/m, 1/cm or 1/mm"),
     .bound = BH_NOT_NEGATIVE, .variables = STATE | BH_OF_DAMAGE},
    {KEY(bh_material, refractive_index, number), "Relative to what lies beyond a surface through which diffuse light escapes.", .quantity = PURE, .bound = BH_POSITIVE,
     .fallback = "1.4"},
    {KEY(bh_material, reflectivity, number), "Laser heating in this material is scaled by 1 - reflectivity.", .quantity = PURE, .bound = BH_FRACTION, .fallback = "0"},
    {KEY(bh_material, acoustic_absorption, value), "Of the amplitude of ultrasound.", .quantity = QUANTITY("an absorption coefficient", "1/m", "Np/m or dB/cm"),
     .bound = BH_NOT_NEGATIVE, .variables = BH_OF_POSITION, .fallback = "0"},
    {KEY(bh_material, sound_speed, value), "Needed where a pressure is absorbed.", .quantity = VELOCITY, .bound = BH_POSITIVE, .variables = BH_OF_POSITION,
     .usual = &(const bh_usual){100, 10000, "speeds are in m/s; give the unit if you mean another"}},
    {KEY(bh_material, porous, group), "Makes the material the tissue phase of a medium that blood fills.", .group = GROUP(bh_porous, porous_keys)},
    {KEY(bh_material, arrhenius, group), "Overrides `dose.arrhenius` in this material.", .group = GROUP(bh_arrhenius, arrhenius_keys)},
    {0}};

static const bh_key flow_keys[] = {
    {KEY(bh_flow, axis, axis), "Direction of the flow.", .required = true},
    {KEY(bh_flow, profile, choice), "Across the region: a tube around r = 0, or a plane channel.", .choices = profiles, .fallback = "plug"},
    {KEY(bh_flow, mean_velocity, number), "Signed; superficial in a porous material.", .quantity = VELOCITY, .required = true, .usual = &usual_velocity},
    {KEY(bh_flow, frequency, number), "Of the pulse.", .quantity = FREQUENCY, .bound = BH_POSITIVE, .only = " womersley ", .required = true},
    {KEY(bh_flow, pulsation, number), "c1 / c0 in the pressure gradient c0 + c1 cos(2 pi f t).", .quantity = PURE, .only = " womersley ", .required = true},
    {KEY(bh_flow, viscosity, number), "Dynamic viscosity.", .quantity = QUANTITY("a viscosity", "Pa s", "Pa s or cP"), .bound = BH_POSITIVE,
     .only = " womersley ", .required = true},
    {0}};

#define POINT(member, text) {KEY(bh_solid, member, numbers), text, .quantity = LENGTH, .required = true, .usual = &usual_length}
#define RADIUS {KEY(bh_solid, radius, number), "", .quantity = LENGTH, .bound = BH_POSITIVE, .required = true, .usual = &usual_length}
static const bh_key sphere_keys[] = {POINT(center, "One coordinate per axis."), RADIUS, {0}};
static const bh_key cylinder_keys[] = {POINT(from, "The center of one end."), POINT(to, "That of the other."), RADIUS, {0}};
static const bh_key ellipsoid_keys[] = {
    POINT(center, "One coordinate per axis."),
    {KEY(bh_solid, radii, numbers), "One per axis.", .quantity = LENGTH, .bound = BH_POSITIVE, .required = true, .usual = &usual_length},
    {0}};

static const bh_key region_keys[] = {
    {KEY(bh_region, name, name), "", .required = true},
    {KEY_AS("material", bh_region, material_name, text), "One of `materials`, a tissue of `tissues` or a preset. Every region but a void has one."},
    {KEY_AS("void", bh_region, is_void, flag), "It holds no tissue, and `boundaries` may act on its surface. This and the shapes need `fv2`.", .fallback = "false"},
    BOX(bh_region, box, "Extent, which also clips a shape; an axis left out means all of it."),
    {"labels", &bh_type_read_earlier, 0, "The labels of `anatomy` that it takes, by number or by name."},
    {KEY(bh_region, sphere, group), "", .group = GROUP(bh_solid, sphere_keys)},
    {KEY(bh_region, ellipsoid, group), "", .group = GROUP(bh_solid, ellipsoid_keys)},
    {KEY(bh_region, cylinder, group), "", .group = GROUP(bh_solid, cylinder_keys)},
    {KEY(bh_region, where, value), "A condition, such as `\"z < 0.01 + 20 * x^2\"`.", .quantity = PURE, .variables = BH_OF_POSITION, .fallback = "1"},
    {KEY(bh_region, flow, group), "Flow through the region.", .group = GROUP_BY("profile", bh_flow, flow_keys)},
    {0}};

static const bh_key vessel_keys[] = {
    {KEY(bh_vessel, name, name), "", .required = true},
    {KEY(bh_vessel, axis, axis), "Direction of the vessel.", .required = true},
    {KEY(bh_vessel, coupling, choice), "`wall`: the face r_min is its wall. `perfusion`: it sets the arterial temperature, which does not conserve energy.",
     .choices = couplings, .required = true},
    BOX(bh_vessel, position, "With `perfusion`: one coordinate on each other axis."),
    {KEY(bh_vessel, radius, number), "", .quantity = LENGTH, .bound = BH_POSITIVE, .required = true, .usual = &usual_radius},
    {KEY(bh_vessel, mean_velocity, number), "Signed, and not zero.", .quantity = VELOCITY, .required = true, .usual = &usual_velocity},
    {KEY(bh_vessel, heat_transfer, number), "At its wall.", .quantity = TRANSFER, .bound = BH_NOT_NEGATIVE, .required = true},
    {KEY(bh_vessel, inlet_temperature, value), "", .quantity = CELSIUS, .variables = BH_OF_TIME, .required = true, .usual = &usual_temperature},
    {KEY(bh_vessel, metabolic_heat, number), "In its blood.", .quantity = POWER, .fallback = "0"},
    {KEY(bh_vessel, density, number), "By default that of `blood`.", .quantity = DENSITY, .bound = BH_POSITIVE, .usual = &usual_density},
    {KEY(bh_vessel, specific_heat, number), "By default that of `blood`.", .quantity = SPECIFIC_HEAT, .bound = BH_POSITIVE, .usual = &usual_heat},
    {0}};

static const bh_key repeat_keys[] = {
    {KEY(bh_repeat, period, number), "From one start to the next.", .quantity = TIME, .bound = BH_POSITIVE, .required = true},
    {KEY(bh_repeat, count, integer), "Repetitions in all.", .bound = BH_POSITIVE, .most = INT_MAX, .required = true},
    {0}};

static const bh_key source_keys[] = {
    {KEY(bh_heat_source, name, name), "A handle for `--set`, and its key in the results."},
    {KEY(bh_heat_source, type, choice), "", .choices = source_types, .fallback = "volume"},
    {KEY_AS("power", bh_heat_source, strength, value), "Give this, `sar` or `total`. With a unit also `W/kg`.", .quantity = HEATING, .variables = FIELD, .only = " volume light "},
    {KEY(bh_heat_source, sar, value), "In place of `power`; it is multiplied by the density of the tissue.",
     .quantity = QUANTITY("a specific absorption rate", "W/kg", "W/kg or mW/g"), .variables = FIELD, .only = " volume "},
    {KEY_AS("flux", bh_heat_source, strength, value), "Released in the plane.", .quantity = FLUX, .variables = FIELD, .only = " plane ", .required = true},
    {KEY_AS("irradiance", bh_heat_source, strength, value), "Where the beam enters. Give this or `total`.", .quantity = FLUX, .variables = FIELD, .only = " laser "},
    {KEY_AS("pressure", bh_heat_source, strength, value), "The amplitude p, which heats by alpha p^2 / (rho c). Give this or `intensity`.",
     .quantity = QUANTITY("a pressure", "Pa", "Pa, kPa or MPa"), .variables = FIELD, .only = " ultrasound "},
    {KEY(bh_heat_source, intensity, value), "The mean over a cycle, I, which heats by 2 alpha I.", .quantity = QUANTITY("an intensity", "W/m2", "W/m^2 or W/cm^2"),
     .variables = FIELD, .only = " ultrasound "},
    {KEY(bh_heat_source, total, value), "Watts in all, per meter of each axis that a Cartesian grid lacks. Any other strength is then only the shape.",
     .quantity = &(const bh_quantity){"a power", "W", "W or mW", false, per_length}, .variables = BH_OF_TIME, .only = " volume laser ultrasound rf light "},
    {KEY(bh_heat_source, voltage, value), "The root mean square between `electrode` and `ground`. Give this or `total`.", .quantity = QUANTITY("a voltage", "V", "V"),
     .variables = BH_OF_TIME, .only = " rf "},
    {KEY(bh_heat_source, max_voltage, number), "The generator gives less than is asked for rather than exceed this.", .quantity = QUANTITY("a voltage", "V", "V"),
     .bound = BH_POSITIVE, .only = " rf "},
    {KEY(bh_heat_source, max_power, number), "Likewise.", .quantity = &(const bh_quantity){"a power", "W", "W or mW", false, per_length}, .bound = BH_POSITIVE, .only = " rf "},
    {KEY(bh_heat_source, electrode, parts), "Faces or regions.", .only = " rf ", .required = true},
    {KEY(bh_heat_source, ground, parts), "Faces or regions. No current passes any other surface.", .only = " rf ", .required = true},
    {KEY_AS("sphere", bh_heat_source, emitter.sphere, group), "It emits evenly.", .group = GROUP(bh_solid, sphere_keys), .only = " light "},
    {KEY_AS("ellipsoid", bh_heat_source, emitter.ellipsoid, group), "It emits evenly.", .group = GROUP(bh_solid, ellipsoid_keys), .only = " light "},
    {KEY_AS("cylinder", bh_heat_source, emitter.cylinder, group), "It emits evenly.", .group = GROUP(bh_solid, cylinder_keys), .only = " light "},
    {KEY(bh_heat_source, surfaces, parts), "The faces and voids through which light escapes; all others reflect it. By default, the faces with convection or radiation and the voids that do not emit.",
     .only = " light "},
    {KEY(bh_heat_source, axis, axis), "The beam enters at the low face of this axis.", .only = " laser ", .required = true},
    {KEY_AS("region", bh_heat_source, region_name, text), "Heats this region only. Light is emitted in it, or from its surface if it is a void.", .only = " volume ultrasound light "},
    BOX(bh_heat_source, box, "Extent. A plane has a single coordinate on one axis, and light may have on any."),
    WINDOW(bh_heat_source),
    {0}};

#define OHMS QUANTITY("an impedance", "ohm", "ohm")
static const bh_key controller_keys[] = {
    {KEY(bh_controller, name, name), "Formulas of sources and boundaries know its output, from 0 to 1, by this name.", .required = true},
    {KEY(bh_controller, type, choice), "", .choices = controller_types, .required = true},
    {KEY_AS("probe", bh_controller, probe_name, text), "The one that it watches."},
    {KEY(bh_controller, target, number), "The temperature that it holds, or at which a cutoff trips.", .quantity = CELSIUS, .usual = &usual_temperature},
    {KEY(bh_controller, band, number), "It is on below `target` - `band` / 2 and at the start, and off above `target` + `band` / 2.", .quantity = KELVIN, .bound = BH_POSITIVE,
     .only = " thermostat ", .required = true},
    {KEY(bh_controller, gain, number), "The output is this times (e + integral of e / `integral_time`), for e = `target` - probe. It is negative for a cooler.",
     .quantity = QUANTITY("a gain", "1/K", "1/K"), .only = " pi ", .required = true},
    {KEY(bh_controller, integral_time, number), "Left out, the control is proportional.", .quantity = TIME, .bound = BH_POSITIVE, .only = " pi "},
    {KEY(bh_controller, cem43, minutes), "It trips at this dose of the probe, counted from the start of the run.", .bound = BH_POSITIVE, .only = " cutoff "},
    {KEY_AS("source", bh_controller, source_name, text), "The `rf` source whose impedance it watches, if there are several.", .only = " cutoff "},
    {KEY(bh_controller, impedance, number), "It trips at this impedance.", .quantity = OHMS, .bound = BH_POSITIVE, .only = " cutoff "},
    {KEY(bh_controller, impedance_rise, number), "It trips when the impedance is this far above its lowest so far.", .quantity = OHMS, .bound = BH_POSITIVE, .only = " cutoff "},
    {KEY(bh_controller, pause, number), "It comes back on after this time; left out, it stays off.", .quantity = TIME, .bound = BH_POSITIVE, .only = " cutoff "},
    {0}};

static const bh_key network_keys[] = {
    {KEY(bh_network, name, name), "", .required = true},
    {KEY_AS("file", bh_network, path, text), "Centerlines with radii, as SWC or as VMTK's `.vtp`, relative to the scenario.", .required = true},
    {KEY(bh_network, unit, text), "Of the lengths in the file, such as `\"mm\"`.", .required = true},
    {KEY(bh_network, frame, text), "Of the coordinates in the file: `\"RAS\"` as in the scenario, or `\"LPS\"`."},
    {KEY(bh_network, inflow, number), "Through the root.", .quantity = QUANTITY("a flow", "m3/s", "ml/min or ml/s"), .bound = BH_POSITIVE, .required = true,
     .usual = &(const bh_usual){0, 1e-3, "a plain flow is in m^3/s; for ml/min write \"5 ml/min\""}},
    {KEY(bh_network, inlet_temperature, value), "By default that of `blood`.", .quantity = CELSIUS, .variables = BH_OF_TIME, .usual = &usual_temperature},
    {KEY(bh_network, nusselt, number), "The film coefficient is this times `blood_conductivity` over the diameter.", .quantity = PURE, .bound = BH_POSITIVE, .fallback = "4"},
    {KEY(bh_network, blood_conductivity, number), "", .quantity = CONDUCTIVITY, .bound = BH_POSITIVE, .fallback = "0.52"},
    {KEY_AS("vein", bh_network, is_vein, flag), "Blood enters at the leaves, and leaves at the root.", .fallback = "false"},
    {0}};

static const bh_key boundary_keys[] = {
    {KEY(bh_boundary, name, name), "A handle for `--set`."},
    {KEY(bh_boundary, face, face), "Such as `\"z_min\"` or `\"r_max\"`. Give this or `surface`."},
    {KEY_AS("surface", bh_boundary, surface_name, text), "A void; the condition acts where tissue meets it."},
    {KEY(bh_boundary, type, choice), "", .choices = bh_boundary_names, .fallback = "insulated"},
    {KEY(bh_boundary, value, value), "", .quantity = CELSIUS, .variables = FIELD, .only = " temperature ", .required = true, .usual = &usual_temperature},
    {KEY(bh_boundary, value, value), "Positive inward.", .quantity = FLUX, .variables = FIELD, .only = " flux ", .required = true},
    {KEY(bh_boundary, coefficient, value), "", .quantity = TRANSFER, .bound = BH_NOT_NEGATIVE, .variables = FIELD, .only = " convection ", .required = true},
    {KEY(bh_boundary, emissivity, number), "", .quantity = PURE, .bound = BH_FRACTION, .only = " radiation ", .required = true},
    {KEY(bh_boundary, ambient, value), "", .quantity = CELSIUS, .variables = FIELD, .only = " convection radiation ", .required = true, .usual = &usual_ambient},
    BOX(bh_boundary, box, "Part of the face or the surface."),
    WINDOW(bh_boundary),
    {0}};

static const bh_key initial_keys[] = {
    {KEY(bh_initial, temperature, start), "`\"steady\"` is the steady state without sources and without anything that has a `during`.",
     .quantity = CELSIUS, .variables = BH_OF_POSITION, .usual = &usual_temperature},
    {KEY(bh_initial, result, text), "In place of `temperature`: a result folder, whose final temperature, dose and damage are the start."},
    {0}};

static const bh_key time_keys[] = {
    {KEY(bh_time, end, number), "The run starts at 0.", .quantity = TIME, .bound = BH_POSITIVE, .required = true},
    {KEY(bh_time, outputs, numbers), "Times to report; by default the end.", .quantity = TIME, .bound = BH_NOT_NEGATIVE},
    {KEY(bh_time, every, number), "Report at each multiple of this, from 0, in place of `outputs`.", .quantity = TIME, .bound = BH_POSITIVE},
    {0}};

static const bh_key probe_keys[] = {
    {KEY(bh_probe, name, name), "", .required = true},
    {KEY_AS(BH_EVERY_AXIS, bh_probe, x, number), "One coordinate per axis.", .stride = sizeof(double), .quantity = LENGTH, .required = true},
    {KEY(bh_probe, threshold, number), "Report when the probe first reaches this temperature; by cooling, if it starts above it.", .quantity = CELSIUS, .usual = &usual_temperature},
    {0}};

static const bh_key dose_keys[] = {
    {KEY(bh_dose, cem43_threshold, minutes), "The lesion is where CEM43 reaches this.", .bound = BH_POSITIVE, .fallback = "240"},
    {KEY(bh_dose, arrhenius, group), "Also integrate Arrhenius damage.", .group = GROUP(bh_arrhenius, arrhenius_keys)},
    {KEY(bh_dose, damage_threshold, number), "Damaged volume and burn depth are where Arrhenius damage reaches this.", .quantity = PURE,
     .bound = BH_POSITIVE, .fallback = "1"},
    {KEY(bh_dose, surface, face), "Burn depth counts from this face; by default the low face of the last axis, or `r_max` if that is r."},
    {0}};

static const bh_key limit_keys[] = {
    {KEY(bh_limit, name, name), "A handle for `--set`."},
    {KEY_AS("region", bh_limit, region_name, text), "Left out, it means all regions."},
    {KEY(bh_limit, max_temperature, number), "", .quantity = CELSIUS, .usual = &usual_temperature},
    {KEY(bh_limit, max_rise, number), "Over the start.", .quantity = KELVIN, .bound = BH_NOT_NEGATIVE},
    {KEY(bh_limit, max_cem43, minutes), "", .bound = BH_NOT_NEGATIVE},
    {KEY(bh_limit, any, flag), "The entry passes as long as one of its limits holds.", .fallback = "false"},
    {0}};

static const bh_key target_keys[] = {
    {KEY(bh_targets, dose, number), "For thermal doses and Arrhenius damage.", .quantity = PURE, .bound = BH_FRACTION, .fallback = "0.02"},
    {KEY(bh_targets, time, number), "For the times to a threshold.", .quantity = PURE, .bound = BH_FRACTION, .fallback = "0.01"},
    {KEY(bh_targets, volume, number), "For volumes, and the extents of lesions and isotherms.", .quantity = PURE, .bound = BH_FRACTION, .fallback = "0.005"},
    {0}};

static const bh_key budget_keys[] = {
    {KEY(bh_budget, unknowns, integer), "Largest problem to try.", .bound = BH_POSITIVE, .most = INT_MAX, .fallback = "1000000"},
    {KEY(bh_budget, refinements, integer), "Most rounds of refinement.", .bound = BH_POSITIVE, .most = 100, .fallback = "30"},
    {KEY(bh_budget, seconds, number), "Wall-clock time for all rounds but the first. One run of a study gets a thirtieth of it.", .quantity = TIME, .bound = BH_POSITIVE, .fallback = "1800"},
    {0}};

static const bh_key solver_keys[] = {
    {KEY(bh_solver, integrator, choice), "`auto` is `ida` on blocks, and on cells chooses between that and `rkc`.", .choices = bh_integrator_names, .fallback = "auto"},
    {KEY(bh_solver, linear, choice), "Solver of the Newton systems.", .choices = bh_linear_names, .fallback = "auto"},
    {KEY(bh_solver, rtol, number), "Local error per step, relative to the change of temperature since the start. On cells in three dimensions, or with latent heat, the default is 1e-3.", .quantity = PURE, .bound = BH_FRACTION,
     .fallback = "1e-5"},
    {KEY(bh_solver, atol, number), "Local error per step. On cells in three dimensions, or with latent heat, the default is 1e-3.", .quantity = KELVIN, .bound = BH_POSITIVE, .fallback = "1e-5"},
    {KEY(bh_solver, max_order, integer), "Highest order of `ida` and `cvode`; the order of `arkode`, which is 4 if this is left out.", .bound = BH_POSITIVE, .most = 5},
    {KEY(bh_solver, theta, number), "For `theta`: 0.5 is Crank-Nicolson, 1 implicit and 0 explicit Euler.", .quantity = PURE, .bound = BH_FRACTION, .fallback = "0.5"},
    {KEY(bh_solver, step, step), "The fixed step of `theta`.", .bound = BH_POSITIVE},
    {KEY(bh_solver, pulses, choice), "Whether fast pulse trains of sources are averaged: where the error is small, never, or wherever possible.",
     .choices = pulse_policies, .fallback = "auto"},
    {KEY(bh_solver, threads, integer), "For large problems. 0 means as many as are measured to save time; any other number is obeyed.", .bound = BH_NOT_NEGATIVE, .most = 1024, .fallback = "0"},
    {KEY(bh_solver, accuracy, number), "Refine grid and tolerances until the probes and the extremes are this accurate.", .quantity = KELVIN, .bound = BH_POSITIVE},
    {KEY(bh_solver, targets, group), "Relative errors for `accuracy`. One that is given must be met; a default is pursued while that is cheap.", .group = GROUP(bh_targets, target_keys)},
    {KEY(bh_solver, estimate, flag), "Estimate the error of each number. Without `accuracy`, that takes a second, coarser run.", .fallback = "true"},
    {KEY(bh_solver, budget, group), "Where `accuracy` gives up.", .group = GROUP(bh_budget, budget_keys)},
    {0}};

static const bh_key extract_keys[] = {
    {KEY(bh_extract, name, name), "", .required = true},
    BOX(bh_extract, box, "A coordinate or a range; an axis left out means all of it."),
    {KEY(bh_extract, points, integer), "Evenly spaced samples per direction.", .bound = BH_POSITIVE, .most = 2001, .fallback = "101"},
    {0}};

static const bh_key output_keys[] = {
    {KEY(bh_output, fields, flag), "Write fields for ParaView.", .fallback = "true"},
    {KEY(bh_output, maps, flag), "On cells, write the maximum, the final temperature, the dose and the lesion as NIfTI. It is the default with an image."},
    {KEY(bh_output, report, flag), "Write report.html.", .fallback = "true"},
    {KEY(bh_output, state, flag), "Store the final state, from which another run can start.", .fallback = "true"},
    {KEY(bh_output, checkpoint, number), "Wall-clock time between checkpoints, from which a killed run goes on; 0 for none.", .quantity = TIME, .bound = BH_NOT_NEGATIVE,
     .fallback = "300"},
    {KEY(bh_output, steps, flag), "Log each step of the integrator in steps.csv.", .fallback = "false"},
    {KEY(bh_output, isotherms, numbers), "Measure the tissue that ever reached each of these, by warming or by cooling.", .quantity = CELSIUS, .usual = &usual_temperature},
    {KEY(bh_output, lines, list), "Straight lines, from the low ends of their ranges to the high ends, to write as CSV.", .group = GROUP(bh_extract, extract_keys)},
    {KEY(bh_output, slices, list), "Rectangles, with a range on two axes, to write as CSV.", .group = GROUP(bh_extract, extract_keys)},
    {0}};

const bh_group bh_scenario_group = {(const bh_key[]){
    {KEY(bh_scenario, title, text), ""},
    {KEY(bh_scenario, analysis, choice), "`march` is steady without conduction along the flow, and integrates along it as if it were time.",
     .choices = bh_analysis_names, .fallback = "transient"},
    {KEY(bh_scenario, flux_law, choice), "With lags, what is continuous at interfaces and prescribed at faces: the true flux, or k dT/dn.",
     .choices = flux_laws, .fallback = "lagged"},
    {KEY(bh_scenario, parameters, read_earlier), "Named values for formulas, `--set`, sweeps and fits."},
    {KEY(bh_scenario, grid, group), "Needed unless there is an `anatomy`.", .group = GROUP(bh_grid_spec, grid_keys)},
    {KEY(bh_scenario, anatomy, read_earlier), "A label map. Its voxels are the cells, unless `grid` has axes.", .group = &bh_anatomy_group},
    {"tissues", &bh_type_read_earlier, 0, "A table of tissue properties, whose rows materials and regions may name.", .group = &bh_tissues_group},
    {KEY(bh_scenario, blood, group), "The blood that perfuses tissue and fills pores; needed only where something uses it.", .group = GROUP(bh_blood, blood_keys)},
    {KEY(bh_scenario, materials, named), "", .group = GROUP(bh_material, material_keys), .required = true},
    {KEY(bh_scenario, regions, list), "A later region overrides an earlier one; together they cover the grid. Left out, each named label of `anatomy` becomes one.", .group = GROUP(bh_region, region_keys), .required = true},
    {KEY(bh_scenario, vessels, list), "At most one one-dimensional vessel of each coupling.", .group = GROUP(bh_vessel, vessel_keys)},
    {KEY(bh_scenario, networks, list), "Trees of vessels through the cells.", .group = GROUP(bh_network, network_keys)},
    {KEY(bh_scenario, sources, list), "They add up.", .group = GROUP_BY("type", bh_heat_source, source_keys)},
    {KEY(bh_scenario, boundaries, list), "Flux, convection and radiation add up; any other type replaces what came before. Faces are insulated by default.",
     .group = GROUP_BY("type", bh_boundary, boundary_keys)},
    {KEY(bh_scenario, controllers, list), "Feedback from probes and generators.", .group = GROUP_BY("type", bh_controller, controller_keys)},
    {KEY(bh_scenario, initial, group), "Needed in a transient run.", .group = GROUP(bh_initial, initial_keys)},
    {KEY(bh_scenario, time, group), "Needed in a transient run.", .group = GROUP(bh_time, time_keys)},
    {KEY(bh_scenario, probes, list), "Points, interpolated at the order of the scheme.", .group = GROUP(bh_probe, probe_keys)},
    {KEY(bh_scenario, dose, group), "", .group = GROUP(bh_dose, dose_keys)},
    {KEY(bh_scenario, limits, list), "A run that exceeds one exits with 1.", .group = GROUP(bh_limit, limit_keys)},
    {KEY(bh_scenario, solver, group), "", .group = GROUP(bh_solver, solver_keys)},
    {KEY(bh_scenario, output, group), "", .group = GROUP(bh_output, output_keys)},
    {0}}, sizeof(bh_scenario), NULL};
/* clang-format on */
