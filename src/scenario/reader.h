/* What the files of this folder share while they turn a document into a scenario. */
#ifndef BH_READER_H
#define BH_READER_H

#include "formula/units.h"
#include "scenario/scenario.h"

typedef struct {
    bh_arena *arena;
    bh_scenario *scenario;
    bh_units units;
    bh_scope scope;
    const bh_node *parameters;
    bh_warnings *warnings;
    bh_error *error;
} bh_reader;

typedef struct bh_key bh_key;

/* How one kind of setting is read into its field. */
typedef struct {
    const char *description;
    bh_status (*read)(bh_reader *reader, const bh_key *key, bh_node *node, void *field);
} bh_type;

typedef struct {
    const bh_key *keys; /* ended by a key without a name */
    size_t size;
    const char *selector; /* the choice that the `only` of its keys refers to */
} bh_group;

typedef enum { BH_ANY, BH_POSITIVE, BH_NOT_NEGATIVE, BH_FRACTION } bh_bound;

/* Outside [low, high] a value is possible, but more likely a slip. */
typedef struct {
    double low, high;
    const char *question;
} bh_usual;

struct bh_key {
    const char *name; /* BH_EVERY_AXIS stands for the name of each axis of the grid */
    const bh_type *type;
    size_t offset;
    const char *help;
    size_t stride; /* between the fields of two axes */
    const bh_quantity *quantity;
    bh_bound bound;
    int most;           /* of an integer */
    unsigned variables; /* what a value may depend on */
    bool required;
    const char *const *choices;
    const bh_group *group;
    const char *fallback; /* the default, as text */
    const char *only;     /* the choices of the selector that the key belongs to, between blanks */
    const bh_usual *usual;
};

#define BH_EVERY_AXIS "AXIS"

extern const bh_group bh_scenario_group, bh_table_group, bh_noise_group;

extern const bh_type bh_type_text, bh_type_name, bh_type_flag, bh_type_choice, bh_type_axis, bh_type_face,
    bh_type_group, bh_type_list, bh_type_named, bh_type_read_earlier;
extern const bh_type bh_type_number, bh_type_integer, bh_type_numbers, bh_type_range, bh_type_step, bh_type_minutes;
extern const bh_type bh_type_value, bh_type_axis_values, bh_type_perfusion, bh_type_start;

/* The settings behind bh_table_group and bh_noise_group. */
typedef struct {
    const bh_node *node;
    const char *file, *of;
} bh_table_spec;

/* Reads a group into a struct that starts with its node. If `node` is NULL, only defaults are set. */
bh_status bh_read_group(bh_reader *reader, const bh_group *group, bh_node *node, void *target);

bh_status bh_read_parameters(bh_reader *reader, const bh_node *group);

/* Gives each material the keys of its preset that it lacks. */
bh_status bh_apply_presets(bh_reader *reader, const bh_node *materials);

/* A number, quantity or formula; constant unless `key` allows variables. */
bh_status bh_read_scalar(bh_reader *reader, const bh_key *key, const bh_node *node, bh_value *value);
bh_status bh_check_bound(bh_reader *reader, const bh_key *key, const bh_node *node, double value);

/* The slot of the axis with this name, or -1. */
int bh_axis_slot(const bh_scenario *scenario, const char *name);

/* Checks across keys. They also fill in what follows from the keys. */
bh_status bh_check_geometry(bh_reader *reader);
bh_status bh_check_physics(bh_reader *reader);
bh_status bh_list_drivers(bh_reader *reader);
bh_status bh_check_analysis(bh_reader *reader);
bh_status bh_find_cuts(bh_reader *reader);

#endif
