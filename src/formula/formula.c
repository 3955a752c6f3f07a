#include "formula/formula.h"

#include "base/limits.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <muParserDLL.h>
#include <pthread.h>
#include <string.h>

struct bh_formula {
    muParserHandle_t parser;
    const char *text;
    double slots[BH_VARIABLES];
    unsigned variables;
};

/* The C interface of muparser returns messages and names in one process-wide buffer. */
static pthread_mutex_t muparser_turn = PTHREAD_MUTEX_INITIALIZER;

static bool is_name_character(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

bool bh_formula_mentions(const char *text, const char *name)
{
    size_t length = strlen(name);
    for (const char *at = strstr(text, name); at; at = strstr(at + 1, name))
        if ((at == text || !is_name_character(at[-1])) && !is_name_character(at[length]))
            return true;
    return false;
}

static double floored_modulo(double value, double period)
{
    return value - period * floor(value / period);
}

static void define_names(bh_formula *formula, const char *text, const bh_scope *scope)
{
    mupDefineConst(formula->parser, "pi", M_PI);
    mupDefineFun1(formula->parser, "floor", floor, true);
    mupDefineFun1(formula->parser, "ceil", ceil, true);
    mupDefineFun1(formula->parser, "erf", erf, true);
    mupDefineFun1(formula->parser, "erfc", erfc, true);
    mupDefineFun2(formula->parser, "pow", pow, true);
    mupDefineFun2(formula->parser, "mod", floored_modulo, true);
    for (int i = 0; i < scope->constant_count; i++)
        if (bh_formula_mentions(text, scope->constants[i].name))
            mupDefineConst(formula->parser, scope->constants[i].name, scope->constants[i].value);
    for (int i = 0; i < BH_VARIABLES; i++)
        if (scope->variables[i] && bh_formula_mentions(text, scope->variables[i])) {
            mupDefineVar(formula->parser, scope->variables[i], &formula->slots[i]);
            formula->variables |= 1U << i;
        }
}

static bh_status explain(bh_formula *formula, const char *text, const bh_scope *scope, bh_error *error)
{
    enum { UNKNOWN_TOKEN = 1 }; /* ecUNASSIGNABLE_TOKEN */
    const char *token = mupGetErrorToken(formula->parser);
    if (mupGetErrorCode(formula->parser) != UNKNOWN_TOKEN || !isalpha((unsigned char)*token))
        return bh_fail(error, BIOHEAT_BAD_INPUT, "cannot read the formula \"%.200s\": %.200s", text,
                       mupGetErrorMsg(formula->parser));
    bh_suggestion suggestion = {.typed = token};
    for (int i = 0; i < scope->constant_count; i++)
        bh_suggest(&suggestion, scope->constants[i].name);
    if (suggestion.best)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "unknown name \"%s\" in \"%.200s\"; did you mean \"%s\"?", token, text,
                       suggestion.best);
    return bh_fail(error, BIOHEAT_BAD_INPUT,
                   "unknown name \"%s\" in \"%.200s\"; it is no parameter, function or coordinate of this grid, and "
                   "formulas take no units: define it, or the quantity, under parameters",
                   token, text);
}

static bh_status parse(bh_formula *formula, const char *text, const bh_scope *scope, bh_error *error)
{
    int results = 0;
    define_names(formula, text, scope);
    mupSetExpr(formula->parser, text);
    if (mupError(formula->parser))
        return explain(formula, text, scope, error);
    mupEvalMulti(formula->parser, &results);
    if (mupError(formula->parser))
        return explain(formula, text, scope, error);
    if (results != 1)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "\"%.200s\" has a comma; write decimals with a point, and no thousands separators", text);
    return BIOHEAT_OK;
}

bh_status bh_formula_compile(bh_arena *arena, const char *text, const bh_scope *scope, bh_formula **formula,
                             bh_error *error)
{
    if (strlen(text) > BH_MAX_FORMULA_LENGTH)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "the formula is longer than the limit of %d characters; use a table",
                       BH_MAX_FORMULA_LENGTH);
    for (const char *at = text; *at; at++) {
        if (*at == '=' && at[1] != '=' && (at == text || !strchr("=<>!", at[-1])))
            return bh_fail(error, BIOHEAT_BAD_INPUT, "\"%.200s\" has a single =; compare with ==", text);
        if (*at == '"' || !isprint((unsigned char)*at))
            return bh_fail(error, BIOHEAT_BAD_INPUT,
                           "\"%.200s\" is neither NUMBER UNIT nor a formula; formulas are plain ASCII, without units",
                           text);
    }
    *formula = BH_NEW(arena, bh_formula, 1);
    const char *copy = bh_copy_text(arena, text, strlen(text));
    BH_TRY(bh_arena_status(arena, error));
    (*formula)->text = copy;
    pthread_mutex_lock(&muparser_turn);
    (*formula)->parser = bh_adopt(arena, mupCreate(muBASETYPE_FLOAT), mupRelease);
    bh_status status = arena->failed ? bh_no_memory(error) : parse(*formula, text, scope, error);
    pthread_mutex_unlock(&muparser_turn);
    return status;
}

const char *bh_formula_text(const bh_formula *formula)
{
    return formula->text;
}

unsigned bh_formula_variables(const bh_formula *formula)
{
    return formula->variables;
}

double bh_formula_at(bh_formula *formula, const bh_point *point)
{
    const double slots[BH_VARIABLES] = {point->x[0], point->x[1],        point->x[2],
                                        point->t,    point->temperature, point->damage};
    memcpy(formula->slots, slots, sizeof slots);
    return mupEval(formula->parser);
}
