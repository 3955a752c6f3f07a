/* A map becomes a leaf of a formula, with its values converted to SI or Celsius. */
#include "scenario/images.h"

#include "base/limits.h"
#include "input/decode.h"
#include "scenario/arrays.h"
#include "scenario/image_leaves.h"
#include "scenario/placement.h"
#include "scenario/structure.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

const char *const bh_byte_order_names[] = {"little", "big", NULL};

/* clang-format off */
const bh_group bh_image_group = {(const bh_key[]){
    BH_IMAGE_KEYS,
    {"unit", &bh_type_text, offsetof(bh_image_spec, unit), "Of the values. By default that which the file states, or else SI or Celsius."},
    {0}}, sizeof(bh_image_spec), NULL};
/* clang-format on */

bool bh_is_image(const bh_node *node)
{
    return bh_node_child(node, "image") != NULL;
}

static bh_status fill_request(bh_reader *reader, const bh_image_spec *spec, bh_image_request *request)
{
    const bh_node *file = bh_node_child(spec->node, "image");
    *request = (bh_image_request){bh_path_beside(reader->arena, file->file, spec->path), spec->dataset, spec->volume,
                                  .raw_type = (bh_voxel_type)spec->type, .raw_big_endian = spec->byte_order == 1};
    for (int axis = 0; axis < spec->shape.count; axis++) {
        double count = spec->shape.items[axis];
        if (axis == BH_AXES || count != floor(count) || count > BH_MAX_NODES)
            return bh_reject(reader->error, spec->node, "shape",
                             "this is no shape; give up to three whole numbers, such as [128, 128, 64]");
        request->raw_shape[axis] = (int)count;
    }
    return bh_arena_status(reader->arena, reader->error);
}

static void release(void *arena)
{
    bh_arena_release(arena);
}

bh_status bh_load_image(bh_reader *reader, bh_arena *scratch, const bh_image_spec *spec, bh_placed_image *image)
{
    bh_node *file = bh_node_child(spec->node, "image");
    bh_image_request request;
    BH_TRY(fill_request(reader, spec, &request));
    const bh_named_array *array = bh_find_array(file);
    if (array) {
        request.path = "the array";
        request.content = array->npy;
        request.content_length = array->length;
    }
    request.in_place = reader->scenario->team->size > 1 && !array;
    bh_arena *arena = request.in_place ? bh_arena_within(reader->arena) : scratch;
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    BH_TRY(
        bh_blame(bh_image_read(arena, &request, &image->header, reader->warnings, reader->error), file, reader->error));
    if (image->header.in_file)
        image->arena = arena;
    else if (request.in_place && !bh_adopt(scratch, arena, release))
        return bh_no_memory(reader->error);
    image->node = spec->node;
    image->header.format = bh_format(reader->arena, "%s", image->header.format);
    BH_TRY(bh_place_image(reader, spec, image));

    /* The copy of the scenario in a result folder must run from there. */
    char *absolute = array ? NULL : realpath(request.path, NULL);
    file->text = array ? array->path : absolute ? bh_adopt(reader->arena, absolute, free) : request.path;
    bh_placed_image **last = &reader->scenario->images;
    while (*last)
        last = &(*last)->next;
    *last = image;
    return bh_arena_status(reader->arena, reader->error);
}

static void fetch_values(const void *source, ptrdiff_t first, int count, float *values)
{
    const bh_placed_image *image = source;
    double batch[BH_VOXEL_BATCH];
    bh_image_values(&image->header, first, count, batch);
    for (int i = 0; i < count; i++)
        values[i] = (float)(image->scale * batch[i] + image->offset);
}

/* Gives scale x value + offset as floats, and keeps them unless the voxels were left in the file. */
static bh_status convert_values(bh_reader *reader, bh_placed_image *image, double scale, double offset)
{
    bh_image *header = &image->header;
    int count = bh_size(header->shape);
    if (fabs(scale) * fmax(fabs(header->least), fabs(header->greatest)) > sqrt((double)FLT_MAX))
        return bh_reject(reader->error, image->node, "image",
                         "its values reach from %g to %g, which is past any use; check its type and its byte order",
                         header->least, header->greatest);
    image->scale = scale;
    image->offset = offset;
    image->voxels.least = (float)(scale * header->least + offset);
    image->voxels.greatest = (float)(scale * header->greatest + offset);
    if (header->in_file) {
        image->voxels.fetch = fetch_values;
        image->voxels.source = image;
        return BIOHEAT_OK;
    }
    image->arena = bh_arena_within(reader->arena);
    float *values = image->arena ? BH_NEW(image->arena, float, count) : NULL;
    if (!values)
        return bh_no_memory(reader->error);
    for (int first = 0; first < count; first += BH_VOXEL_BATCH)
        fetch_values(image, first, bh_min(BH_VOXEL_BATCH, count - first), values + first);
    image->voxels.values = values;
    return BIOHEAT_OK;
}

/* How values in this unit become those of the key. Without a key, they become SI or Celsius. */
static bh_status understand_unit(bh_reader *reader, const bh_key *key, const bh_node *node, const char *text,
                                 bh_unit *unit, int *basis)
{
    BH_TRY(bh_blame(bh_unit_parse(&reader->units, text, unit, reader->error), node, reader->error));
    if (key && key->quantity->is_celsius)
        return bh_blame(bh_unit_expect(&reader->units, text, key->quantity, unit, reader->error), node, reader->error);
    if (!key) {
        unit->zero = bh_is_temperature(unit) ? unit->zero : 0;
        return BIOHEAT_OK;
    }
    bh_given one = {text, true, true, 1, *unit};
    bh_meaning meaning;
    BH_TRY(bh_read_meaning(reader, &(bh_key){.quantity = key->quantity}, node, &one, &meaning));
    *unit = (bh_unit){meaning.value.constant};
    *basis = meaning.value.basis;
    return BIOHEAT_OK;
}

static bh_status load_map(bh_reader *reader, bh_arena *scratch, const bh_key *key, bh_node *node,
                          bh_placed_image *image, int *basis)
{
    bh_image_spec spec = {0};
    bh_unit unit = {1};
    BH_TRY(bh_read_group(reader, &bh_image_group, node, &spec));
    BH_TRY(bh_load_image(reader, scratch, &spec, image));
    const char *stated = image->header.unit, *text = spec.unit ? spec.unit : stated;
    if (text)
        BH_TRY(understand_unit(reader, key, bh_node_child(node, spec.unit ? "unit" : "image"), text, &unit, basis));
    bh_unit own, given;
    if (spec.unit && stated && !bh_unit_parse(&reader->units, stated, &own, &(bh_error){""}) &&
        !bh_unit_parse(&reader->units, spec.unit, &given, &(bh_error){""}) && own.scale != given.scale)
        bh_warn(reader->warnings, "%s: the file states %s, but its values are taken in %s",
                bh_node_place(node, "unit").text, stated, spec.unit);
    BH_TRY(convert_values(reader, image, unit.scale, unit.zero));
    image->header.voxels = NULL;
    image->header.labels.count = 0;
    image->header.unit = text ? bh_format(reader->arena, "%s", text) : NULL;
    return bh_arena_status(reader->arena, reader->error);
}

static bh_status read_map(bh_reader *reader, const bh_key *key, bh_node *node, bh_placed_image *image, int *basis)
{
    bh_arena scratch = {0};
    bh_status status = load_map(reader, &scratch, key, node, image, basis);
    bh_arena_release(&scratch);
    return status;
}

bh_status bh_read_image_value(bh_reader *reader, const bh_key *key, bh_node *node, bh_value *value)
{
    if (!(key->variables & BH_OF_POSITION))
        return bh_reject(reader->error, node, NULL,
                         "an image varies with position, and this value cannot; give a number");
    bh_placed_image *image = BH_NEW(reader->arena, bh_placed_image, 1);
    bh_tree_builder tree = {reader->arena};
    int basis = 0;
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    BH_TRY(read_map(reader, key, node, image, &basis));
    bh_tree_append(&tree, bh_image_leaf(reader, image));
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    *value = bh_value_of(tree.formula);
    value->basis = basis;
    bh_extend_images(key, value);
    const bh_usual *usual = key->usual;
    if (usual && !image->header.unit && (image->voxels.greatest > usual->high || image->voxels.greatest < usual->low))
        bh_warn(reader->warnings, "%s: its largest value, %g, is unusual; if it is not in SI or Celsius, give its unit",
                bh_node_place(node, NULL).text, image->voxels.greatest);
    return BIOHEAT_OK;
}

bh_status bh_declare_image(bh_reader *reader, const bh_node *node, int parameter, bh_given *given)
{
    const bh_node *unit = bh_node_child(node, "unit");
    bh_placed_image *image = reader->parameter_images[parameter] = BH_NEW(reader->arena, bh_placed_image, 1);
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    image->node = node;
    *given = (bh_given){"the image", .is_quantity = true, .number = 1};
    if (!unit || unit->kind != BH_STRING)
        return BIOHEAT_OK;
    BH_TRY(bh_blame(bh_unit_parse(&reader->units, unit->text, &given->unit, reader->error), unit, reader->error));
    given->has_unit = !bh_is_temperature(&given->unit);
    given->unit.scale = 1;
    return BIOHEAT_OK;
}

bh_status bh_load_parameter_images(bh_reader *reader)
{
    for (int i = 0; i < reader->scope.names.parameter_count; i++) {
        bh_placed_image *image = reader->parameter_images[i];
        if (image)
            BH_TRY(read_map(reader, NULL, (bh_node *)image->node, image, &(int){0}));
    }
    return BIOHEAT_OK;
}
