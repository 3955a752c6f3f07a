/* A thin layer over Jansson. The arena holds the reference to each root, and the root those to its members. */
#include "output/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The most digits with which every decimal number survives a double, so that 0.1 is written as 0.1. */
enum { DIGITS = 15 };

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
    int failure = key ? json_object_set_new(object, key, value) : json_array_append_new(object, value);
    if (!failure)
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
    if (ascii) {
        for (char *at = ascii; *at; at++)
            if ((unsigned char)*at & 0x80)
                *at = '?';
        string = json_string(ascii);
    }
    bh_json_put(arena, object, key, string);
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
    char *text = bh_adopt(arena, value ? json_dumps(value, JSON_INDENT(2) | JSON_REAL_PRECISION(DIGITS)) : NULL, free);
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
    if (*path == '.' || *path == '[')
        path++;
    if (!root || !*path)
        return root;
    if (json_is_array(root)) {
        char *end;
        long index = strtol(path, &end, 10);
        if (index < 0)
            index += (long)json_array_size(root);
        if (end == path || index < 0)
            return NULL;
        return bh_json_at(json_array_get(root, (size_t)index), *end == ']' ? end + 1 : end);
    }
    /* Since a key may hold dots, each separator is tried as its end, the nearest first. */
    const json_t *found = NULL;
    for (size_t length = 1; !found && path[length - 1]; length++)
        if (!path[length] || path[length] == '.' || path[length] == '[')
            found = bh_json_at(json_object_getn(root, path, length), path + length);
    return found;
}

double bh_json_number(const json_t *root, const char *path)
{
    const json_t *value = bh_json_at(root, path);
    if (json_array_size(value) == 1)
        value = json_array_get(value, 0);
    if (json_is_boolean(value))
        return json_is_true(value) ? 1 : 0;
    return json_is_number(value) ? json_number_value(value) : NAN;
}

bool bh_json_is(const json_t *object, const char *key, const char *text)
{
    const char *found = json_string_value(json_object_get(object, key));
    return found && strcmp(found, text) == 0;
}
