/* Formulas for tests: read from text, or grown at random. */
#ifndef FORMULAS_H
#define FORMULAS_H

#include "formula/parse.h"
#include "support.h"

extern const bh_names names;

/* FORMULA_ROUNDS in the environment multiplies the number of random cases, for a longer hunt. */
int rounds(int usual);

bh_value value_of(const char *text);

const char *text_of(const bh_formula *formula);

/* Quarters are exact, so they meet the edges of domains and each other. */
double quarter(uint64_t *seed);

/* In a set of variables: each leaf gets its own offset and factor, so that no two subtrees are equal throughout. */
enum { SKEWED = 1 << BH_VARIABLES };

void grow(uint64_t *seed, bh_tree_builder *tree, int depth, unsigned variables);

bh_formula random_formula(uint64_t *seed, unsigned variables);

/* The largest magnitude of any subtree. One that is NaN counts as large, but as finite. */
double largest_part(const bh_formula *formula, const bh_point *point);

/* Whether neither overflow nor rounding decides the outcome. */
bool is_tame(const bh_formula *formula, const bh_point *point);

/* The value at the point, but at another time. */
double at_time(const bh_formula *formula, bh_point point, double t);

#endif
