/* A setting as it was typed, before its use has decided what it means. */
#ifndef BH_FORMULA_GIVEN_H
#define BH_FORMULA_GIVEN_H

#include "formula/parse.h"
#include "formula/units.h"

/* It is a quantity, a formula, or both: "2 L" is two liters, and twice L if there is such a parameter. */
typedef struct {
    const char *text; /* NULL for a number that was given as one */
    bool is_quantity, has_unit;
    double number;
    bh_unit unit;
    bh_formula formula; /* of length 0 if it is none */
} bh_given;

/* Reads trimmed text with plain symbols. The formula lives in the arena of the units, and the text must last as long.
 */
bh_status bh_given_read(bh_units *units, const char *text, const bh_names *names, bh_given *given, bh_error *error);

#endif
