/* Text of the form "NUMBER UNIT" is converted to SI, and any other is compiled as a formula. Parameters are evaluated
 * depth first, so that they may use each other in any order. */
#include "scenario/numbers.h"

#include "base/limits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const bh_quantity pure = {"a pure number", "1", "no unit", false};

static bh_status plain_text(bh_reader *reader, const bh_node *node, char **text)
{
    if (node->kind != BH_STRING)
        return bh_reject(reader->error, node, NULL, "expected one value: a number, or a quantity or formula in quotes");
    *text = bh_copy_text(reader->arena, node->text, strlen(node->text));
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    bh_plain_symbols(*text);
    *text = bh_trim(*text);
    return BIOHEAT_OK;
}

/* "200/m" is a quantity unless m is a name that formulas know. */
static const char *unit_of(const bh_reader *reader, const char *text)
{
    const char *rest = text + bh_number_length(text);
    if (rest == text || rest[strspn(rest, " ")] != '/')
        return bh_unit_part(text);
    rest += strspn(rest, " ");
    bool is_formula = strpbrk(rest, "(") || bh_formula_mentions(rest, "pi") || !strpbrk(rest, "msh");
    for (int i = 0; i < BH_VARIABLES; i++)
        is_formula |= reader->scope.variables[i] && bh_formula_mentions(rest, reader->scope.variables[i]);
    if (reader->parameters)
        BH_EACH (parameter, reader->parameters)
            is_formula |= bh_formula_mentions(rest, parameter->name);
    return is_formula ? NULL : rest;
}

/* Without a quantity any dimension will do. */
static bh_status read_quantity(bh_reader *reader, const bh_quantity *quantity, const char *text, double *value)
{
    const char *unit_text = unit_of(reader, text);
    bh_unit unit;
    *value = strtod(text, NULL);
    if (!*unit_text)
        return BIOHEAT_OK;
    BH_TRY(bh_unit_parse(&reader->units, unit_text, &unit, reader->error));
    if (quantity && !bh_unit_measures(&reader->units, &unit, quantity))
        return bh_fail(reader->error, BIOHEAT_BAD_INPUT, "\"%s\" is not %s; use %s", text, quantity->name,
                       quantity->examples);
    *value = bh_unit_convert(&unit, quantity, *value);
    return BIOHEAT_OK;
}

static bh_status read_formula(bh_reader *reader, unsigned allowed, const char *text, bh_value *value)
{
    bh_formula *formula;
    BH_TRY(bh_formula_compile(reader->arena, text, &reader->scope, &formula, reader->error));
    unsigned variables = bh_formula_variables(formula);
    for (int i = 0; i < BH_VARIABLES; i++)
        if (variables & ~allowed & 1U << i)
            return bh_fail(reader->error, BIOHEAT_BAD_INPUT,
                           "this value cannot depend on %s; take it out of \"%.200s\"", reader->scope.variables[i],
                           text);
    if (variables)
        *value = (bh_value){BH_FORMULA, variables, .formula = formula};
    else
        value->constant = bh_formula_at(formula, &(bh_point){0});
    return BIOHEAT_OK;
}

bh_status bh_check_bound(bh_reader *reader, const bh_key *key, const bh_node *node, double value)
{
    const char *demand = NULL;
    if (!isfinite(value))
        demand = "a finite number";
    else if (key->quantity && key->quantity->is_celsius && value < -BH_ZERO_CELSIUS)
        demand = "above absolute zero";
    else if (key->bound == BH_POSITIVE && value <= 0)
        demand = "above zero";
    else if (key->bound == BH_NOT_NEGATIVE && value < 0)
        demand = "zero or more";
    else if (key->bound == BH_FRACTION && (value < 0 || value > 1))
        demand = "between 0 and 1";
    if (demand)
        return bh_reject(reader->error, node, NULL, "%g is not possible here; it must be %s", value, demand);
    return BIOHEAT_OK;
}

bh_status bh_read_scalar(bh_reader *reader, const bh_key *key, const bh_node *node, bh_value *value)
{
    *value = (bh_value){.constant = node->number};
    bool has_unit = false;
    if (node->kind != BH_NUMBER) {
        char *text;
        BH_TRY(plain_text(reader, node, &text));
        /* A parameter on its own brings its unit along, so that its dimension is checked. */
        const bh_node *named = key->quantity ? bh_node_child(reader->parameters, text) : NULL;
        for (; named && named->kind == BH_STRING; named = bh_node_child(reader->parameters, text))
            BH_TRY(plain_text(reader, named, &text));
        has_unit = unit_of(reader, text) && *unit_of(reader, text);
        BH_TRY(bh_blame(unit_of(reader, text) ? read_quantity(reader, key->quantity, text, &value->constant)
                                              : read_formula(reader, key->variables, text, value),
                        node, reader->error));
    }
    if (value->kind != BH_CONSTANT)
        return BIOHEAT_OK;
    BH_TRY(bh_check_bound(reader, key, node, value->constant));
    if (key->usual && !has_unit && (value->constant < key->usual->low || value->constant > key->usual->high))
        bh_warn(reader->warnings, "%s: %g is unusual: %s", bh_node_place(node, NULL).text, value->constant,
                key->usual->question);
    if (has_unit && key->quantity && key->quantity->is_celsius && value->constant < -200)
        bh_warn(reader->warnings, "%s: this is %g C; check the unit", bh_node_place(node, NULL).text, value->constant);
    return BIOHEAT_OK;
}

static bh_status read_number(bh_reader *reader, const bh_key *key, bh_node *node, void *field)
{
    bh_value value;
    bh_key constant = *key;
    constant.variables = 0;
    BH_TRY(bh_read_scalar(reader, &constant, node, &value));
    *(double *)field = value.constant;
    return BIOHEAT_OK;
}

const bh_type bh_type_number = {"a number", read_number};

static bh_status read_as(bh_reader *reader, const bh_key *key, const bh_quantity *quantity, bh_node *node,
                         double *value)
{
    bh_key measured = *key;
    measured.quantity = quantity;
    return read_number(reader, &measured, node, value);
}

static bh_status read_integer(bh_reader *reader, const bh_key *key, bh_node *node, void *field)
{
    double value;
    BH_TRY(read_as(reader, key, &pure, node, &value));
    if (value != floor(value) || value > key->most)
        return bh_reject(reader->error, node, NULL, "%.15g is not possible here; use a whole number up to %d", value,
                         key->most);
    *(int *)field = (int)value;
    return BIOHEAT_OK;
}

const bh_type bh_type_integer = {"a whole number", read_integer};

static bh_status read_step(bh_reader *reader, const bh_key *key, bh_node *node, void *field)
{
    return read_as(reader, key, reader->scenario->analysis == BH_MARCH ? &bh_quantity_length : &bh_quantity_time, node,
                   field);
}

const bh_type bh_type_step = {"a time, or a length in a march", read_step};

/* A plain number is in minutes, as doses always are; a unit is honored. */
static bh_status read_minutes(bh_reader *reader, const bh_key *key, bh_node *node, void *field)
{
    double ignored, *minutes = field;
    BH_TRY(read_as(reader, key, &bh_quantity_time, node, minutes));
    if (read_as(reader, key, &pure, node, &ignored) == BIOHEAT_BAD_INPUT)
        *minutes /= 60;
    return bh_arena_status(reader->arena, reader->error);
}

const bh_type bh_type_minutes = {"minutes", read_minutes};

static bh_status read_numbers(bh_reader *reader, const bh_key *key, bh_node *node, void *field)
{
    bh_numbers *numbers = field;
    numbers->items = BH_NEW(reader->arena, double, node->count + 1);
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    if (node->kind != BH_LIST)
        return read_number(reader, key, node, &numbers->items[numbers->count++]);
    BH_EACH (item, node)
        BH_TRY(read_number(reader, key, item, &numbers->items[numbers->count++]));
    return BIOHEAT_OK;
}

const bh_type bh_type_numbers = {"a list", read_numbers};

static bh_status read_range(bh_reader *reader, const bh_key *key, bh_node *node, void *field)
{
    bh_numbers ends = {0};
    BH_TRY(read_numbers(reader, key, node, &ends));
    if (node->kind == BH_LIST && ends.count != 2)
        return bh_reject(reader->error, node, NULL,
                         "a range has two values, not %d; write (low, high), with decimal points", ends.count);
    if (node->kind == BH_LIST && ends.items[0] >= ends.items[1])
        return bh_reject(reader->error, node, NULL, "the range from %g to %g is empty; write (low, high)",
                         ends.items[0], ends.items[1]);
    *(bh_range *)field = (bh_range){true, ends.items[0], ends.items[ends.count - 1]};
    return BIOHEAT_OK;
}

const bh_type bh_type_range = {"a range", read_range};

static bh_status check_parameter_name(bh_reader *reader, const bh_node *parameter)
{
    bool taken = strcmp(parameter->name, "pi") == 0;
    for (int i = 0; i < BH_VARIABLES; i++)
        taken |= reader->scope.variables[i] && strcmp(parameter->name, reader->scope.variables[i]) == 0;
    if (taken || strchr(parameter->name, '-') || strlen(parameter->name) > 64)
        return bh_reject(reader->error, parameter, NULL,
                         "%s; choose another name, of up to 64 letters, digits and underscores",
                         taken ? "this name has a meaning of its own in formulas" : "formulas cannot use this name");
    return BIOHEAT_OK;
}

typedef enum { UNREAD, READING, READ } progress;

/* Parameters may use each other in any order. */
static bh_status read_parameter(bh_reader *reader, const bh_node *parameter, int index, progress *states)
{
    if (states[index] == READING)
        return bh_reject(reader->error, parameter, NULL, "it is defined through itself; give it a value");
    if (states[index] == READ)
        return BIOHEAT_OK;
    states[index] = READING;
    char *text = NULL;
    if (parameter->kind != BH_NUMBER)
        BH_TRY(plain_text(reader, parameter, &text));
    int other_index = 0;
    if (text && !unit_of(reader, text))
        BH_EACH (other, reader->parameters) {
            if (bh_formula_mentions(text, other->name))
                BH_TRY(read_parameter(reader, other, other_index, states));
            other_index++;
        }
    bh_value value;
    BH_TRY(bh_read_scalar(reader, &(bh_key){0}, parameter, &value));
    reader->scenario->parameters.items[index].value = value.constant;
    states[index] = READ;
    return BIOHEAT_OK;
}

bh_status bh_read_parameters(bh_reader *reader, const bh_node *group)
{
    if (!group)
        return BIOHEAT_OK;
    if (group->kind != BH_GROUP || group->count > BH_MAX_PARAMETERS)
        return bh_reject(reader->error, group, NULL, "expected a group of up to %d values; write { name = value; }",
                         BH_MAX_PARAMETERS);
    bh_constant *constants = BH_NEW(reader->arena, bh_constant, group->count);
    progress *states = BH_NEW(reader->arena, progress, group->count);
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    reader->parameters = group;
    reader->scope.constants = reader->scenario->parameters.items = constants;
    BH_EACH (parameter, group) {
        BH_TRY(check_parameter_name(reader, parameter));
        constants[reader->scope.constant_count++].name = parameter->name;
    }
    BH_EACH (parameter, group)
        BH_TRY(read_parameter(reader, parameter, reader->scenario->parameters.count++, states));
    return BIOHEAT_OK;
}
