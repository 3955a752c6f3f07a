/* Text that starts with a number is tried both as a quantity and as a formula. */
#include "formula/given.h"

#include <stdlib.h>
#include <string.h>

static bool mentions_pi(const bh_formula *formula)
{
    for (int i = 0; i < formula->length; i++)
        if (formula->nodes[i].op == BH_OP_PI)
            return true;
    return false;
}

/* The unit of "200/m". Only a length or a time is written so; anything else is a formula with a mistake in it. */
static const char *reciprocal_unit(const char *text)
{
    const char *rest = text + bh_number_length(text);
    if (rest == text)
        return NULL;
    rest += strspn(rest, " ");
    return *rest == '/' && !strchr(rest, '(') && strpbrk(rest, "msh") ? rest : NULL;
}

bh_status bh_given_read(bh_units *units, const char *text, const bh_names *names, bh_given *given, bh_error *error)
{
    const char *unit = bh_unit_part(text);
    *given = (bh_given){text, .is_quantity = unit && !*unit, .number = strtod(text, NULL)};
    if (given->is_quantity)
        return BIOHEAT_OK;
    bh_status as_formula = bh_formula_parse(units->arena, text, names, &given->formula, error);
    if (as_formula != BIOHEAT_OK) {
        given->formula.length = 0;
        unit = unit ? unit : reciprocal_unit(text);
    }
    if (!unit || as_formula == BIOHEAT_NO_MEMORY || mentions_pi(&given->formula))
        return as_formula;
    bh_status as_quantity = bh_unit_parse(units, unit, &given->unit, error);
    given->is_quantity = given->has_unit = as_quantity == BIOHEAT_OK;
    return as_quantity == BIOHEAT_BAD_INPUT && as_formula == BIOHEAT_OK ? BIOHEAT_OK : as_quantity;
}
