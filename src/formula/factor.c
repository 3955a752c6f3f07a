/* Products, quotients and signs separate if their operands do, and so does "condition ? product : 0". Each factor is a
 * copy of the tree in which the other's subtrees are 1. */
#include "formula/factor.h"

static bool is_zero(const bh_tree_node *node)
{
    return node->op == BH_OP_NUMBER && node->value == 0;
}

static bool is_mixed(const bh_tree_node *node, unsigned bit)
{
    return (node->variables & bit) && node->variables != bit;
}

static bool separates(const bh_tree_node *node, unsigned bit)
{
    if (!is_mixed(node, bit))
        return true;
    if (node->op == BH_OP_SELECT)
        return !is_mixed(bh_operand(node, 0), bit) && (is_zero(bh_operand(node, 1)) || is_zero(bh_operand(node, 2))) &&
               separates(bh_operand(node, 1), bit) && separates(bh_operand(node, 2), bit);
    if (node->op == BH_OP_NEGATE)
        return separates(node - 1, bit);
    return (node->op == BH_OP_MULTIPLY || node->op == BH_OP_DIVIDE) && separates(bh_operand(node, 0), bit) &&
           separates(node - 1, bit);
}

/* Constants and signs go with the factor `along`. A condition stays with its own factor, so that it still guards it. */
static void copy_factor(bh_tree_builder *tree, const bh_tree_node *node, unsigned bit, bool along)
{
    if (!is_mixed(node, bit)) {
        if (is_zero(node) || !(node->variables & ~bit) == along)
            bh_tree_copy(tree, node);
        else
            bh_tree_number(tree, 1);
        return;
    }
    if (node->op == BH_OP_SELECT && !(bh_operand(node, 0)->variables & ~bit) != along) {
        copy_factor(tree, is_zero(node - 1) ? bh_operand(node, 1) : node - 1, bit, along);
        return;
    }
    for (int i = 0; i < bh_arity(node->op); i++)
        copy_factor(tree, bh_operand(node, i), bit, along);
    if (node->op != BH_OP_NEGATE || along)
        bh_tree_append(tree, *node);
}

bool bh_separate(bh_arena *arena, const bh_value *value, int variable, bh_value *along, bh_value *across)
{
    unsigned bit = 1U << variable;
    if (!(value->variables & bit) || value->variables == bit) {
        bool is_along = !(value->variables & ~bit);
        *(is_along ? along : across) = *value;
        *(is_along ? across : along) = (bh_value){BH_CONSTANT, .constant = 1};
        return true;
    }
    if (!separates(bh_root(&value->formula), bit))
        return false;
    bh_tree_builder first = {arena}, second = {arena};
    copy_factor(&first, bh_root(&value->formula), bit, true);
    copy_factor(&second, bh_root(&value->formula), bit, false);
    if (arena->failed)
        return false;
    *along = bh_value_of(first.formula);
    *across = bh_value_of(second.formula);
    along->switches = value->switches;
    return true;
}
