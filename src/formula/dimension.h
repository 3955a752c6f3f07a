/* A physical dimension, as the powers of the base units. */
#ifndef BH_FORMULA_DIMENSION_H
#define BH_FORMULA_DIMENSION_H

#include "base/status.h"

/* The radian is no dimension, and only bh_dimension's `angle` tells it from a pure number. */
enum { BH_METER, BH_KILOGRAM, BH_SECOND, BH_KELVIN, BH_MOLE, BH_AMPERE, BH_CANDELA, BH_BASE_UNITS };

typedef struct {
    double powers[BH_BASE_UNITS], angle;
} bh_dimension;

/* From base units as UDUNITS prints them, such as "m-1.kg.s-3". Returns false if there is another word. */
bool bh_dimension_read(const char *text, bh_dimension *dimension);

/* a b^power */
bh_dimension bh_dimension_times(bh_dimension a, bh_dimension b, double power);

/* Whether the two are the same, angles aside. */
bool bh_same_dimension(bh_dimension a, bh_dimension b);

/* Its SI unit as people write it, such as "W/m^3"; "1" for a pure number. */
typedef struct {
    char text[160];
} bh_unit_name;
bh_unit_name bh_dimension_name(bh_dimension dimension);

#endif
