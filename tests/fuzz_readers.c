/* libFuzzer's entry. The first byte picks the reader: a scenario, a file of data, a unit, a formula, a --set, or
 * centerlines. Besides what the sanitizers find, it aborts on a failure that has no message, and on a formula that
 * contradicts itself. */
#include "formula/factor.h"
#include "formula/meaning.h"
#include "formula/switches.h"
#include "input/centerlines/centerlines.h"
#include "input/data/read.h"
#include "input/data/record.h"
#include "input/decode.h"
#include "scenario/read.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

/* What is accepted must also print as a scenario that is accepted. */
static bh_status read_scenario(bh_arena *arena, bh_node *document, bh_error *error)
{
    bh_scenario scenario;
    bh_text printed = {arena};
    BH_TRY(bh_scenario_read(arena, document, &scenario, &(bh_warnings){arena}, error));
    bh_document_print(scenario.node, &printed);
    if (bh_document_parse(arena, "printed.cfg", bh_text_string(&printed), &document, error) == BIOHEAT_BAD_INPUT)
        abort();
    return BIOHEAT_OK;
}

/* Whether some part of the formula is infinite at the point, where an enclosure holds a limit and not the value. */
static bool has_pole(const bh_formula *formula, const bh_point *point)
{
    for (int i = 0; i < formula->length; i++) {
        bh_formula part = bh_subtree(&formula->nodes[i]);
        if (isinf(bh_formula_at(&part, point)))
            return true;
    }
    return false;
}

/* A batch must equal its single points, and they must lie in the enclosure. */
static bh_status exercise(bh_arena *arena, const bh_value *value, bh_error *error)
{
    static const double times[] = {0.25, 0.3, 1, 1.7, 2};
    double values[BH_LENGTH(times)];
    bh_points points = {BH_LENGTH(times), {.x = {0.5, 1, 2}, .temperature = 37}, {[BH_TIME] = times}};
    bh_switch_search search = {BH_TIME, bh_box_at(&points.shared), 3};
    search.box.ranges[0] = search.box.ranges[BH_TIME] = (bh_bounds){0.25, 2};
    bh_bounds range = bh_value_enclose(value, &search.box, BH_TIME).value;
    bh_value_at_points(value, &points, values);
    for (int i = 0; i < points.count; i++) {
        bh_point point = bh_point_of(&points, i);
        double single = bh_value_at(value, &point), slack = 1e-9 * (1 + fabs(single));
        bool is_inside = single >= range.low - slack && single <= range.high + slack;
        if (!isfinite(bh_value_slope(value, &point, 0)))
            abort();
        if (isfinite(single) && (single != values[i] || (!is_inside && !has_pole(&value->formula, &point))))
            abort();
    }
    bh_separate(arena, value, BH_TIME, &(bh_value){0}, &(bh_value){0});

    /* A search may take many thousands of enclosures, which is too slow here for a long formula. */
    enum { MOST_SEARCHED_NODES = 12 };
    return value->formula.length > MOST_SEARCHED_NODES
               ? bh_arena_status(arena, error)
               : bh_find_switches(arena, value, &search, &(bh_switches){0}, error);
}

/* The text is the value of a key, among parameters that can be read in more than one way. */
static bh_status read_formula(bh_units *units, const char *text, bh_error *error)
{
    static const char *const names[] = {"L", "c", "w", "a"}, *const texts[] = {"3 mm", "123 K", "1 ml/kg/s", "2 L"};
    static const int order[] = {0, 1, 2, 3};
    static const bh_other_unit per_mass[] = {{"m3/kg/s", 0, 200, 3000}, {"rad/s", 0.16, 3.1, 6.3}, {0}};
    static const bh_quantity rate = {"a rate", "1/s", "1/s", false, per_mass};
    const bh_quantity *const quantities[] = {NULL, &bh_quantity_temperature, &rate};
    enum { COUNT = BH_LENGTH(names) };
    bh_given parameters[COUNT], given;
    bh_constant constants[COUNT];
    bh_scope scope = {{{"x", "y", "z", "t", "T", "damage"}, names, COUNT}, parameters, constants, order, COUNT};
    bh_meaning meaning;
    BH_TRY(bh_given_read(units, text, &scope.names, &given, error));
    for (int i = 0; i < COUNT; i++)
        BH_TRY(bh_given_read(units, texts[i], &scope.names, &parameters[i], error));
    if (given.formula.length > 0)
        bh_formula_print(&given.formula, &scope.names, &(bh_text){units->arena});
    BH_TRY(bh_understand(units, &scope, &given, quantities[strlen(text) % BH_LENGTH(quantities)], &meaning,
                         &(bh_warnings){units->arena}, error));
    return exercise(units->arena, &meaning.value, error);
}

/* The length of the text picks the quantities and the hints. What is accepted must be sorted, and free of NaN. */
static bh_status read_data(bh_units *units, char *text, bh_error *error)
{
    static const bh_hints hints[] = {{0},
                                     {0},
                                     {.start = "00:01", .units = "mm:ss", .missing = "0,bad", .rise = "37"},
                                     {.start = "1/2/25 12:00", .dates = "mdy", .decimal = "comma", .skip = "1"},
                                     {.start = "5", .abscissa = "2", .column = "p"}};
    const bh_quantity *const quantities[] = {&bh_quantity_time, &bh_quantity_temperature, &bh_quantity_length};
    size_t length = strlen(text);
    bh_sheet sheet = {"fuzz.csv", hints[length % BH_LENGTH(hints)], "--", units, &(bh_warnings){units->arena}, error};
    bh_record record = {
        {quantities[length % 7 < 5 ? 0 : length % 7 - 4], "x"}, {quantities[length % 3 ? 1 : 2], "p"}, .start = 37};
    BH_TRY(bh_sheet_parse(&sheet, text));
    BH_TRY(bh_record_choose(&sheet, &record));
    BH_TRY(bh_record_read(&sheet, &record));
    for (int i = 0; i < record.count; i++)
        if (isnan(record.x[i]) || isnan(record.y[i]) || (i > 0 && record.x[i] < record.x[i - 1]))
            abort();
    bh_record_describe(&sheet, &record);
    return BIOHEAT_OK;
}

static bh_status read_text(bh_arena *arena, int reader, char *text, bh_error *error)
{
    bh_units units = {arena};
    bh_node *document = NULL;
    double value;
    switch (reader) {
    case 'c':
        return read_data(&units, text, error);
    case 'u':
        return bh_quantity_read(&units, text, NULL, &value, error);
    case 'f':
        bh_plain_symbols(text);
        return read_formula(&units, bh_trim(text), error);
    case 's':
        BH_TRY(bh_document_parse(arena, "fuzz.cfg", "parameters = { a = 1; }; probes = ({ name = \"p\"; });", &document,
                                 error));
        const char *path = strsep(&text, "=");
        BH_TRY(bh_document_set(arena, document, path, text ? text : "", error));
        return read_scenario(arena, document, error);
    default:
        BH_TRY(bh_document_parse(arena, "fuzz.cfg", text, &document, error));
        return read_scenario(arena, document, error);
    }
}

/* What is accepted must be one tree, with each node after its parent. */
static bh_status read_centerlines(bh_arena *arena, const char *bytes, size_t length, bh_error *error)
{
    bh_centerlines tree;
    BH_TRY(bh_parse_centerlines(arena, "fuzz", bytes, length, &tree, error));
    bool *is_seen = BH_NEW(arena, bool, tree.count);
    for (int k = 0; is_seen && k < tree.count; k++) {
        const bh_tree_point *node = &tree.nodes[tree.order[k]];
        if (is_seen[tree.order[k]] || (k == 0 ? node->parent >= 0 : !is_seen[node->parent] || !(node->caliber > 0)))
            abort();
        is_seen[tree.order[k]] = true;
    }
    return BIOHEAT_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    if (length == 0)
        return 0;
    bh_arena arena = {0};
    bh_error error = {""};
    char *text = NULL;
    bh_status status = bytes[0] == 'v' ? read_centerlines(&arena, (const char *)bytes + 1, length - 1, &error)
                                       : bh_decode(&arena, "fuzz", (const char *)bytes + 1, length - 1, &text, &error);
    /* Input that could name a file is skipped, so that the fuzzer opens none. */
    if (text && status == BIOHEAT_OK && !strstr(text, "include") && !strstr(text, "file") && !strstr(text, "image"))
        status = read_text(&arena, bytes[0], text, &error);
    if (status != BIOHEAT_OK && !*error.message)
        abort();
    bh_arena_release(&arena);
    return 0;
}
