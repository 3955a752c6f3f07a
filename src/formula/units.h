/* Units as people type them, reduced to SI by UDUNITS. */
#ifndef BH_UNITS_H
#define BH_UNITS_H

#include "base/arena.h"

#define BH_ZERO_CELSIUS 273.15
#define BH_GAS_CONSTANT 8.314462618

typedef struct {
    double scale;       /* SI value of one step of this unit */
    double zero;        /* Celsius value of its zero, if it is a temperature scale */
    char dimension[64]; /* canonical, so that equal dimensions are equal strings */
} bh_unit;

/* What a key measures. */
typedef struct {
    const char *name;     /* "a length" */
    const char *si;       /* "m" */
    const char *examples; /* "m, cm or mm" */
    bool is_celsius;      /* a point on the temperature scale, not a difference */
} bh_quantity;

extern const bh_quantity bh_quantity_length, bh_quantity_time, bh_quantity_temperature;

/* Start as {.arena = arena}; the unit system is built on first use. */
typedef struct {
    bh_arena *arena;
    struct ut_system *common, *complete;
} bh_units;

bh_status bh_unit_parse(bh_units *units, const char *text, bh_unit *unit, bh_error *error);

/* Whether the unit measures the quantity. */
bool bh_unit_measures(bh_units *units, const bh_unit *unit, const bh_quantity *quantity);

/* The value in SI, or in degrees Celsius. Without a quantity, kelvins from 200 up are a temperature, and fewer a
 * difference. */
double bh_unit_convert(const bh_unit *unit, const bh_quantity *quantity, double value);

/* Parses a unit that must measure the quantity. */
bh_status bh_unit_expect(bh_units *units, const char *text, const bh_quantity *quantity, bh_unit *unit,
                         bh_error *error);

/* A number with or without a unit, as given on the command line. Without a quantity any dimension will do. */
bh_status bh_quantity_read(bh_units *units, const char *text, const bh_quantity *quantity, double *value,
                           bh_error *error);

/* The unit of "NUMBER UNIT": empty for a bare number, NULL if the text has another form. */
const char *bh_unit_part(const char *text);

#endif
