/* What a setting means where it is used. Its parameters bring their units along, and the key says what it needs. That
 * decides whether kelvins are a temperature or a difference, whether "2 L" is liters, and in which unit the value is.
 */
#ifndef BH_FORMULA_MEANING_H
#define BH_FORMULA_MEANING_H

#include "base/warnings.h"
#include "formula/given.h"
#include "formula/value.h"

/* A parameter as a number. */
typedef struct {
    const char *name;
    double value;      /* in SI or Celsius, as it reads on its own */
    double understood; /* the same as it was last used, which differs if the use decided otherwise */
    bh_unit_name unit; /* of that; empty if it is not known */
    bool is_product;   /* "2 L" reads as a formula */
} bh_constant;

typedef struct {
    bh_names names;
    const bh_given *given;  /* per parameter */
    bh_constant *constants; /* per parameter */
    const int *order;       /* those that have been read so far, each after all that it uses */
    int ordered;
} bh_scope;

typedef struct {
    bh_value value;   /* with the parameters put in */
    bool is_quantity; /* it is a number with a unit, directly or through parameters that are nothing more */
    bool is_product;
    bh_unit_name unit; /* as in bh_constant */
} bh_meaning;

/* Understands a setting as a quantity, which is NULL for a parameter. Refuses dimensions that cannot be meant. What
 * stays in doubt goes to `doubts`, which may be NULL. The value lives in the arena of the units. */
bh_status bh_understand(bh_units *units, const bh_scope *scope, const bh_given *given, const bh_quantity *quantity,
                        bh_meaning *meaning, bh_warnings *doubts, bh_error *error);

#endif
