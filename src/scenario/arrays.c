/* An array is kept as the bytes of a NumPy file. So the reader of that format checks it, and a result folder can store
 * it as it is. */
#include "scenario/arrays.h"

#include "base/limits.h"
#include "base/text.h"
#include "input/image.h"

#include <libdeflate.h>
#include <stdio.h>
#include <string.h>

#define FOLDER "arrays/"
#define EXTENSION ".npy"

/* The format wants its header padded to a multiple of 64 bytes. Its mark, version and length take the first ten. */
enum { HEADER_BYTES = 128, PREFIX_BYTES = 10 };

/* Of the two checksums in a path. */
enum { HEX_DIGITS = 16 };

static bh_status check_array(const char *name, const bioheat_array *array, bh_voxel_type *type, size_t *count,
                             bh_error *error)
{
    int index = 0;
    while (array->type && bh_voxel_type_names[index] && strcmp(bh_voxel_type_names[index], array->type) != 0)
        index++;
    if (!array->type || !bh_voxel_type_names[index])
        return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: its type is unknown; give one such as uint8, int32 or float64",
                       name);
    if (array->dimensions < 1 || array->dimensions > BH_AXES)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: it has %d axes; give an array with one, two or three", name,
                       array->dimensions);
    double voxels = 1;
    for (int axis = 0; axis < array->dimensions; axis++)
        voxels *= (double)array->shape[axis];
    if (!array->values || voxels < 1 || voxels > BH_MAX_VOXELS)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: it has %.0f voxels; give an array with 1 to %d", name,
                       array->values ? voxels : 0, BH_MAX_VOXELS);
    *type = (bh_voxel_type)index;
    *count = (size_t)voxels;
    return BIOHEAT_OK;
}

/* The first letter of the name of a type is also NumPy's letter for its kind. */
static void put_header(const bioheat_array *array, bh_voxel_type type, unsigned char *header)
{
    char text[HEADER_BYTES];
    int length = snprintf(text, sizeof text, "{'descr': '%c%c%zu', 'fortran_order': %s, 'shape': (",
                          __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? '>' : '<', *bh_voxel_type_names[type],
                          bh_voxel_size(type), array->last_fastest ? "False" : "True");
    for (int axis = 0; axis < array->dimensions; axis++)
        length += snprintf(text + length, sizeof text - length, "%zu,", array->shape[axis]);
    length += snprintf(text + length, sizeof text - length, ")}");
    memset(header, ' ', HEADER_BYTES);
    memcpy(header, (unsigned char[]){0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, HEADER_BYTES - PREFIX_BYTES, 0},
           PREFIX_BYTES);
    memcpy(header + PREFIX_BYTES, text, length);
    header[HEADER_BYTES - 1] = '\n';
}

bh_status bh_add_array(bh_arena *arena, bh_node *root, const char *name, const bioheat_array *array, bh_error *error)
{
    bh_voxel_type type = BH_UINT8;
    size_t count = 0;
    BH_TRY(check_array(name, array, &type, &count, error));
    size_t length = HEADER_BYTES + count * bh_voxel_size(type);
    unsigned char *npy = BH_NEW(arena, unsigned char, length);
    bh_named_array *named = BH_NEW(arena, bh_named_array, 1);
    BH_TRY(bh_arena_status(arena, error));
    put_header(array, type, npy);
    memcpy(npy + HEADER_BYTES, array->values, length - HEADER_BYTES);
    const char *path = bh_format(arena, FOLDER "%08x%08x" EXTENSION, (unsigned)libdeflate_crc32(0, npy, length),
                                 (unsigned)libdeflate_adler32(1, npy, length));
    *named = (bh_named_array){root->arrays, bh_format(arena, "%s", name), path, npy, length};
    BH_TRY(bh_arena_status(arena, error));
    root->arrays = named;
    return BIOHEAT_OK;
}

const bh_named_array *bh_find_array(const bh_node *setting)
{
    const bh_node *root = setting;
    while (root->parent)
        root = root->parent;
    for (const bh_named_array *array = root->arrays; array && setting->text; array = array->earlier)
        if (strcmp(setting->text, array->name) == 0 || strcmp(setting->text, array->path) == 0)
            return array;
    return NULL;
}

const char *bh_stored_array_path(const char *path)
{
    size_t length = strlen(path), own = strlen(FOLDER EXTENSION) + HEX_DIGITS;
    if (length <= own || !bh_starts_with(path + length - own - 1, "/" FOLDER))
        return NULL;
    const char *tail = path + length - own, *digits = tail + strlen(FOLDER);
    return strspn(digits, "0123456789abcdef") == HEX_DIGITS && strcmp(digits + HEX_DIGITS, EXTENSION) == 0 ? tail
                                                                                                           : NULL;
}
