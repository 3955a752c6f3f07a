/* Formulas of position, time, temperature and damage, evaluated by muparser. */
#ifndef BH_FORMULA_H
#define BH_FORMULA_H

#include "base/arena.h"
#include "base/shape.h"

/* Where and when a value is wanted. */
typedef struct {
    double x[BH_AXES];
    double t, temperature, damage;
    double side; /* a time strictly between the switches around t: picks the side of a jump at t */
} bh_point;

/* Bit sets of the variables of a point; bit `axis` stands for that coordinate. */
enum { BH_OF_POSITION = 7, BH_OF_TIME = 8, BH_OF_TEMPERATURE = 16, BH_OF_DAMAGE = 32, BH_VARIABLES = 6 };

typedef struct {
    const char *name;
    double value;
} bh_constant;

/* The names that a formula may use. */
typedef struct {
    const char *variables[BH_VARIABLES]; /* by bit; NULL for an axis that the grid lacks */
    const bh_constant *constants;
    int constant_count;
} bh_scope;

/* Evaluation writes to the formula, so one formula serves one thread. */
typedef struct bh_formula bh_formula;

bh_status bh_formula_compile(bh_arena *arena, const char *text, const bh_scope *scope, bh_formula **formula,
                             bh_error *error);
const char *bh_formula_text(const bh_formula *formula);
unsigned bh_formula_variables(const bh_formula *formula);
double bh_formula_at(bh_formula *formula, const bh_point *point);

/* Whether the name occurs in the text as a whole word. */
bool bh_formula_mentions(const char *text, const char *name);

#endif
