/* The text of a formula as a tree, and back. */
#ifndef BH_FORMULA_PARSE_H
#define BH_FORMULA_PARSE_H

#include "base/text.h"
#include "formula/tree.h"

/* The names that a formula may use, besides pi and the functions. */
typedef struct {
    const char *variables[BH_VARIABLES]; /* NULL for an axis that the grid lacks */
    const char *const *parameters;
    int parameter_count;
} bh_names;

/* Parses ASCII text into a tree in the arena, whose parameters are still references by index. */
bh_status bh_formula_parse(bh_arena *arena, const char *text, const bh_names *names, bh_formula *formula,
                           bh_error *error);

/* Appends the formula as text, with no more brackets than it needs and numbers to six digits. */
void bh_formula_print(const bh_formula *formula, const bh_names *names, bh_text *out);

#endif
