/* The text is cut into indicators: formulas that are constant between switches. Inner ones come first, and the points
 * at which they change join the samples on which outer ones are searched. So "mod(t, 1) < 1e-6" is found exactly. */
#include "formula/switches.h"

#include "base/limits.h"
#include "base/vector.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { EVEN_SAMPLES = 1024 };

typedef struct {
    double *items;
    int count, capacity;
} points;

typedef struct {
    bh_arena *arena;
    const bh_scope *scope;
    bh_switch_search *search;
    points samples, switches;
    double omega;
    bh_point place; /* the other variables */
    bh_error *error;
} finder;

typedef struct {
    const char *start;
    int length;
} span;

/* A crest is a stop at the middle of a pulse, and a jump one that must not be missed. */
typedef enum { SAMPLE, STOP, CREST, JUMP } purpose;

static void append(bh_arena *arena, points *list, double x)
{
    if (list->count == list->capacity) {
        double *grown = BH_NEW(arena, double, 2 * list->capacity + 64);
        if (!grown)
            return;
        bh_copy(list->count, list->items, grown);
        *list = (points){grown, list->count, 2 * list->capacity + 64};
    }
    list->items[list->count++] = x;
}

static double evaluate(const finder *f, bh_formula *formula, double x)
{
    bh_point point = f->place;
    int variable = f->search->variable;
    *(variable < BH_AXES ? &point.x[variable] : variable == BH_AXES ? &point.t : &point.temperature) = x;
    return bh_formula_at(formula, &point);
}

static double indicate(const finder *f, bh_formula *indicator, double x)
{
    double value = evaluate(f, indicator, x);
    return isnan(value) ? -INFINITY : value;
}

static void move_to(finder *f, double share)
{
    for (int axis = 0; axis < BH_AXES; axis++)
        f->place.x[axis] = (1 - share) * f->search->corners[0][axis] + share * f->search->corners[1][axis];
}

static void bisect(finder *f, bh_formula *indicator, purpose use, const double ends[2], const double values[2])
{
    double middle = (ends[0] + ends[1]) / 2;
    if (values[0] == values[1] || f->samples.count > 4 * BH_MAX_SWITCHES)
        return;
    if (ends[1] - ends[0] > 1e-15 * fmax(fabs(middle), 1e-15)) {
        double between = indicate(f, indicator, middle);
        bisect(f, indicator, use, (double[]){ends[0], middle}, (double[]){values[0], between});
        bisect(f, indicator, use, (double[]){middle, ends[1]}, (double[]){between, values[1]});
        return;
    }
    append(f->arena, &f->samples, ends[0]);
    append(f->arena, &f->samples, ends[1]);
    if (use == JUMP || (use != SAMPLE && !f->search->only_jumps))
        append(f->arena, &f->switches, ends[1]);
}

static void trace(finder *f, bh_formula *indicator, purpose use)
{
    int count = f->samples.count;
    double values[2] = {0, indicate(f, indicator, f->samples.items[0])};
    for (int i = 1; i < count; i++) {
        values[0] = values[1];
        values[1] = indicate(f, indicator, f->samples.items[i]);
        bisect(f, indicator, use, (double[]){f->samples.items[i - 1], f->samples.items[i]}, values);
    }
    if (f->samples.count > count)
        bh_sort(f->samples.count, f->samples.items);
}

/* The indicator is the five texts in a row. */
static bh_status follow(finder *f, const char *before, span a, const char *between, span b, const char *after,
                        purpose use)
{
    const char *text =
        bh_format(f->arena, "%s%.*s%s%.*s%s", before, a.length, a.start, between, b.length, b.start, after);
    bh_formula *indicator = NULL;
    BH_TRY(bh_arena_status(f->arena, f->error));
    if (!bh_formula_mentions(text, f->scope->variables[f->search->variable]))
        return BIOHEAT_OK;
    bh_status status = bh_formula_compile(f->arena, text, f->scope, &indicator, f->error);
    if (status != BIOHEAT_OK)
        return status == BIOHEAT_BAD_INPUT ? BIOHEAT_OK : status;
    bool moves = bh_formula_variables(indicator) != 1U << f->search->variable;
    f->search->moving |= moves && use == JUMP;
    if (!moves)
        trace(f, indicator, use);
    for (int i = 0; i < 3 && moves && use >= CREST && !f->search->only_jumps; i++) {
        move_to(f, i / 2.);
        trace(f, indicator, use);
    }
    if (f->samples.count > 4 * BH_MAX_SWITCHES || f->switches.count > BH_MAX_SWITCHES)
        return bh_fail(f->error, BIOHEAT_BAD_INPUT, "a formula switches past the limit of %d times; use its mean",
                       BH_MAX_SWITCHES);
    return bh_arena_status(f->arena, f->error);
}

static bool is_one_of(span name, const char *names)
{
    for (const char *at = names; *at; at += strcspn(at, " ") + 1)
        if ((int)strcspn(at, " ") == name.length && strncmp(at, name.start, name.length) == 0)
            return true;
    return false;
}

/* The first of the characters outside brackets, or the end. */
static const char *find_outside(const char *at, const char *end, const char *characters)
{
    for (int depth = 0; at < end && (depth > 0 || !strchr(characters, *at)); at++)
        depth += (*at == '(') - (*at == ')');
    return at;
}

static bh_status time_wave(finder *f, span phase)
{
    const char *text = bh_format(f->arena, "%.*s", phase.length, phase.start);
    bh_formula *formula = NULL;
    BH_TRY(bh_arena_status(f->arena, f->error));
    BH_TRY(bh_formula_compile(f->arena, text, f->scope, &formula, f->error));
    double low = f->search->low, step = (f->search->high - low) / EVEN_SAMPLES, before = NAN;
    move_to(f, 0.5);
    for (int i = 0; i <= EVEN_SAMPLES; i++) {
        double now = evaluate(f, formula, low + i * step);
        f->omega = isfinite(now - before) ? fmax(f->omega, fabs(now - before) / step) : f->omega;
        before = now;
    }
    return BIOHEAT_OK;
}

static bool has_wave(span text)
{
    return memmem(text.start, text.length, "sin", 3) || memmem(text.start, text.length, "cos", 3);
}

/* Whether the bracket that closes here is sharpened: by a power other than a square, or by a function. */
static bool sharpens(span name, const char *close)
{
    const char *next = close + 1 + strspn(close + 1, " ");
    return (next[0] == '^' && strtod(next + 1, NULL) != 2) || is_one_of(name, "exp pow tanh cosh erf erfc ");
}

/* A wave needs stops only if it is sharpened, and samples only if it is part of something that switches. */
static bh_status follow_bracket(finder *f, span name, span inner, bool switches, bool sharpened)
{
    const char *end = inner.start + inner.length, *comma = find_outside(inner.start, end, ","),
               *next = end + 1 + strspn(end + 1, " ");
    span none = {"", 0}, a = {inner.start, (int)(comma - inner.start)};
    span b = comma < end ? (span){comma + 1, (int)(find_outside(comma + 1, end, ",") - comma - 1)} : none;
    if (is_one_of(name, "sin cos "))
        BH_TRY(time_wave(f, a));
    if (is_one_of(name, "sin cos ") && (sharpened || switches))
        return follow(f, "floor((", a, ")*2/pi)", none, "", sharpened ? STOP : SAMPLE);
    if (is_one_of(name, "floor ceil rint sign "))
        return follow(f, "", name, "(", a, ")", JUMP);
    if (is_one_of(name, "mod "))
        return follow(f, "floor((", a, ")/(", b, "))", JUMP);
    if (is_one_of(name, "min max ") && comma < end)
        return follow(f, "(", a, ")>(", b, ")", STOP);
    if (is_one_of(name, "abs ") || (!is_one_of(name, "sin cos ") && !has_wave(a)))
        return follow(f, "(", a, ")>0", none, "", *next == '^' || is_one_of(name, "abs pow cosh ") ? CREST : STOP);
    return BIOHEAT_OK;
}

static bh_status scan(finder *f, const char *start, const char *end, bool switches, bool sharpened);

static bh_status scan_brackets(finder *f, const char *start, const char *end, bool switches, bool sharpened)
{
    for (const char *open = start; (open = memchr(open, '(', end - open));) {
        const char *close = find_outside(open + 1, end, ")"), *name = open;
        while (name > start && isalnum((unsigned char)name[-1]))
            name--;
        span function = {name, (int)(open - name)};
        bool sharp = sharpened || sharpens(function, close);
        BH_TRY(
            scan(f, open + 1, close, switches || is_one_of(function, "abs min max sign floor ceil rint mod "), sharp));
        BH_TRY(follow_bracket(f, function, (span){open + 1, (int)(close - open - 1)}, switches, sharp));
        open = close;
    }
    return BIOHEAT_OK;
}

static bh_status scan(finder *f, const char *start, const char *end, bool switches, bool sharpened)
{
    for (const char *piece = start, *stop; piece < end; piece = stop + 1) {
        stop = find_outside(piece, end, "?:,&|");
        const char *sign = find_outside(piece, stop, "<>=!"), *right = sign + strspn(sign, "<>=!");
        BH_TRY(scan_brackets(f, piece, stop, switches || sign < stop, sharpened));
        if (sign < stop)
            BH_TRY(follow(f, "(", (span){piece, (int)(sign - piece)}, ")>(", (span){right, (int)(stop - right)}, ")",
                          JUMP));
    }
    return BIOHEAT_OK;
}

static bh_status find(finder *f, bh_arena *arena, bh_value *value)
{
    double low = f->search->low, high = f->search->high;
    const char *text = bh_formula_text(value->formula);
    for (int i = 0; i <= EVEN_SAMPLES; i++)
        append(f->arena, &f->samples, low + (high - low) * i / EVEN_SAMPLES);
    BH_TRY(bh_arena_status(f->arena, f->error));
    BH_TRY(scan(f, text, text + strlen(text), false, false));

    double *kept = BH_NEW(arena, double, f->switches.count);
    BH_TRY(bh_arena_status(arena, f->error));
    if (f->switches.count > 0)
        bh_sort(f->switches.count, f->switches.items);
    value->table = (bh_table){0, kept};
    for (int i = 0; i < f->switches.count; i++) {
        double x = f->switches.items[i], before = value->table.rows > 0 ? kept[value->table.rows - 1] : low;
        if (x - before > 1e-12 * fabs(x) + 1e-15 * (high - low))
            kept[value->table.rows++] = x;
    }
    value->switching = 1U << f->search->variable;
    value->omega = f->omega;
    return BIOHEAT_OK;
}

bh_status bh_find_switches(bh_arena *arena, bh_value *value, const bh_scope *scope, bh_switch_search *search,
                           bh_error *error)
{
    bh_arena scratch = {0};
    bh_status status = find(&(finder){&scratch, scope, search, .error = error}, arena, value);
    bh_arena_release(&scratch);
    return status;
}
