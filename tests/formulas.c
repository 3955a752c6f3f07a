/* A random formula is grown as a tree, over all operations. */
#include "formulas.h"

#include <stdlib.h>

const bh_names names = {{"x", "y", "z", "t", "T", "damage"}};

int rounds(int usual)
{
    const char *factor = getenv("FORMULA_ROUNDS");
    return factor ? usual * (int)strtol(factor, NULL, 10) : usual;
}

bh_value value_of(const char *text)
{
    bh_formula formula;
    bh_error error;
    if (bh_formula_parse(&arena, text, &names, &formula, &error) != BIOHEAT_OK)
        fail_msg("%s", error.message);
    return bh_value_of(formula);
}

const char *text_of(const bh_formula *formula)
{
    bh_text text = {&arena};
    bh_formula_print(formula, &names, &text);
    return bh_text_string(&text);
}

double quarter(uint64_t *seed)
{
    return (pick(seed, 25) - 12) / 4.0;
}

void grow(uint64_t *seed, bh_tree_builder *tree, int depth, unsigned variables)
{
    if (depth == 0 || pick(seed, 8) == 0) {
        int variable = pick(seed, BH_VARIABLES);
        while (!(variables & 1U << variable))
            variable = pick(seed, BH_VARIABLES);
        if (pick(seed, 3) == 0)
            bh_tree_number(tree, quarter(seed));
        else
            bh_tree_append(tree, (bh_tree_node){BH_OP_VARIABLE, variable});
        for (int i = 0; i < 2 && (variables & SKEWED); i++) {
            bh_tree_number(tree, uniform(seed, -2, 2));
            bh_tree_append(tree, (bh_tree_node){i == 0 ? BH_OP_ADD : BH_OP_MULTIPLY});
        }
        return;
    }
    bh_op op = pick(seed, 3) == 0 ? BH_OP_ADD + pick(seed, 4) : BH_OP_NEGATE + pick(seed, BH_OPS - BH_OP_NEGATE);
    for (int i = 0; i < bh_arity(op); i++)
        grow(seed, tree, depth - 1, variables);
    bh_tree_append(tree, (bh_tree_node){op});
}

bh_formula random_formula(uint64_t *seed, unsigned variables)
{
    bh_tree_builder tree = {&arena};
    grow(seed, &tree, 1 + pick(seed, 4), variables);
    return tree.formula;
}

double largest_part(const bh_formula *formula, const bh_point *point)
{
    double largest = 0;
    for (int i = 0; i < formula->length; i++) {
        bh_formula part = bh_subtree(&formula->nodes[i]);
        double value = bh_formula_at(&part, point);
        largest = fmax(largest, isnan(value) ? 1e300 : fabs(value));
    }
    return largest;
}

bool is_tame(const bh_formula *formula, const bh_point *point)
{
    return largest_part(formula, point) < 1e4;
}

double at_time(const bh_formula *formula, bh_point point, double t)
{
    point.t = t;
    return bh_formula_at(formula, &point);
}
