/* Jansson, with failures left in the arena. */
#include "output/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void release_json(void *value)
{
    json_decref(value);
}

json_t *bh_json_object(bh_arena *arena)
{
    return bh_adopt(arena, json_object(), release_json);
}

json_t *bh_json_put(bh_arena *arena, json_t *object, const char *key, json_t *value)
{
    if ((key ? json_object_set_new(object, key, value) : json_array_append_new(object, value)) == 0)
        return value;
    arena->failed = true;
    return NULL;
}

void bh_json_put_number(bh_arena *arena, json_t *object, const char *key, double value)
{
    bh_json_put(arena, object, key, isfinite(value) ? json_real(value) : json_null());
}

/* Paths need not be UTF-8, and JSON must be. */
void bh_json_put_text(bh_arena *arena, json_t *object, const char *key, const char *text)
{
    json_t *string = json_string(text);
    char *ascii = string ? NULL : bh_copy_text(arena, text, strlen(text));
    for (char *at = ascii; at && *at; at++)
        *at = (char)((unsigned char)*at & 0x80 ? '?' : *at);
    bh_json_put(arena, object, key, ascii ? json_string(ascii) : string);
}

void bh_json_put_numbers(bh_arena *arena, json_t *object, const char *key, const double *values, int count)
{
    json_t *array = bh_json_put(arena, object, key, json_array());
    for (int i = 0; i < count; i++)
        bh_json_put_number(arena, array, NULL, values[i]);
}

void bh_json_put_warnings(bh_arena *arena, json_t *object, const bh_warnings *warnings)
{
    json_t *array = bh_json_put(arena, object, "warnings", json_array());
    for (int i = 0; i < warnings->count; i++)
        bh_json_put_text(arena, array, NULL, warnings->items[i]);
}

const char *bh_json_text(bh_arena *arena, const json_t *value)
{
    char *text = bh_adopt(arena, value ? json_dumps(value, JSON_INDENT(2) | JSON_REAL_PRECISION(15)) : NULL, free);
    return text ? bh_format(arena, "%s\n", text) : NULL;
}

json_t *bh_json_parse(bh_arena *arena, const char *text)
{
    json_t *value = json_loads(text, 0, NULL);
    return value ? bh_adopt(arena, value, release_json) : NULL;
}

json_t *bh_json_load(bh_arena *arena, const char *path)
{
    json_t *value = path ? json_load_file(path, 0, NULL) : NULL;
    return value ? bh_adopt(arena, value, release_json) : NULL;
}

const json_t *bh_json_at(const json_t *root, const char *path)
{
    path += *path == '.' || *path == '[';
    if (!root || !*path)
        return root;
    if (json_is_array(root)) {
        char *end;
        long index = strtol(path, &end, 10);
        index += index < 0 ? (long)json_array_size(root) : 0;
        return end == path || index < 0 ? NULL : bh_json_at(json_array_get(root, (size_t)index), end + (*end == ']'));
    }
    const json_t *found = NULL;
    for (size_t length = 1; !found && path[length - 1]; length++)
        if (!path[length] || path[length] == '.' || path[length] == '[')
            found = bh_json_at(json_object_getn(root, path, length), path + length);
    return found;
}

double bh_json_number(const json_t *root, const char *path)
{
    const json_t *value = bh_json_at(root, path);
    value = json_array_size(value) == 1 ? json_array_get(value, 0) : value;
    return json_is_number(value)    ? json_number_value(value)
           : json_is_boolean(value) ? (double)json_is_true(value)
                                    : NAN;
}

bool bh_json_is(const json_t *object, const char *key, const char *text)
{
    const char *found = json_string_value(json_object_get(object, key));
    return found && strcmp(found, text) == 0;
}
