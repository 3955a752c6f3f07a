/* A group with a mean or a spread is noise, one with an image is left to images.c, and any other group is a table,
 * given inline or in a file, which tables.c reads. All else is left to numbers.c. */
#include "scenario/values.h"

#include "scenario/images.h"
#include "scenario/structure.h"
#include "scenario/tables.h"
#include "scenario/words.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const bh_quantity pure = {"a pure number", "1", "no unit", false};

/* The struct behind bh_table_group and bh_noise_group. */
typedef struct {
    const bh_node *node;
    const char *file, *of;
    bh_hints hints;
} bh_table_spec;

/* clang-format off */
const bh_group bh_table_group = {(const bh_key[]){
    {"file", &bh_type_text, offsetof(bh_table_spec, file), "A [file of data](data.md), relative to the scenario. Its header may give units."},
    {"points", &bh_type_read_earlier, 0, "The rows themselves, in place of a file: `((0, 37), (\"1 min\", 45))`."},
    {"of", &bh_type_text, offsetof(bh_table_spec, of), "What the value depends on: `t`, `T`, `damage` or a coordinate. By default `t`, or `T` in a material."},
    {"column", &bh_type_hint, offsetof(bh_table_spec, hints.column), "The file's column of values, by heading or number."},
    {"abscissa", &bh_type_hint, offsetof(bh_table_spec, hints.abscissa), "Its column for `of`, likewise."},
    {"units", &bh_type_hint, offsetof(bh_table_spec, hints.units), "Their units, in place of the header's: `\"min,W/cm^2\"`."},
    {"start", &bh_type_hint, offsetof(bh_table_spec, hints.start), "The file's time at which the run starts, or `first` for its first row."},
    {"dates", &bh_type_hint, offsetof(bh_table_spec, hints.dates), "The order of its dates: `dmy`, `mdy` or `ymd`."},
    {"decimal", &bh_type_hint, offsetof(bh_table_spec, hints.decimal), "Its decimal mark: `point` or `comma`."},
    {"missing", &bh_type_hint, offsetof(bh_table_spec, hints.missing), "Its marks for a dropout, between commas; or `none`."},
    {"rise", &bh_type_hint, offsetof(bh_table_spec, hints.rise), "The temperature from which its values are rises; or `no`."},
    {"skip", &bh_type_hint, offsetof(bh_table_spec, hints.skip), "The number of lines to pass over at its top."},
    {0}}, sizeof(bh_table_spec), NULL};

const bh_group bh_noise_group = {(const bh_key[]){
    {"mean", &bh_type_read_earlier, 0, "Middle of the uniform distribution.", .required = true},
    {"spread", &bh_type_read_earlier, 0, "Its half width.", .required = true},
    {"interval", &bh_type_read_earlier, 0, "Time between draws.", .required = true},
    {"seed", &bh_type_read_earlier, 0, "A whole number, 1 by default. The same seed gives the same draws."},
    {0}}, sizeof(bh_table_spec), NULL};
/* clang-format on */

/* One number of a table or of noise. All that have a unit must have the same kind, which `basis` keeps; it is -1 until
 * one has. A plain number is then in that unit. */
static bh_status read_member(bh_reader *reader, bh_key key, bh_node *node, int *basis, double *value)
{
    bh_given given;
    bh_meaning meaning;
    key.variables = 0;
    key.usual = basis && *basis > 0 ? NULL : key.usual;
    BH_TRY(bh_read_given(reader, node, &given));
    BH_TRY(bh_read_meaning(reader, &key, node, &given, &meaning));
    *value = meaning.value.constant;
    if (!basis || (meaning.value.basis == 0 && !meaning.is_quantity))
        return BIOHEAT_OK;
    if (*basis >= 0 && *basis != meaning.value.basis)
        return bh_reject(reader->error, node, NULL,
                         "this has another kind of unit than a value before it; give all in one");
    *basis = meaning.value.basis;
    return BIOHEAT_OK;
}

static bh_status read_noise(bh_reader *reader, const bh_key *key, bh_node *node, bh_value *value)
{
    bh_table_spec ignored;
    BH_TRY(bh_read_group(reader, &bh_noise_group, node, &ignored));
    if (!(key->variables & BH_OF_TIME))
        return bh_reject(reader->error, node, NULL, "noise varies in time, and this value cannot; give a number");
    *value = (bh_value){BH_NOISE, BH_OF_TIME, .basis = -1};
    bh_noise *noise = &value->noise;
    bh_quantity difference = *key->quantity;
    difference.is_celsius = false;
    double seed = 1;
    BH_TRY(read_member(reader, *key, bh_node_child(node, "mean"), &value->basis, &noise->mean));
    BH_TRY(read_member(reader, (bh_key){.quantity = &difference, .bound = BH_NOT_NEGATIVE},
                       bh_node_child(node, "spread"), &value->basis, &noise->spread));
    BH_TRY(read_member(reader, (bh_key){.quantity = &bh_quantity_time, .bound = BH_POSITIVE},
                       bh_node_child(node, "interval"), NULL, &noise->interval));
    if (bh_node_child(node, "seed"))
        BH_TRY(read_member(reader, (bh_key){.quantity = &pure}, bh_node_child(node, "seed"), NULL, &seed));
    if (seed != floor(seed) || seed < 0 || seed >= 0x1p53)
        return bh_reject(reader->error, node, "seed", "use a whole number from 0 to 9e15");
    noise->seed = (uint64_t)seed;
    return bh_check_bound(reader, key, node, noise->mean - noise->spread);
}

static bh_status read_inline_rows(bh_reader *reader, const bh_key *key, const bh_quantity *argument, bh_node *rows,
                                  bh_value *value)
{
    double *points = BH_NEW(reader->arena, double, rows->count), *values = BH_NEW(reader->arena, double, rows->count);
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    if (rows->kind != BH_LIST || rows->count == 0)
        return bh_reject(reader->error, rows, NULL, "expected rows; write ((0, 37), (60, 45))");
    int i = 0;
    BH_EACH (row, rows) {
        if (row->kind != BH_LIST || row->count != 2)
            return bh_reject(reader->error, row, NULL, "a row has two values; write (60, 45)");
        BH_TRY(read_member(reader, (bh_key){.quantity = argument}, row->first, NULL, &points[i]));
        BH_TRY(read_member(reader, *key, row->last, &value->basis, &values[i]));
        if (i > 0 && points[i] < points[i - 1])
            return bh_reject(reader->error, row, NULL, "this row comes before the one above it; sort the rows");
        i++;
    }
    value->table = (bh_table){i, points, values};
    return BIOHEAT_OK;
}

static const bh_quantity *quantity_of(unsigned variable)
{
    switch (variable) {
    case BH_OF_TIME:
        return &bh_quantity_time;
    case BH_OF_TEMPERATURE:
        return &bh_quantity_temperature;
    case BH_OF_DAMAGE:
        return &pure;
    default:
        return &bh_quantity_length;
    }
}

static bh_status read_table(bh_reader *reader, const bh_key *key, bh_node *node, bh_value *value, const char **source)
{
    bh_table_spec spec = {.of = key->variables & BH_OF_TIME ? "t" : "T"};
    BH_TRY(bh_read_group(reader, &bh_table_group, node, &spec));
    *value = (bh_value){BH_TABLE, .basis = -1};
    for (int i = 0; i < BH_VARIABLES; i++)
        if (reader->scope.names.variables[i] && strcmp(reader->scope.names.variables[i], spec.of) == 0)
            value->variables = key->variables & 1U << i;
    if (!value->variables)
        return bh_reject(reader->error, node, "of", "this value cannot depend on \"%s\"; name the table's first column",
                         spec.of);
    const bh_quantity *argument = quantity_of(value->variables);
    bh_node *rows = bh_node_child(node, "points"), *file = bh_node_child(node, "file");
    if (!rows == !file)
        return bh_reject(reader->error, node, NULL, "a table has either a file or points; give one of the two");
    if (file)
        return bh_read_table_file(reader, key, (bh_sought){argument, spec.of}, &spec.hints, node, value, source);
    BH_EACH (child, node)
        if (child != rows && strcmp(child->name, "of") != 0)
            return bh_reject(reader->error, child, NULL,
                             "this says how to read a file, and the table has points; remove it");
    return read_inline_rows(reader, key, argument, rows, value);
}

static bool names_image(const bh_node *node)
{
    static const char *const endings[] = {".nii", ".nii.gz", ".nrrd", ".nhdr", ".mha", ".mhd", ".npy", ".mat", ".h5"};
    size_t length = node && node->kind == BH_STRING ? strlen(node->text) : 0;
    for (int i = 0; i < BH_LENGTH(endings); i++)
        if (length > strlen(endings[i]) && strcmp(node->text + length - strlen(endings[i]), endings[i]) == 0)
            return true;
    return false;
}

static bh_status read_value(bh_reader *reader, const bh_key *key, bh_node *node, void *field)
{
    if (names_image(node) || names_image(bh_node_child(node, "file")))
        return bh_reject(reader->error, node, NULL, "this names an image; write { image = \"FILE\"; }");
    if (node->kind != BH_GROUP)
        return bh_read_scalar(reader, key, node, field);
    if (bh_is_image(node))
        return bh_read_image_value(reader, key, node, field);
    bool is_noise = bh_node_child(node, "mean") || bh_node_child(node, "spread");
    bh_value *value = field;
    const char *source = NULL;
    BH_TRY(is_noise ? read_noise(reader, key, node, value) : read_table(reader, key, node, value, &source));
    value->basis = bh_max(value->basis, 0);
    bh_note_understood(reader, node, key->quantity, value);
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    reader->last_understood->source = source;
    return BIOHEAT_OK;
}

static bh_status read_axis_values(bh_reader *reader, const bh_key *key, bh_node *node, void *field)
{
    bh_value *values = field;
    if (node->kind != BH_GROUP || bh_node_child(node, "file") || bh_node_child(node, "points") || bh_is_image(node)) {
        BH_TRY(read_value(reader, key, node, &values[0]));
        values[1] = values[2] = values[0];
        return BIOHEAT_OK;
    }
    struct per_axis {
        const bh_node *node;
        bh_value values[BH_AXES];
    } read = {0};
    bh_key keys[2] = {*key};
    keys[0].type = &bh_type_value;
    keys[0].offset = offsetof(struct per_axis, values);
    keys[0].stride = sizeof(bh_value);
    BH_TRY(bh_read_group(reader, &(bh_group){keys, sizeof read, NULL}, node, &read));
    memcpy(values, read.values, sizeof read.values);
    return BIOHEAT_OK;
}

static bh_status read_start(bh_reader *reader, const bh_key *key, bh_node *node, void *field)
{
    bh_start *start = field;
    start->steady = node->kind == BH_STRING && strcasecmp(node->text, "steady") == 0;
    return start->steady ? BIOHEAT_OK : read_value(reader, key, node, &start->value);
}

const bh_type bh_type_value = {"a value", read_value};
const bh_type bh_type_axis_values = {"a value", read_axis_values};
const bh_type bh_type_start = {"a value", read_start};
