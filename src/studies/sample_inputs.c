/* A distribution is written as a call, such as normal(4 W, 0.5 W) or lognormal(mean=4, sd=1). Its numbers are brought
 * to one unit, in which the draws are then written into the scenario, because the meaning of a perfusion depends on its
 * unit. Draws are made by inversion, which keeps the evenness of quasi-random points. */
#include "studies/sample_inputs.h"

#include "base/text.h"
#include "formula/units.h"
#include "input/decode.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef enum { LOW, HIGH, MEAN, MEDIAN, MODE, SD, FACTOR, SIGMA, ARGUMENTS } argument;
static const char *const argument_names[] = {"low", "high", "mean", "median", "mode", "sd", "factor", "sigma"};

enum { MOST_ARGUMENTS = 4 };

/* The first form of each law is the one that numbers without names have. Those after `needed` may be left out. */
static const struct {
    bh_law law;
    int needed, count;
    argument arguments[MOST_ARGUMENTS];
} forms[] = {{BH_UNIFORM_LAW, 2, 2, {LOW, HIGH}},
             {BH_NORMAL_LAW, 2, 4, {MEAN, SD, LOW, HIGH}},
             {BH_LOGNORMAL_LAW, 2, 4, {MEDIAN, FACTOR, LOW, HIGH}},
             {BH_TRIANGULAR_LAW, 3, 3, {LOW, MODE, HIGH}},
             {BH_LOGNORMAL_LAW, 2, 4, {MEDIAN, SIGMA, LOW, HIGH}},
             {BH_LOGNORMAL_LAW, 2, 4, {MEAN, SD, LOW, HIGH}}};

static const struct {
    const char *name, *usage;
} laws[] = {[BH_UNIFORM_LAW] = {"uniform", "uniform(LOW, HIGH)"},
            [BH_NORMAL_LAW] = {"normal", "normal(MEAN, SD), and add low= or high= to truncate it"},
            [BH_LOGNORMAL_LAW] = {"lognormal", "lognormal(MEDIAN, FACTOR) with a geometric standard deviation above 1, "
                                               "lognormal(mean=..., sd=...), or lognormal(median=..., sigma=...) with "
                                               "the standard deviation of the natural logarithm"},
            [BH_TRIANGULAR_LAW] = {"triangular", "triangular(LOW, MODE, HIGH)"}};

/* A truncation that leaves less of the law than this is a slip, and its quantiles would be lost in rounding. */
static const double LEAST_REMAINDER = 1e-6;

/* The arguments of one call. */
typedef struct {
    bh_units units;
    const char *texts[ARGUMENTS]; /* NULL for those that are left out */
    double values[ARGUMENTS];     /* NaN for those */
    const char *trailing;         /* the unit after the bracket; may be empty */
} call;

static bh_status misuse(const bh_uncertain_input *input, const char *cause, bh_error *error)
{
    return bh_fail(error, BIOHEAT_BAD_INPUT, "%s; write %s", cause, laws[input->law].usage);
}

static bh_status read_law(char *name, bh_uncertain_input *input, bh_error *error)
{
    char *dash = strpbrk(name, "-_ ");
    if (dash)
        memmove(dash, dash + 1, strlen(dash));
    for (input->law = 0; (int)input->law < BH_LENGTH(laws); input->law++)
        if (strcasecmp(name, laws[input->law].name) == 0)
            return BIOHEAT_OK;
    return bh_fail(error, BIOHEAT_BAD_INPUT,
                   "there is no such distribution; use uniform, normal, lognormal or triangular");
}

static bool has_form(const call *c, bh_law law)
{
    int given = 0;
    for (argument a = 0; a < ARGUMENTS; a++)
        given += c->texts[a] != NULL;
    for (int f = 0; f < BH_LENGTH(forms); f++) {
        int found = 0;
        bool is_whole = forms[f].law == law;
        for (int i = 0; i < forms[f].count; i++) {
            found += c->texts[forms[f].arguments[i]] != NULL;
            is_whole &= i >= forms[f].needed || c->texts[forms[f].arguments[i]];
        }
        if (is_whole && found == given)
            return true;
    }
    return false;
}

static bh_status split_arguments(char *list, const bh_uncertain_input *input, call *c, bh_error *error)
{
    for (int place = 0; list; place++) {
        char *text = strsep(&list, ","), *value = strchr(text, '=');
        argument which = place < forms[input->law].count ? forms[input->law].arguments[place] : ARGUMENTS;
        if (value) {
            *value++ = '\0';
            text = bh_trim(text);
            for (which = 0; which < ARGUMENTS && strcasecmp(text, argument_names[which]) != 0;)
                which++;
        }
        if (which == ARGUMENTS || c->texts[which])
            return misuse(input, "these are not its arguments", error);
        c->texts[which] = bh_trim(value ? value : text);
        if (!bh_unit_part(c->texts[which]) || !isfinite(strtod(c->texts[which], NULL)))
            return bh_fail(error, BIOHEAT_BAD_INPUT, "\"%.100s\" is no number; write one, with or without a unit",
                           c->texts[which]);
    }
    return has_form(c, input->law) ? BIOHEAT_OK : misuse(input, "these are not its arguments", error);
}

/* Brings a number to the input's unit. A standard deviation is a difference, and may be a percentage of the mean. */
static bh_status convert(call *c, argument which, const bh_uncertain_input *input, bh_error *error)
{
    const char *own = bh_unit_part(c->texts[which]);
    double *value = &c->values[which];
    bh_unit from, to;
    *value = strtod(c->texts[which], NULL);
    if (which == FACTOR || which == SIGMA)
        return *own ? misuse(input, "its second number is a ratio, which has no unit", error) : BIOHEAT_OK;
    if (!*own || strcmp(own, input->unit) == 0)
        return BIOHEAT_OK;
    if (which == SD && strcmp(own, "%") == 0) {
        *value *= fabs(c->values[MEAN]) / 100;
        return BIOHEAT_OK;
    }
    BH_TRY(bh_unit_parse(&c->units, own, &from, error));
    BH_TRY(bh_unit_parse(&c->units, input->unit, &to, error));
    if (!bh_same_dimension(from.dimension, to.dimension))
        return bh_fail(error, BIOHEAT_BAD_INPUT, "%s and %s measure different things; use one unit", input->unit, own);
    *value = (from.scale * *value + (which == SD ? 0 : from.zero - to.zero)) / to.scale;
    return BIOHEAT_OK;
}

/* Plain numbers are in SI or Celsius, as everywhere. They are brought to the unit that the parameter has in the
 * scenario, so that it keeps its dimension. */
static bh_status take_own_unit(call *c, const bh_node *parameter, bh_uncertain_input *input, bh_warnings *warnings)
{
    const char *own = parameter && parameter->text ? bh_unit_part(parameter->text) : NULL;
    bh_unit unit;
    if (!own || !*own || bh_node_child(parameter->parent, own)) /* "2 L" may be twice a parameter */
        return BIOHEAT_OK;
    bh_status status = bh_unit_parse(&c->units, own, &unit, &(bh_error){""});
    if (status != BIOHEAT_OK)
        return status == BIOHEAT_BAD_INPUT ? BIOHEAT_OK : status; /* it is a formula */
    double number = strtod(parameter->text, NULL), plain = bh_unit_convert(&unit, NULL, number);
    double zero = bh_is_temperature(&unit) ? plain - unit.scale * number : 0;
    double typical = c->texts[MEAN] ? c->values[MEAN] : c->values[MEDIAN];
    typical = isnan(typical) ? (c->values[LOW] + c->values[HIGH]) / 2 : typical;
    bool is_nearer_to_number = bh_is_temperature(&unit) ? fabs(typical - number) < fabs(typical - plain)
                                                        : fabs(log(typical / number)) < fabs(log(typical / plain));
    if (is_nearer_to_number)
        bh_warn(warnings,
                "--vary %s: %s has no unit, so it is in %s, where the scenario's %s is %g; if you mean %s, "
                "write that after the bracket",
                input->path, input->given, bh_is_temperature(&unit) ? "Celsius" : "SI", parameter->text, plain, own);
    input->unit = own;
    for (argument a = 0; a <= SD; a++)
        c->values[a] = (c->values[a] - (a == SD ? 0 : zero)) / unit.scale;
    return BIOHEAT_OK;
}

/* The input's unit is the one after the bracket, or else the first within it. Plain numbers beside it share it. */
static bh_status read_numbers(call *c, bh_uncertain_input *input, bh_error *error)
{
    input->unit = c->trailing;
    for (argument a = 0; a <= SD && !*input->unit; a++)
        if (c->texts[a] && !(a == SD && strcmp(bh_unit_part(c->texts[a]), "%") == 0))
            input->unit = bh_unit_part(c->texts[a]);
    if (*input->unit)
        BH_TRY(bh_unit_parse(&c->units, input->unit, &(bh_unit){0}, error));
    for (argument a = 0; a < ARGUMENTS; a++) {
        c->values[a] = NAN;
        if (c->texts[a])
            BH_TRY(convert(c, a, input, error));
    }
    return BIOHEAT_OK;
}

/* The probability of a value below x, before any truncation of a normal or log-normal law. */
static double share_below(const bh_uncertain_input *input, double x)
{
    double distance = input->law == BH_NORMAL_LAW ? x - input->center : log(fmax(x, 0) / input->center);
    return erfc(-distance / input->spread / M_SQRT2) / 2;
}

static bh_status settle(const double *v, bh_uncertain_input *input, bh_error *error)
{
    input->low = fmax(v[LOW], -INFINITY);
    input->high = fmin(v[HIGH], INFINITY);
    input->center = fmax(v[MEAN], fmax(v[MEDIAN], v[MODE])); /* at most one is a number */
    input->spread = fmax(v[SD], fmax(v[SIGMA], log(v[FACTOR])));
    if (!(input->low < input->high))
        return misuse(input, "the low end is not below the high one", error);
    if (input->law == BH_TRIANGULAR_LAW && !(input->low <= input->center && input->center <= input->high))
        return misuse(input, "the mode lies outside the range", error);
    if (input->law == BH_UNIFORM_LAW || input->law == BH_TRIANGULAR_LAW)
        return BIOHEAT_OK;
    if (input->law == BH_LOGNORMAL_LAW && !(input->center > 0))
        return misuse(input, "a log-normal input is positive", error);
    if (!(input->spread > 0))
        return misuse(input, isnan(v[FACTOR]) ? "the spread must be positive" : "the factor must exceed 1", error);
    if (input->law == BH_LOGNORMAL_LAW && !isnan(v[MEAN])) {
        input->spread = sqrt(log1p(pow(v[SD] / v[MEAN], 2)));
        input->center *= exp(-input->spread * input->spread / 2);
    }
    if (!(share_below(input, input->high) - share_below(input, input->low) > LEAST_REMAINDER))
        return bh_fail(error, BIOHEAT_BAD_INPUT, "low and high leave next to nothing of it; check their units");
    return BIOHEAT_OK;
}

static bh_status refuse_name(const bh_node *document, const char *name, bh_error *error)
{
    bh_suggestion suggestion = {.typed = name};
    BH_EACH (parameter, bh_node_child(document, "parameters"))
        bh_suggest(&suggestion, parameter->name);
    if (suggestion.best)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "the scenario has no such parameter; did you mean \"%s\"?",
                       suggestion.best);
    return bh_fail(error, BIOHEAT_BAD_INPUT,
                   "the scenario has no such parameter; define it, or give the whole path of a key");
}

static bh_status read_input(bh_arena *arena, const bh_node *document, char *text, bh_uncertain_input *input,
                            bh_warnings *warnings, bh_error *error)
{
    char *law = strchr(text, '='), *open = law ? strchr(law, '(') : NULL, *close = NULL;
    for (char *at = open; at && *at && !close; at++) { /* units may have brackets of their own */
        char *inner = at > open && *at == '(' ? strchr(at, ')') : NULL;
        close = *at == ')' ? at : NULL;
        at = inner ? inner : at;
    }
    if (!close)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "this is no distribution; write one like parameters.NAME=uniform(1, 2), or list values in a "
                       "sweep");
    *law++ = '\0';
    law = bh_trim(law);
    input->given = bh_format(arena, "%s", law);
    input->path = bh_trim(text);
    *open++ = *close++ = '\0';
    input->name = input->path + (bh_starts_with(input->path, "parameters.") ? strlen("parameters.") : 0);
    const bh_node *parameter = bh_node_child(bh_node_child(document, "parameters"), input->name);
    if (parameter)
        input->path = bh_format(arena, "parameters.%s", input->name);
    BH_TRY(bh_arena_status(arena, error));
    if (!parameter && !strchr(input->name, '.'))
        return refuse_name(document, input->name, error);

    call c = {{arena}, .trailing = bh_trim(close)};
    BH_TRY(read_law(bh_trim(law), input, error));
    BH_TRY(split_arguments(open, input, &c, error));
    BH_TRY(read_numbers(&c, input, error));
    if (!*input->unit && take_own_unit(&c, parameter, input, warnings) != BIOHEAT_OK)
        return bh_no_memory(error);
    return settle(c.values, input, error);
}

bh_status bh_uncertain_input_read(bh_arena *arena, const bh_node *document, const char *text, bh_uncertain_input *input,
                                  bh_warnings *warnings, bh_error *error)
{
    char *plain = NULL;
    BH_TRY(bh_decode(arena, "--vary", text, strlen(text), &plain, error));
    bh_plain_symbols(plain);
    bh_status status = read_input(arena, document, plain, input, warnings, error);
    if (status == BIOHEAT_BAD_INPUT)
        bh_prefix(error, "--vary %.200s: ", text);
    return status;
}

double bh_input_quantile(const bh_uncertain_input *input, double probability)
{
    double width = input->high - input->low, rising = input->center - input->low;
    if (input->law == BH_UNIFORM_LAW)
        return input->low + probability * width;
    if (input->law == BH_TRIANGULAR_LAW)
        return probability * width < rising ? input->low + sqrt(probability * width * rising)
                                            : input->high - sqrt((1 - probability) * width * (width - rising));
    double first = share_below(input, input->low), last = share_below(input, input->high);
    double distance = input->spread * gsl_cdf_ugaussian_Pinv(first + probability * (last - first));
    return input->law == BH_NORMAL_LAW ? input->center + distance : input->center * exp(distance);
}
