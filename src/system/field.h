/* Named temperatures on spaces: as slices of a system's state while it runs, and as arrays once it has ended. */
#ifndef BH_FIELD_H
#define BH_FIELD_H

#include "system/space.h"

/* The names that observers and writers know. Every system has the first, as consecutive unknowns. */
#define BH_TISSUE_FIELD "temperature"
#define BH_PORE_FIELD "blood_temperature" /* the blood phase of porous tissue, on the space of the tissue */
#define BH_WALL_VESSEL_FIELD "wall_vessel"
#define BH_PERFUSING_VESSEL_FIELD "perfusing_vessel"

enum { BH_MAX_FIELDS = 4 };

/* At node i, the temperature in Celsius is reference + y[first + i], or reference + y[unknowns[i]]. */
typedef struct {
    const char *name;
    const bh_space *space;
    double reference; /* the same for all fields of a system */
    int first;
    const int *unknowns;         /* NULL if the unknowns are consecutive */
    const bh_space *final_space; /* on which the result shows it; `space` unless a wrapper has more to show */
} bh_field;

/* The unknown of a node. */
static inline int bh_field_unknown(const bh_field *field, int node)
{
    return field->unknowns ? field->unknowns[node] : field->first + node;
}

/* The fields of a result in Celsius, in the order of the system's fields, each on its final space. */
typedef struct {
    int count;
    const bh_field *fields;
    double *values[BH_MAX_FIELDS];
} bh_snapshot;

/* Writes the field of the state y in Celsius, into an array with one entry per node of its space. */
void bh_field_celsius(const bh_field *field, const double *y, double *celsius);

/* The value at x above the reference, as a functional of the whole state, in the arena. */
bh_status bh_field_functional(const bh_field *field, bh_arena *arena, const double x[BH_AXES],
                              bh_functional *functional, bh_error *error);

/* The field with this name in a list; NULL if there is none. */
const bh_field *bh_find_field(const bh_field *fields, int count, const char *name);

/* The snapshot's values of the field with this name; NULL if there is none. */
const double *bh_snapshot_values(const bh_snapshot *snapshot, const char *name);

#endif
